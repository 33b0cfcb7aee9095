"""Read every sample and stamp of 64 channels × 5 kHz × 18 minutes, beside pyxdf. It needs 1.5 GB of temporary space.

python -m benchmarks.xdf_reading [FILE.xdf]

Without a file, one is written as facecar records and one as LabRecorder does, which leaves most stamps out.
"""

import struct
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pyxdf

from benchmarks.timing import timed, warm
from facecar.acquisition.rows import blocks
from facecar.acquisition.xdf import encode_length
from facecar.acquisition.xdf_reader import read_xdf
from facecar.acquisition.xdf_writer import XdfWriter
from tests.recordings import START, header

CHANNELS, RATE, SECONDS = 64, 5000, 18 * 60
SENT_AT_ONCE = 50
OURS = """
import sys, pathlib
from facecar.acquisition.rows import blocks
from facecar.acquisition.xdf_reader import read_xdf
for stream in read_xdf(pathlib.Path(sys.argv[1])).streams:
    for start, block in blocks(stream.values):
        stream.stamps[start : start + len(block)]
"""
THEIRS = "import sys, pyxdf; pyxdf.load_xdf(sys.argv[1], dejitter_timestamps=False)"


def write(path, per_chunk, every_stamp):
    rng = np.random.default_rng(0)
    with closing(XdfWriter(path)) as writer:
        stream = writer.add_stream(header("simulated", "EEG", CHANNELS, RATE, "float32"))
        for first in range(0, RATE * SECONDS, per_chunk):
            values = rng.random((per_chunk, CHANNELS), np.float32)
            stamps = START + (first + np.arange(per_chunk)) / RATE
            if not first % (5 * RATE):
                writer.write_clock_offset(stream, stamps[0], 3 + 2e-5 * first / RATE + rng.normal(0, 5e-5))
            if every_stamp:
                writer.write_samples(stream, stamps, values)
                continue
            openings = [b"\0" if n % SENT_AT_ONCE else struct.pack("<Bd", 8, stamps[n]) for n in range(per_chunk)]
            samples = b"".join(opening + row.tobytes() for opening, row in zip(openings, values, strict=True))
            body = struct.pack("<HI", 3, stream) + encode_length(per_chunk) + samples
            writer.write_whole(encode_length(len(body)) + body)
            writer.tallies[stream].count(stamps)


def compare(path):
    warm(path)
    pairs = [[timed(sys.executable, "-c", code, path) for code in (OURS, THEIRS)] for _ in range(3)]
    ours, theirs = sorted(pairs, key=lambda pair: pair[1].seconds / pair[0].seconds)[1]
    print(
        f"  {theirs.seconds / ours.seconds:.1f} times as fast (the middle of three). facecar: {ours}; pyxdf: {theirs}"
    )
    apart = 0
    for own, other in zip(read_xdf(path).streams, pyxdf.load_xdf(path, dejitter_timestamps=False)[0], strict=True):
        assert len(own.values) == len(other["time_series"])
        apart = max(apart, np.abs(own.stamps[:] - other["time_stamps"]).max(initial=0))
        for start, block in () if own.header.is_text else blocks(own.values):
            assert np.array_equal(block, other["time_series"][start : start + len(block)])
    print(f"  The same samples, with times at most {apart * 1e6:.3f} µs apart")
    assert apart < 1e-5


if __name__ == "__main__":
    for name in sys.argv[1:]:
        compare(Path(name))
    for writer, options in {} if sys.argv[1:] else {"facecar": (250, True), "LabRecorder": (2500, False)}.items():
        with tempfile.TemporaryDirectory() as folder:
            print(f"As {writer} writes it")
            write(Path(folder, "a.xdf"), *options)
            compare(Path(folder, "a.xdf"))
