"""EmotivPRO's outlet for an EPOC.

The program is closed. This follows the README of Emotiv/labstreaminglayer (22438b8), and a header that its maintainers
posted in that repository's tracker. Assumed are the source id, the empty units of the two marker channels, the
counter's period, the level of about 4,200 µV, and stamps on arrival. The trigger input of the optional Extender is not
imitated.
"""

import time

import numpy as np
import pylsl

from tests.vendor_outlets.connector import Connector, channel


class Emotiv(Connector):
    """All 19 channels have the type EEG. Its name is fixed and takes the suffix."""

    rate = 256
    chunk_size = 4
    labels = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
    first_eeg_column = 3
    offset_uv = 100
    delay_s = 0.008
    jitter_s = 0.003
    _LEVEL_UV = 4_200

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.name = f"EmotivDataStream-EEG{suffix}"
        self.source_id = f"EPOCX-{serial}"

    def open(self):
        channels = [channel("Timestamp", unit="seconds"), channel("Counter", unit=""), channel("Interpolate", unit="")]
        channels += [channel(label) for label in self.labels]
        channels += [channel("HardwareMarker", unit=""), channel("Markers", unit="")]
        self.eeg = self.eeg_outlet(channels)
        self._to_unix_time = time.time() - pylsl.local_clock()

    def send(self, chunk):
        zeros = np.zeros(len(chunk.numbers))
        # In float32, Unix time moves in steps of 128 s, so this channel looks frozen.
        unix_times = self.stamp_of(chunk, np.arange(len(zeros))) + self._to_unix_time
        columns = [unix_times, chunk.numbers % self.rate, zeros, chunk.microvolts + self._LEVEL_UV, zeros, zeros]
        self.eeg.push_chunk(np.column_stack(columns), chunk.arrival)
