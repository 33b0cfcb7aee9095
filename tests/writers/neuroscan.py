"""Neuroscan .cnt: a SETUP of 900 bytes, an ELECTLOC of 75 for each channel, the samples, and the event table."""

import struct

import numpy as np

REJECT = 0xC0
ACCEPT = 0xD0
RESTART = 0xE0


def write_neuroscan(
    path, known, gains=0.1, *, width=2, table_type=2, stated_length=None, packet=1, baseline=0, entries=(), tail=b""
):
    """`gains` are µV per step. `entries` add (sample, stimulus, keyboard, keypad and flag) to the table."""
    length, channel_count = known.steps.shape
    setup = bytearray(900)
    setup[:11] = b"Version 3.0"
    setup[225:243] = b"03/14/21\0\0" + b"10:30:00"
    electrodes = b""
    for column, (label, gain) in enumerate(zip(known.labels, np.broadcast_to(gains, channel_count), strict=True)):
        electrode = bytearray(75)
        electrode[: len(label)] = label.encode()
        struct.pack_into("<2f", electrode, 19, 10 * column, 7 * (column % 3))
        struct.pack_into("<h", electrode, 47, baseline)
        struct.pack_into("<f", electrode, 59, gain * 102.4)
        struct.pack_into("<f", electrode, 71, 2.0)
        electrodes += electrode
    packets = (known.steps + baseline).reshape(-1, packet, channel_count).transpose(0, 2, 1)
    samples = packets.astype(f"<i{width}").tobytes() + tail
    origin = len(setup) + len(electrodes)
    struct.pack_into("<H4xH", setup, 370, channel_count, known.rate)
    struct.pack_into("<i", setup, 864, length if stated_length is None else stated_length)
    struct.pack_into("<Ifi", setup, 886, origin + len(samples), 0, packet * width if packet > 1 else 1)

    stimuli = [(sample, code, 0, 0) for sample, code in known.events]
    restarts = [(sample, 0, 0, RESTART) for sample in known.pauses]
    table = b""
    for sample, *fields in sorted([*stimuli, *restarts, *entries]):
        position = sample + 1 if table_type == 3 else origin + (sample + 1) * channel_count * width
        table += struct.pack("<HBBI", *fields, position).ljust(8 if table_type == 1 else 19, b"\0")
    path.write_bytes(setup + electrodes + samples + struct.pack("<BII", table_type, len(table), 0) + table)
    return path
