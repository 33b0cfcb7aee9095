"""The last seconds of EEG, thinned out for looking at."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from facecar.acquisition.signal_quality import Signal
from facecar.view.messages import Electrodes

_KEPT_S, _LOWEST_RATE_HZ = 10.0, 250
_BAND_HZ = (0.5, 30)
_LONGEST_STEP_S = 0.1


class LiveSignal:
    """Samples × channels in µV, as they came and band-passed."""

    def __init__(self, electrodes: Electrodes) -> None:
        self._electrodes = electrodes
        self._factor = max(1, int(electrodes.rate // _LOWEST_RATE_HZ))
        self.rate = max(electrodes.rate / self._factor, 4.0)
        band = (_BAND_HZ[0], min(_BAND_HZ[1], 0.4 * self.rate))
        self._sos = signal.butter(2, band, "bandpass", fs=self.rate, output="sos")
        self.times = self._waiting_times = np.empty(0)
        self.raw = self.smooth = self._waiting = np.empty((0, len(electrodes.names)))
        self._state = np.empty(0)

    def add(self, times: Signal, values: NDArray[Any]) -> None:
        times, raw = self._thinned(times, self._electrodes.microvolts(values))
        if not len(times):
            return
        finite = np.nan_to_num(raw, posinf=0, neginf=0)
        if not len(self.times) or abs(times[0] - self.times[-1]) > _LONGEST_STEP_S + 1 / self.rate:
            self._state = signal.sosfilt_zi(self._sos)[..., None] * finite[0]  # Or its offset would ring.
        smooth, self._state = signal.sosfilt(self._sos, finite, axis=0, zi=self._state)
        kept = round(_KEPT_S * self.rate)
        self.times, self.raw, self.smooth = (
            np.concatenate(pair)[-kept:] for pair in ((self.times, times), (self.raw, raw), (self.smooth, smooth))
        )

    def at(self, times: Signal, of: Signal) -> Signal:
        """`raw` or `smooth` at these times, and NaN where there is no EEG."""
        if not len(self.times):
            return np.full((len(times), of.shape[1]), np.nan)
        nearest = np.searchsorted(self.times, times - 0.5 / self.rate).clip(max=len(self.times) - 1)
        return np.where((np.abs(self.times[nearest] - times) < _LONGEST_STEP_S / 2)[:, None], of[nearest], np.nan)

    def _thinned(self, times: Signal, values: Signal) -> tuple[Signal, Signal]:
        """Means over blocks, which keep a railed stretch railed and let the mains through."""
        if len(self._waiting_times) and abs(times[0] - self._waiting_times[-1]) < _LONGEST_STEP_S:
            times, values = np.concatenate([self._waiting_times, times]), np.concatenate([self._waiting, values])
        blocks = len(times) // self._factor
        whole = blocks * self._factor
        self._waiting_times, self._waiting = times[whole:], values[whole:]
        return (
            times[:whole].reshape(blocks, self._factor).mean(axis=1),
            values[:whole].reshape(blocks, self._factor, values.shape[1]).mean(axis=1),
        )
