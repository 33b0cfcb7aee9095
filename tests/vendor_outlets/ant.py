"""ANT Neuro's eego.

`Eego` follows `reader.cpp` in labstreaminglayer/App-eegoSports (318c1fd). Assumed are its chunks, that the driver's
values, which it passes on unscaled, are volts, and that its division of integers leaves each marker at the end of its
chunk. Read literally, that division is unsigned and gives absurd stamps, which are not imitated.

`EegoNumbered` follows the headers and stamps of a real recording, `eego_129_channels.xdf` of s-ccs/LSLAutoBIDS, with
fewer electrodes and chunks of one size.
"""

import numpy as np

from tests.vendor_outlets.connector import Connector, channel, marker_outlet, sites


class _Eego(Connector):
    labels = sites(
        "Fp1 Fpz Fp2 F7 F3 Fz F4 F8 FC5 FC1 FC2 FC6 M1 T7 C3 Cz C4 T8 M2 CP5 CP1 CP2 CP6 P7 P3 Pz P4 P8 POz O1 Oz O2"
    )
    has_triggers = True
    offset_uv = 5_000

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.source_id = f"eegoSports_{serial}"

    def open(self):
        acquisition = {"manufacturer": "antneuro", "serial_number": self.serial}
        self.eeg = self.eeg_outlet(self.channels(), {"acquisition": acquisition})
        self.markers = marker_outlet(self.marker_name, f"{self.source_id}_markers")


class Eego(_Eego):
    """It sends volts and calls them microvolts.

    It forgets the lines' level between chunks. So a pulse that spans two is sent twice, and a return to zero on a
    chunk's first sample is not sent.
    """

    rate = 500
    chunk_size = 8
    header_has_sites = False
    microvolts_per_unit = 1e6

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.name = f"eegoSports {serial}"
        self.marker_name = f"eegoSports-{serial}_markersMarkers"

    def channels(self):
        return [channel(f"Ch{number}") for number in range(len(self.labels))]

    def send(self, chunk):
        self.eeg.push_chunk(chunk.microvolts / self.microvolts_per_unit, chunk.arrival)
        for _, code in chunk.changes(level_before=0):
            self.markers.push_sample([str(code)], chunk.arrival)


class EegoNumbered(_Eego):
    """A marker such as `10@1574241` is stamped at its chunk's end, and names its true sample in `sampleNumber`.

    Its name takes the suffix.
    """

    rate = 1000
    chunk_size = 30
    jitter_s = 0.002
    has_exact_triggers = True
    _FIRST_NUMBER = 1_500_000

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.name = f"eegosport{suffix}"
        self.marker_name = f"{self.name}_markers"

    def channels(self):
        return [*(channel(label) for label in self.labels), channel("sampleNumber", "MISC", "")]

    def send(self, chunk):
        numbers = self._FIRST_NUMBER + chunk.numbers
        self.eeg.push_chunk(np.column_stack([chunk.microvolts, numbers]), chunk.arrival)
        for row, code in chunk.changes():
            if code:
                self.markers.push_sample([f"{code}@{numbers[row]}"], chunk.arrival)
