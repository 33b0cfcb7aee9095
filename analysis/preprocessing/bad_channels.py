"""Find the channels that cannot be trusted, and rebuild them from the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from facecar.analysis.errors import AnalysisError, OverrideError
from facecar.analysis.readers.channels import standard_name
from facecar.analysis.recording import Floats, Integers, Recording, good_eeg
from facecar.analysis.scalp import placed_channels
from facecar.analysis.segment import Segment
from facecar.analysis.settings import ChannelSettings, Overrides

_FLAT_V = 5e-8
_RAILED_SHARE = 0.05
_MOST_SECONDS = 200
_FEWEST_TO_COMPARE, _FEWEST_TO_INTERPOLATE = 3, 16
_DENSE_CORRELATION = 0.6


@dataclass(frozen=True)
class Liveness:
    """What tells flat and railed channels, summed over some of their samples."""

    count: int
    sums: Floats
    """Of the values, and of their squares."""
    extremes: Floats
    """The highest values, and minus the lowest."""
    at_extremes: Integers

    @classmethod
    def of(cls, samples: NDArray[Any], offsets: NDArray[Any]) -> "Liveness":
        values = np.subtract(samples.T, offsets[:, None], order="C")
        highest, lowest = values.max(axis=1), values.min(axis=1)
        counts = np.array([(values == own[:, None]).sum(axis=1, dtype=np.int32) for own in (highest, lowest)], np.int64)
        sums = np.array([values.sum(axis=1), np.vecdot(values, values)], np.float64)
        return cls(len(samples), sums, np.array([highest, -lowest]), counts)

    def __add__(self, other: "Liveness") -> "Liveness":
        extremes = np.maximum(self.extremes, other.extremes)
        one, another = (own.at_extremes * (own.extremes == extremes) for own in (self, other))
        return Liveness(self.count + other.count, self.sums + other.sums, extremes, one + another)

    @np.errstate(over="ignore", invalid="ignore")
    def dead(self, names: Sequence[str], volts_per_unit: Floats) -> dict[str, str]:
        means, squares = self.sums / self.count
        is_flat = (squares - means**2) * volts_per_unit**2 < _FLAT_V**2
        is_flat |= self.extremes.sum(axis=0) == 0
        is_railed = self.at_extremes.sum(axis=0) > _RAILED_SHARE * self.count
        reasons = np.select([is_flat, is_railed], ["flat", "railed"], "")
        return {name: str(why) for name, why in zip(names, reasons, strict=True) if why}


def find_dead(recordings: Sequence[Recording], overrides: Overrides) -> dict[str, str]:
    """A channel that is bad in one recording is left out of all, so that every epoch has the same reference."""
    names = recordings[0].segments[0].ch_names
    bad: dict[str, str] = {}
    for recording in recordings:
        bad |= dict.fromkeys(recording.segments[0].info["bads"], "marked in the file")
        bad |= {name: why for name, why in recording.dead_channels.items() if name in names}
    bad |= dict.fromkeys(_among(overrides.bad_channels, names), "by the analyst")
    spared = _among(overrides.good_channels, names)
    return {name: why for name, why in bad.items() if name not in spared or why == "flat"}


def find_noisy(segments: Sequence[Segment], settings: ChannelSettings, overrides: Overrides) -> dict[str, str]:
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
    noisy = {name: str(why) for name, why in zip(names, reasons, strict=True) if why}
    return without_spared(noisy, segments[0].ch_names, overrides)


def without_spared(bad: dict[str, str], names: Sequence[str], overrides: Overrides) -> dict[str, str]:
    """Leave the channels that the analyst calls good out of those found bad."""
    spared = _among(overrides.good_channels, names)
    return {name: why for name, why in bad.items() if name not in spared}


def mark(segments: Sequence[Segment], bad: dict[str, str], path: Path) -> None:
    for segment in segments:
        segment.info["bads"] = list(bad)
    if not good_eeg(segments[0].info):
        reasons = " or ".join(dict.fromkeys(bad.values()))
        raise AnalysisError(
            f"{path}: every EEG channel is bad ({reasons}), here or in another run. Leave that run out."
        )


def interpolate(segments: Sequence[Segment]) -> list[str]:
    """By spherical splines. Returns those that had a position, and enough good channels around. They stay marked."""
    info = mne.pick_info(segments[0].info, mne.pick_types(segments[0].info, eeg=True, exclude=()))
    unplaced = sorted(set(info.ch_names) - set(placed_channels(info)))
    rebuilt = [name for name in info["bads"] if name not in unplaced]
    if not rebuilt or len(set(good_eeg(info)) - set(unplaced)) < _FEWEST_TO_INTERPOLATE:
        return []
    matrix = mne.io.RawArray(np.eye(info["nchan"]), info).interpolate_bads(exclude=unplaced).get_data()
    for segment in segments:
        segment.mix(info.ch_names, matrix)
    return rebuilt


def _among(wanted: Sequence[str], names: Sequence[str]) -> list[str]:
    known = {name.lower(): name for name in names}
    keys = {name: name.lower() if name.lower() in known else (standard_name(name) or name).lower() for name in wanted}
    if unknown := [name for name, key in keys.items() if key not in known]:
        raise OverrideError(f"the channel {unknown[0]}, but there are only {', '.join(names)}")
    return [known[key] for key in keys.values()]
