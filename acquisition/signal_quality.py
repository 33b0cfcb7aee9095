"""Judge each channel from a few seconds of signal."""

from collections.abc import Sequence
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from facecar.acquisition.settings import QualitySettings

Signal = NDArray[np.float64]

_WINDOW_S = 0.5
_NOISE_BAND_HZ = (2, 40)
_MAINS_HZ = (50, 60)
_RAILED_SHARE = 0.1
# No electrode's own offset is both this large and perfectly still.
_RAIL_UV = 900.0


class Quality(StrEnum):
    GOOD = "good"
    FLAT = "flat"
    RAILED = "railed"
    NOISY = "noisy"
    MAINS = "mains-heavy"


def judge_channels(microvolts: Signal, rate: float, is_eeg: Sequence[bool], limits: QualitySettings) -> list[Quality]:
    """Takes a second or more of samples × channels. Eyes and heart are large by nature, so only EEG is noisy."""
    values = np.where(np.isfinite(microvolts).all(axis=0), microvolts, 0.0)
    is_still = values.std(axis=0) < limits.flat_uv
    at_an_end = np.maximum(*((values == end).mean(axis=0) for end in (values.min(axis=0), values.max(axis=0))))
    # The median over short windows passes over blinks.
    frequencies, _, windows = signal.spectrogram(
        values.T, rate, "hann", round(_WINDOW_S * rate), round(_WINDOW_S * rate / 2), detrend="linear"
    )

    def size(low: float, high: float) -> Signal:
        power = windows[:, (frequencies >= low) & (frequencies <= high)].sum(axis=1) * frequencies[1]
        return np.asarray(np.sqrt(np.median(power, axis=1)))

    mains = np.max([size(hz - 3, hz + 3) for hz in _MAINS_HZ], axis=0)
    verdicts = [
        (Quality.FLAT, is_still & (np.abs(values[0]) < _RAIL_UV)),
        (Quality.RAILED, is_still | (at_an_end > _RAILED_SHARE)),
        (Quality.NOISY, np.array(is_eeg) & (size(*_NOISE_BAND_HZ) > limits.noisy_uv)),
        (Quality.MAINS, np.array(is_eeg) & (mains > limits.mains_uv)),
    ]
    return [next((name for name, hit in verdicts if hit[column]), Quality.GOOD) for column in range(values.shape[1])]
