"""The Muse headband, through muse-lsl.

It follows `muselsl/stream.py` and `muselsl/muse.py` in alexandrebarachant/muse-lsl (08d9df9), and later copies of the
former for `--lsltime`. Assumed are that the line of stamps starts one radio delay late and is never refitted, and that
`Right AUX`, which has no electrode, carries large noise.
"""

import time

import numpy as np
import pylsl

from tests.vendor_outlets.connector import Connector, channel

_MICROVOLTS_PER_COUNT = 2000 / 4096


class MuseLslTime(Connector):
    """Stamps lie on a straight line, on LSL's clock. Its name is fixed and takes the suffix."""

    rate = 256
    chunk_size = 12
    labels = ("TP9", "AF7", "AF8", "TP10")
    planted = ("TP9", "TP10")
    offset_uv = 40
    delay_s = 0.008
    jitter_s = 0.0

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.name = f"Muse{suffix}"
        digits = serial.zfill(6)
        self.source_id = f"Muse00:55:DA:{digits[:2]}:{digits[2:4]}:{digits[4:]}"

    def clock_offset_s(self):
        """How far the clock of the stamps is ahead of LSL's."""
        return 0.0

    def open(self):
        channels = [channel(label) for label in (*self.labels, "Right AUX")]
        self.eeg = self.eeg_outlet(channels, {"manufacturer": "Muse"})
        self._random = np.random.default_rng(0)
        self._first_stamp = None

    def send(self, chunk):
        if self._first_stamp is None:
            self._first_stamp = self.stamp_of(chunk, 0) + self.clock_offset_s()
        microvolts = np.column_stack([chunk.microvolts, self._random.normal(0, 40, len(chunk.numbers))])
        values = np.rint(microvolts / _MICROVOLTS_PER_COUNT) * _MICROVOLTS_PER_COUNT
        self.eeg.push_chunk(values, (self._first_stamp + chunk.numbers / self.rate).tolist())


class Muse(MuseLslTime):
    """Without `--lsltime` its stamps are Unix time. `stamp_error_s` leaves that difference out."""

    def clock_offset_s(self):
        return time.time() - pylsl.local_clock()
