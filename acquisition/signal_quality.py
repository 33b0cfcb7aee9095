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
# Of two channels, the median is half of whatever is wrong with either.
_FEWEST_FOR_COMMON_MODE = 3


class Quality(StrEnum):
    GOOD = "good"
    FLAT = "flat"
    RAILED = "railed"
    NOISY = "noisy"
    MAINS = "mains-heavy"


def judge_channels(microvolts: Signal, rate: float, is_eeg: Sequence[bool], limits: QualitySettings) -> list[Quality]:
    """Judge a second or more of samples × channels, without what all electrodes have in common.

    Eyes and heart are large by nature, so only EEG is called noisy or mains-heavy.
    """
    values = _finite(microvolts)
    dead = _judge_dead(values, limits)
    common = _common_mode(values, is_eeg, dead)
    # Where half the cap is noisy, so is the median, and a clean channel must not be blamed for that.
    noise, mains = np.minimum(_sizes(values, rate), _sizes(values - common[:, None], rate))
    qualities = []
    for column, quality in enumerate(dead):
        is_judged_by_size = is_eeg[column] and quality is Quality.GOOD
        qualities.append(_by_size(noise[column], mains[column], limits) if is_judged_by_size else quality)
    return qualities


def judge_common_mode(microvolts: Signal, rate: float, is_eeg: Sequence[bool], limits: QualitySettings) -> Quality:
    """Judge what `judge_channels` leaves out. If the amplifier has a reference, this tells of it and of the ground."""
    values = _finite(microvolts)
    common = _common_mode(values, is_eeg, _judge_dead(values, limits))
    (noise,), (mains,) = _sizes(common[:, None], rate)
    return _by_size(noise, mains, limits)


def _finite(microvolts: Signal) -> Signal:
    """A channel with missing samples counts as flat."""
    return np.where(np.isfinite(microvolts).all(axis=0), microvolts, 0.0)


def _judge_dead(values: Signal, limits: QualitySettings) -> list[Quality]:
    is_still = values.std(axis=0) < limits.flat_uv
    at_an_end = np.maximum((values == values.min(axis=0)).mean(axis=0), (values == values.max(axis=0)).mean(axis=0))
    is_flat = is_still & (np.abs(values[0]) < _RAIL_UV)
    is_railed = is_still | (at_an_end > _RAILED_SHARE)
    return [
        Quality.FLAT if flat else Quality.RAILED if railed else Quality.GOOD
        for flat, railed in zip(is_flat, is_railed, strict=True)
    ]


def _common_mode(values: Signal, is_eeg: Sequence[bool], dead: Sequence[Quality]) -> Signal:
    """At each sample, the median over the live EEG channels, each without its own offset."""
    live = values[:, [eeg and quality is Quality.GOOD for eeg, quality in zip(is_eeg, dead, strict=True)]]
    if live.shape[1] < _FEWEST_FOR_COMMON_MODE:
        return np.zeros(len(values))
    return np.asarray(np.median(live - live.mean(axis=0), axis=1))


def _sizes(values: Signal, rate: float) -> Signal:
    """Measure each channel's root mean square in the band of noise and at the mains, as 2 × channels."""
    window = round(_WINDOW_S * rate)
    frequencies, _, spectra = signal.spectrogram(values.T, rate, "hann", window, window // 2, detrend="linear")

    def size(low: float, high: float) -> Signal:
        power = spectra[:, (frequencies >= low) & (frequencies <= high)].sum(axis=1) * frequencies[1]
        # The median over short windows passes over blinks.
        return np.asarray(np.sqrt(np.median(power, axis=1)))

    return np.array([size(*_NOISE_BAND_HZ), np.max([size(hz - 3, hz + 3) for hz in _MAINS_HZ], axis=0)])


def _by_size(noise_uv: float, mains_uv: float, limits: QualitySettings) -> Quality:
    if noise_uv > limits.noisy_uv:
        return Quality.NOISY
    return Quality.MAINS if mains_uv > limits.mains_uv else Quality.GOOD
