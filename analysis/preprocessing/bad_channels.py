"""Find the channels that cannot be trusted, and rebuild them from the rest."""

from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np

from facecar.analysis.errors import AnalysisError, OverrideError
from facecar.analysis.readers.channels import standard_name
from facecar.analysis.recording import Recording, good_eeg
from facecar.analysis.scalp import is_placed
from facecar.analysis.settings import ChannelSettings, Overrides

_FLAT_V = 5e-8
_RAILED_SHARE = 0.05
_MOST_SECONDS = 200
_FEWEST_TO_COMPARE, _FEWEST_TO_INTERPOLATE = 3, 16
_DENSE_CORRELATION = 0.6


def find_dead(recordings: Sequence[Recording], overrides: Overrides) -> dict[str, str]:
    """A channel that is bad in one recording is left out of all, so that every epoch has the same reference."""
    names = recordings[0].segments[0].ch_names
    bad: dict[str, str] = {}
    for recording in recordings:
        bad |= dict.fromkeys(recording.segments[0].info["bads"], "marked in the file")
        for name in names:
            values = np.concatenate([segment.get_data([name])[0] for segment in recording.segments])
            if values.std() < _FLAT_V:
                bad[name] = "flat"
            elif np.mean((values == values.max()) | (values == values.min())) > _RAILED_SHARE:
                bad[name] = "railed"
    bad |= dict.fromkeys(_among(overrides.bad_channels, names), "by the analyst")
    spared = _among(overrides.good_channels, names)
    return {name: why for name, why in bad.items() if name not in spared or why == "flat"}


def find_noisy(segments: Sequence[mne.io.RawArray], settings: ChannelSettings, overrides: Overrides) -> dict[str, str]:
    """By each channel's typical second, so that blinks and short artefacts do not count. Needs filtered signals."""
    names, second = good_eeg(segments[0].info), round(segments[0].info["sfreq"])
    starts = [(segment, start) for segment in segments for start in range(0, len(segment) - second, second)]
    if len(names) < _FEWEST_TO_COMPARE or not starts:
        return {}
    chosen = starts[:: -(-len(starts) // _MOST_SECONDS)]
    seconds = np.array([segment.get_data(names, start, start + second) for segment, start in chosen])
    sizes = np.median(seconds.std(axis=2), axis=0)
    seconds -= seconds.mean(axis=2, keepdims=True)
    seconds /= np.maximum(np.linalg.norm(seconds, axis=2, keepdims=True), np.finfo(float).tiny)
    likeness = np.median(np.abs(seconds @ seconds.mT * (1 - np.eye(len(names)))).max(axis=2), axis=0)
    is_dense = len(names) >= _FEWEST_TO_INTERPOLATE and np.median(likeness) > _DENSE_CORRELATION
    reasons = np.select(
        [sizes > settings.noisy_times * np.median(sizes), is_dense & (likeness < settings.least_correlation)],
        ["noisy", "unlike all others"],
        "",
    )
    spared = _among(overrides.good_channels, segments[0].ch_names)
    return {name: str(why) for name, why in zip(names, reasons, strict=True) if why and name not in spared}


def mark(segments: Sequence[mne.io.RawArray], bad: dict[str, str], path: Path) -> None:
    for segment in segments:
        segment.info["bads"] = list(bad)
    if not good_eeg(segments[0].info):
        reasons = " or ".join(dict.fromkeys(bad.values()))
        raise AnalysisError(
            f"{path}: every EEG channel is bad ({reasons}), here or in another run. Leave that run out."
        )


def interpolate(epochs: mne.BaseEpochs) -> list[str]:
    """By spherical splines, in place. Returns those that had a position, and enough good channels around."""
    unplaced = [name for name in epochs.ch_names if not is_placed(name)]
    rebuilt = [name for name in epochs.info["bads"] if name not in unplaced]
    if not rebuilt or len(set(good_eeg(epochs.info)) - set(unplaced)) < _FEWEST_TO_INTERPOLATE:
        return []
    left = [name for name in epochs.info["bads"] if name in unplaced]
    epochs.interpolate_bads(exclude=unplaced)
    epochs.info["bads"] = left
    return rebuilt


def _among(wanted: Sequence[str], names: Sequence[str]) -> list[str]:
    known = {name.lower(): name for name in names}
    keys = {name: (standard_name(name) or name).lower() for name in wanted}
    if unknown := [name for name, key in keys.items() if key not in known]:
        raise OverrideError(f"the channel {unknown[0]}, but there are only {', '.join(names)}")
    return [known[key] for key in keys.values()]
