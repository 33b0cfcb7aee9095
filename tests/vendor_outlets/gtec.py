"""g.tec's g.USBamp and Unicorn.

The g.USBamp follows `g.USBamp/gUSBamp_LSL_interface.cpp` (0ac8480) and `g.USBamp_old/mainwindow.cpp` (bad3fea) in
labstreaminglayer/App-g.Tec. Its eight trigger lines and the newer connector's chunk size are assumed.

The Unicorn follows `UnicornLSL/MainUI.cs` (442957d) in unicorn-bi/Unicorn-Suite-Hybrid-Black, and `unicorn.h` for the
order of channels. Assumed are its sites, its sensors' values, and that Bluetooth delivers four samples at a time.
"""

import numpy as np

from tests.vendor_outlets.connector import Connector, channel, marker_outlet, outlet


class GUsbAmp(Connector):
    """Its name is fixed and takes the suffix."""

    rate = 256
    chunk_size = 8
    labels = ("Fp1", "Fp2", "F3", "Fz", "F4", "T7", "C3", "Cz", "C4", "T8", "P7", "Pz", "P8", "O1", "Oz", "O2")
    has_triggers = True
    has_exact_triggers = True
    offset_uv = 10_000

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.name = f"g.USBamp{suffix}"
        self.source_id = f"UB-2016.05.{serial}"
        self.marker_name = f"{self.name}-Markers"
        self.acquisition = {"manufacturer": "g.Tec", "serial_number": self.source_id}

    def open(self):
        description = {"acquisition": self.acquisition}
        self.eeg = self.eeg_outlet([channel(label) for label in self.labels], description)
        self.markers = marker_outlet(self.marker_name, f"{self.source_id}_markers", description)

    def send(self, chunk):
        for row, code in chunk.changes():
            self.markers.push_sample([str(code)], self.stamp_of(chunk, row))
        self.eeg.push_chunk(chunk.microvolts, chunk.arrival)


class GUsbAmpOld(GUsbAmp):
    """It sends a pulse once for each chunk that it touches, stamped at that chunk's end, and never a zero.

    The serial also stands for the device's number.
    """

    chunk_size = 16
    has_exact_triggers = False

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.name = f"g.USBamp-{serial}"
        self.source_id = f"gUSBamp_{serial}_{self.acquisition['serial_number']}"
        self.marker_name = f"gUSBamp-{serial}Markers"

    def open(self):
        description = {"amplifier": {"settings": {"is_slave": "false"}}, "acquisition": self.acquisition}
        self.eeg = self.eeg_outlet([channel(label) for label in self.labels], description)
        self.markers = marker_outlet(self.marker_name, f"{self.source_id}_markers")

    def send(self, chunk):
        self.eeg.push_chunk(chunk.microvolts, chunk.arrival)
        codes = chunk.levels[chunk.levels != 0]
        for code in codes[np.diff(codes, prepend=0) != 0]:
            self.markers.push_sample([str(code)], chunk.arrival)


class Unicorn(Connector):
    """It sends 17 channels without labels. Each sample is stamped as it arrives, so the stamps come in bunches."""

    rate = 250
    chunk_size = 4
    labels = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
    header_has_sites = False
    planted = ("PO7", "Oz", "PO8")
    delay_s = 0.008
    jitter_s = 0.003
    offset_uv = 200_000
    _PUSH_S = 1e-5

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.source_id = f"UN-2019.05.{serial}"
        self.name = self.source_id
        self._random = np.random.default_rng(0)

    @property
    def stamp_error_s(self):
        return self.delay_s + (self.chunk_size - 1) / 2 / self.rate

    def open(self):
        self.eeg = self.eeg_outlet(17, stream_type="Data")
        self._columns_by_outlet = [(self.eeg, slice(0, 17))]

    def send(self, chunk):
        count = len(chunk.numbers)
        acceleration = self._random.normal((0.02, 0.98, -0.1), 0.004, (count, 3))
        rotation = self._random.normal(0, 0.5, (count, 3))
        battery = np.full(count, 93.3)
        validity = np.ones(count)
        values = np.column_stack([chunk.microvolts, acceleration, rotation, battery, chunk.numbers + 1, validity])
        stamps = chunk.arrival + self._PUSH_S * np.arange(count)
        for destination, columns in self._columns_by_outlet:
            destination.push_chunk(values[:, columns], stamps.tolist())


class UnicornSplit(Unicorn):
    """Its six streams share a source id. As in the source, `_CNT` holds the battery's level and `_BAT` the counter."""

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.name = f"{self.source_id}_EEG"

    def open(self):
        self._columns_by_outlet = []
        first = 0
        for kind, width in {"EEG": 8, "ACC": 3, "GYR": 3, "CNT": 1, "BAT": 1, "VALID": 1}.items():
            destination = outlet(f"{self.source_id}_{kind}", kind, width, self.rate, "float32", self.source_id, {})
            self._columns_by_outlet.append((destination, slice(first, first + width)))
            first += width
