"""EGI: simple binary from its layout, and MFF by the vendor's own mffpy."""

import struct
from bisect import bisect_right
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

MFF_CHANNELS = 33
_START = datetime.fromisoformat("2021-03-14T10:30:00.250000+01:00")


def event_name(code):
    return f"DIN{code}"[-4:]


def write_egi_raw(path, known, *, version=4, bits=0, full_range=0, held=1):
    """A step is 1 µV, or `full_range / 2**bits` of them. Each event lasts for `held` samples."""
    length, channel_count = known.steps.shape
    names = sorted({event_name(code) for _, code in known.events}) + ["epoc"] * bool(known.pauses)
    states = np.zeros((length, len(names)))
    for sample, code in known.events:
        states[sample : sample + held, names.index(event_name(code))] = 1
    if known.pauses:
        states[[0, *known.pauses], -1] = 1
    header = struct.pack(">i6hi", version, 2021, 3, 14, 10, 30, 0, 0)
    header += struct.pack(">5hih", known.rate, channel_count, 1, bits, full_range, length, len(names))
    rows = np.hstack([known.steps, states]).astype({2: ">i2", 4: ">f4", 6: ">f8"}[version & 6])
    path.write_bytes(header + "".join(names).encode() + rows.tobytes())
    return path


def write_mff(path, known, gain=0.1, *, block=700, pause_ms=3000, delay_ms=0, ecg=None):
    """The recording needs `MFF_CHANNELS`. Its first sample comes `delay_ms` after the time that it states."""
    from mffpy.bin_writer import BinWriter
    from mffpy.writer import Writer

    def signal(steps, kind):
        blocks = BinWriter(known.rate, kind)
        for start, stop in pairwise(known.edges):
            for first in range(start, stop, block):
                gap_us = None if first > start else 1000 * (pause_ms if start else delay_ms)
                blocks.add_block((steps[first : min(first + block, stop)].T * gain).astype(np.float32), gap_us)
        return blocks

    def time_of(sample):
        waited_ms = delay_ms + pause_ms * bisect_right(known.pauses, sample)
        return _START + timedelta(seconds=sample / known.rate, milliseconds=waited_ms)

    events = [
        {"beginTime": time_of(sample), "duration": 1000, "code": event_name(code)} for sample, code in known.events
    ]
    writer = Writer(str(path))
    writer.addxml("fileInfo", recordTime=_START)
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(signal(known.steps, "EEG"))
    if ecg is not None:
        writer.addbin(signal(ecg, "PNSData"))
    for number in range(2):
        track = events[number::2]
        writer.addxml("eventTrack", f"Events_{number}.xml", name=f"Track {number}", trackType="STIM", events=track)
    writer.write()
    if ecg is not None:
        sensor = "<sensor><name>ECG</name><number>0</number><unit>uV</unit></sensor>"
        sensors = f'<PNSSet xmlns="http://www.egi.com/pnsSet_mff"><sensors>{sensor}</sensors></PNSSet>'
        (path / "pnsSet.xml").write_text(sensors)
    return path
