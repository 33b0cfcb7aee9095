"""The spectrum, and what it says of the mains."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from facecar.analysis.computing.threads import in_threads
from facecar.analysis.densities import periodogram
from facecar.analysis.recording import MICROVOLTS_PER_VOLT, Floats, good_eeg
from facecar.analysis.segment import Segment

_SPECTRUM_WINDOW_S, _SPECTRUM_SPAN_S = 2.0, 180.0
_HUM_RATIO, _FLAT_RATIO = 3.0, 1.3


@dataclass(frozen=True)
class Spectrum:
    frequencies: Floats
    power: Floats
    """The median over good EEG channels, in µV²/Hz."""

    @property
    def is_flat(self) -> bool:
        """EEG has several times more power in the lower half of its spectrum."""
        lower, upper = (np.median(half) for half in np.array_split(self.power, 2))
        return bool(upper / _FLAT_RATIO < lower < upper * _FLAT_RATIO)

    def prominence(self, hz: float) -> float:
        """How many times the power at this frequency exceeds that around it."""
        distance = np.abs(self.frequencies - hz)
        if hz + 1 > self.frequencies[-1]:
            return 0.0
        return float(self.power[distance <= 0.5].max() / np.median(self.power[(distance > 2) & (distance < 6)]))


def spectrum(segments: Sequence[Segment]) -> Spectrum:
    """Of the beginning of the longest segment."""
    longest = max(segments, key=len)
    rate = longest.info["sfreq"]
    window = min(len(longest), round(_SPECTRUM_WINDOW_S * rate))
    values = longest.get_data(good_eeg(longest.info), stop=round(_SPECTRUM_SPAN_S * rate))
    frequencies, power = mean_periodogram(values, rate, window)
    return Spectrum(frequencies, np.median(power, axis=0) * MICROVOLTS_PER_VOLT**2)


def mean_periodogram(rows: Floats, rate: float, window: int) -> tuple[Floats, Floats]:
    """Welch's, a row at a time, which needs a fraction of the time and memory that SciPy's does."""
    step = window - window // 2
    each = in_threads(lambda values: periodogram(sliding_window_view(values, window)[::step], rate).mean(axis=0), rows)
    return fft.rfftfreq(window, 1 / rate), np.array(list(each))


def mains_warning(recorded: Spectrum, mains_hz: float) -> str:
    other = 60 if mains_hz < 55 else 50
    if recorded.prominence(other) < max(_HUM_RATIO, recorded.prominence(mains_hz)):
        return ""
    return (
        f"The spectrum shows mains hum at {other} Hz, but {mains_hz:g} Hz was filtered. "
        f"Set mains_hz = {other} under [analysis.filters], in the study file or one given with --config."
    )
