"""Nihon Kohden: .EEG with a control block that points to the blocks of samples, and .21E, .PNT and .LOG beside it."""

import struct
from itertools import pairwise

import numpy as np

MICROVOLTS_PER_STEP = 3200 / 32768
_CONTROL = 0x400


def write_nihon_kohden(path, known, *, inputs=None, marks=0, has_fractions=True, is_extended=False):
    """Each stretch must last whole tenths of a second. `inputs` are the amplifier's numbers of the channels."""
    signature = b"EEG-1200A V01.00" if is_extended else b"EEG-1100C V01.00"
    inputs = inputs or range(len(known.labels))
    rows = np.column_stack([known.steps + 0x8000, np.broadcast_to(marks, len(known.steps))]).astype("<u2")
    data = _opening(signature, 0x17FE, [_CONTROL])
    data[_CONTROL + 17] = len(known.edges) - 1
    for index, (start, stop) in enumerate(pairwise(known.edges)):
        struct.pack_into("<I", data, _CONTROL + 18 + 20 * index, len(data))
        if is_extended:
            data += _block(known.rate, [0], np.zeros((known.rate, 2), "<u2"))
        else:
            data += _block(known.rate, inputs, rows[start:stop])
    if is_extended:
        struct.pack_into("<I", data, 0x3EE, len(data))
        data += struct.pack("<18xI", len(data) + 22)
        data += struct.pack("<20xI", len(data) + 24)
        data += struct.pack("<68xH2x" + "H8x" * len(inputs), len(inputs), *inputs) + rows.tobytes()
    path.write_bytes(data)

    labels = "".join(f"{number:04}={label}\r\n" for number, label in zip(inputs, known.labels, strict=True))
    path.with_suffix(".21E").write_bytes(f"[ELECTRODE]\r\n{labels}[SD_DEF]\r\n0000=Other\r\n".encode())
    path.with_suffix(".PNT").write_bytes(signature.ljust(0x40, b"\0") + b"20210314103000")
    path.with_suffix(".LOG").write_bytes(_log(signature, known, has_fractions))
    return path


def _opening(signature, size, addresses):
    data = bytearray(signature.ljust(0x81, b"\0") + signature + bytes([len(addresses)]))
    return (data + struct.pack("<" + "I16x" * len(addresses), *addresses)).ljust(size, b"\0")


def _block(rate, inputs, rows):
    header = struct.pack("<B25xHI6xB", 1, rate | 0xC000, 10 * len(rows) // rate, len(inputs))
    return header + struct.pack("B9x" * len(inputs), *inputs) + rows.tobytes()


def _log(signature, known, has_fractions):
    entries = b""
    additions = b""
    for sample, code in known.events:
        seconds, rest = divmod(sample, known.rate)
        clock = f"{seconds // 3600:02}{seconds // 60 % 60:02}{seconds % 60:02}(210314103000)"
        entries += struct.pack("20s25s", str(code).encode(), clock.encode())
        additions += struct.pack("24s21s", b"", f"{round(1e6 * rest / known.rate):06}".encode())
    heading = struct.pack("<x16sxBx", signature, len(known.events))
    log = _opening(signature, _CONTROL, [_CONTROL]) + heading + entries
    if has_fractions:
        struct.pack_into("<I", log, 0x92 + 22 * 20, len(log))
        log += heading + additions
    return log
