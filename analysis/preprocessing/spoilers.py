"""Find the few channels that would by themselves cost a recording many of its epochs."""

import re

import numpy as np

from facecar.analysis.epoch_set import EpochSet
from facecar.analysis.preprocessing.epoching import excess_sizes
from facecar.analysis.preprocessing.filtering import smooth
from facecar.analysis.recording import Flags, good_eeg, within
from facecar.analysis.settings import AnalysisSettings

_NEAR_THE_EYES = re.compile(r"Fp|AF|F\d|Fz")
_SHARED_CORRELATION = 0.5
_MOST_EPOCHS_COMPARED = 60


def find_spoilers(epochs: EpochSet, settings: AnalysisSettings, checks_blinks: bool) -> dict[str, str]:
    """Name each channel that is too large in many epochs in which most channels are not, with that reason.

    The epochs must still have the recorded reference, since the average spreads one channel's trouble over all.
    """
    names = good_eeg(epochs.info)
    too_large = np.max(list(excess_sizes(epochs, settings, checks_blinks).values()), axis=0) > 1
    is_otherwise_fine = too_large.mean(axis=0) < 0.5
    spoiled = too_large & is_otherwise_fine
    spoilers = {
        name: f"too large in {of_channel.mean():.0%} of the epochs"
        for name, of_channel in zip(names, spoiled, strict=True)
        if of_channel.mean() > settings.channels.most_spoiled and not _shows_blinks(epochs, name, of_channel, settings)
    }
    return spoilers if 2 * len(spoilers) < len(names) else {}


def _shows_blinks(epochs: EpochSet, name: str, spoiled: Flags, settings: AnalysisSettings) -> bool:
    """A blink shows at other electrodes too. Leaving out the one that reveals it would keep it in the rest."""
    if not _NEAR_THE_EYES.match(name):
        return False
    chosen = epochs.only(spoiled & (np.cumsum(spoiled) <= _MOST_EPOCHS_COMPARED))
    inside = within(epochs.times, settings.epochs.blink_window_s)
    names = good_eeg(epochs.info)
    waves = np.array([smooth(chosen.channel(other), epochs.info["sfreq"], settings.erp.lowpass_hz) for other in names])
    waves = waves[..., inside] - waves[..., inside].mean(axis=2, keepdims=True)
    waves /= np.maximum(np.linalg.norm(waves, axis=2, keepdims=True), np.finfo(float).tiny)
    place = names.index(name)
    correlations = np.delete((waves * waves[place]).sum(axis=2), place, axis=0)
    return bool(np.median(np.abs(correlations).max(axis=0)) > _SHARED_CORRELATION)
