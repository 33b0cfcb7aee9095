"""BioSemi's ActiveTwo.

It follows `biosemi_io.cpp` and `readme.MD` in labstreaminglayer/App-BioSemi, and `Apps/BioSemi/mainwindow.cpp` in
sccn/lsl_archived (064530e). The status bits are those that a user reported in the latter's tracker, with all trigger
lines low. Assumed are the chunks, which really vary in size, the lag that the connector subtracts, and the shape of its
resampling filter, whose delay is taken to be compensated exactly.
"""

import numpy as np

from tests.vendor_outlets.connector import Connector, channel, sites

IDLE_STATUS = -8_192_000
_MICROVOLTS_PER_COUNT = 1 / 32

_SITES_32 = sites(
    "Fp1 AF3 F7 F3 FC1 FC5 T7 C3 CP1 CP5 P7 P3 Pz PO3 O1 Oz O2 PO4 P4 P8 CP6 CP2 C4 T8 FC6 FC2 F4 F8 AF4 Fp2 Fz Cz"
)
# The 128 pins are not on the 10-05 grid. Each gets a site of its own near its place in MNE's montage.
_SITES_128 = sites(
    "Cz CCPz CPz Pz P1 P3 P5 PO7h PO7 PO9h PO9 PPO9 POO9 I1 OI1 O1 POO5h PO3 PPOz POz Oz OIz Iz I1h I2h POO10 I2 "
    "OI2 O2 POO6h PO4 P2 C2h CP2 P4 P6 PO8h PO8 PO10h PO10 PPO10 TPP10 P10 P10h P8 TP10 TP10h TP8 CP6 CP6h CP4 C2 "
    "C4 C6h C6 T8 T10h T10 FT10 FT10h FT8 FC6 FC6h FC4 FCC2h FC2 F4 F6 F8 F10h F10 AF10 AF10h AF8 FFC2 F2 AF4 AFp6h "
    "Fp2 AFp10 Fpz Fp2h AFpz AFz AFFz Fz FCz FFC1 F1 AF3 AFp5h Fp1 AFp9 AF9 AF9h AF7 FCC1h FC1 F3 F5 F7 F9h F9 FT9 "
    "FT9h FT7 FC5 FC5h FC3 C1 C1h CP1 CP3 C3 C5h C5 T7 T9h T9 TP9 TP9h TP7 CP5 CP5h P7 P9h P9 TPP9"
)


class BioSemi(Connector):
    """It has 32 pins and EX1 to EX8, none of them referenced. Its name is fixed and takes the suffix.

    The real source id is the computer's name, for which the serial stands.
    """

    rate = 2048
    chunk_size = 64
    labels = _SITES_32
    header_has_sites = False
    first_eeg_column = 1
    extra_electrodes = 8
    has_triggers = True
    has_exact_triggers = True
    offset_uv = 20_000
    hum_uv = 100
    filter_lag_s = 0.0

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.name = f"BioSemi{suffix}"
        self.source_id = f"LAB-{serial}"

    @property
    def pins(self):
        """The header's labels of the EEG columns."""
        return [f"{'ABCD'[number // 32]}{number % 32 + 1}" for number in range(len(self.labels))]

    def open(self):
        hardware = {"manufacturer": "BioSemi"}
        pin_hardware = {**hardware, "coupling": "Gel", "material": "Ag-AgCl", "surface": "Pin"}
        channels = [channel("Trig1", "Trigger", hardware=hardware)]
        channels += [channel(pin, hardware=pin_hardware) for pin in self.pins]
        channels += [channel(f"EX{number}", "EXG", hardware=hardware) for number in range(1, 9)]
        description = {
            "cap": {"size": "54", "labelscheme": "BioSemi-ABC"},
            "amplifier": {"settings": {"speedmode": "4"}},
            "location_measurement": {"locationfile": "", "model": "", "manufacturer": ""},
            "fiducials": {},
            "reference": {"subtracted": "No", "label": ["EX1", "EX2"]},
            "acquisition": {
                "manufacturer": "BioSemi",
                "model": "ActiveTwo Mk2",
                "precision": "24",
                "compensated_lag": f"{self.filter_lag_s:g}",
                "causal_correction": f"{self.filter_lag_s:g}",
            },
        }
        self.eeg = self.eeg_outlet(channels, description)

    def values(self, chunk):
        microvolts = np.rint(chunk.microvolts / _MICROVOLTS_PER_COUNT) * _MICROVOLTS_PER_COUNT
        return np.column_stack([IDLE_STATUS + chunk.levels, microvolts])

    def send(self, chunk):
        self.eeg.push_chunk(self.values(chunk), chunk.arrival - self.filter_lag_s)


class BioSemi128(BioSemi):
    """Its pins C1 to C6 are not the 10-20 sites of those names."""

    labels = _SITES_128


class BioSemiResampled(BioSemi):
    """It resamples to 512 Hz, as the connector does by default. That filters Trig1 too, so pulses ring."""

    rate = 512
    sampling_rate = 2048
    has_exact_triggers = False
    _STEP = 4
    _HALF_LENGTH = 20
    filter_lag_s = _HALF_LENGTH / sampling_rate

    def open(self):
        super().open()
        lags = np.arange(-self._HALF_LENGTH, self._HALF_LENGTH + 1)
        taps = np.sinc(lags / self._STEP) * np.kaiser(len(lags), 5)
        self._taps = taps / taps.sum()
        self._history = None

    def values(self, chunk):
        fresh = super().values(chunk)
        if self._history is None:
            self._history = np.tile(fresh[0], (len(self._taps) - 1, 1))
        joined = np.vstack([self._history, fresh])
        self._history = joined[len(fresh) :]
        windows = np.lib.stride_tricks.sliding_window_view(joined, len(self._taps), axis=0)
        return windows[self._STEP - 1 :: self._STEP] @ self._taps
