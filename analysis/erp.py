"""Event-related potentials: which to draw, and their averages."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from facecar.acquisition.rows import Rows, Spool, row
from facecar.analysis.computing.threads import in_threads
from facecar.analysis.epoch_set import EpochSet
from facecar.analysis.preprocessing.filtering import smooth
from facecar.analysis.recording import MICROVOLTS_PER_VOLT, Flags, Floats, Integers, good_eeg
from facecar.analysis.statistics.intervals import mean_and_margin


@dataclass(frozen=True)
class Curve:
    name: str
    where: Mapping[str, object]
    """The values that a trial's row must have."""
    colour: str
    dashed: bool = False


@dataclass(frozen=True)
class ErpView:
    """One figure: the same curves at each of some channels."""

    title: str
    channels: tuple[str, ...]
    curves: Sequence[Curve]
    window_s: tuple[float, float] = (-0.2, 0.8)
    opposite_side: bool = False
    """Average, at each electrode, only the trials whose stimulus was on the other side."""


@dataclass(frozen=True)
class Erp:
    waves: pd.DataFrame
    """In µV, with the time in seconds as the index and a column per channel."""
    margins: pd.DataFrame
    """Half the 95% confidence interval of each value: over participants, or of one participant over epochs."""
    epochs: int


@dataclass(frozen=True)
class SmoothedEpochs:
    rows: Rows
    """Good channels × stored epochs × samples, in µV."""
    numbers: dict[str, int]
    """The row of each channel."""
    times: Floats
    trials: pd.DataFrame
    places: Integers
    """Which of the stored epochs each trial has."""

    @classmethod
    def of(cls, epochs: EpochSet, lowpass_hz: float) -> "SmoothedEpochs":
        channels, rows = good_eeg(epochs.info), Spool(np.float32, (len(epochs), len(epochs.times)))
        for waves in in_threads(lambda name: smooth(epochs.channel(name), epochs.info["sfreq"], lowpass_hz), channels):
            rows.append(waves[None] * MICROVOLTS_PER_VOLT)
        numbers = {name: number for number, name in enumerate(channels)}
        return cls(rows, numbers, epochs.times, epochs.trials, np.arange(len(epochs)))

    @property
    def channels(self) -> list[str]:
        return list(self.numbers)

    def channel(self, name: str, chosen: Flags | slice = slice(None)) -> Floats:
        return np.asarray(row(self.rows, self.numbers[name])[self.places[chosen]], np.float64)

    def only(self, where: Mapping[str, object]) -> "SmoothedEpochs":
        chosen = self.matching(where)
        return replace(self, places=self.places[chosen], trials=self.trials[chosen])

    def at(self, wanted: Sequence[str]) -> "SmoothedEpochs":
        return replace(self, numbers={name: number for name, number in self.numbers.items() if name in wanted})

    def matching(self, where: Mapping[str, object]) -> Flags:
        return np.asarray((self.trials.reindex(columns=list(where)) == pd.Series(where)).all(axis=1))

    def mean_over(self, channels: Sequence[str]) -> Floats:
        return np.asarray(sum(map(self.channel, channels))) / len(channels)

    def average(self, where: Mapping[str, object], opposite_side: bool = False) -> Erp | None:
        chosen, waves, margins = self.matching(where), {}, {}
        on_side = {side: chosen & self.matching({"side": side}) for side in ("left", "right") if opposite_side}
        for name in self.channels:
            used = on_side.get(_opposite_side(name), chosen)
            if used.any():
                waves[name], margins[name] = mean_and_margin(self.channel(name, used))
        if not waves:
            return None
        return Erp(pd.DataFrame(waves, index=self.times), pd.DataFrame(margins, index=self.times), int(chosen.sum()))


def grand_average(erps: Sequence[Erp]) -> Erp:
    """Participants weigh equally. Each channel averages those who have it, on the first one's times."""
    if len(erps) == 1:
        return erps[0]
    times, waves, margins = erps[0].waves.index, {}, {}
    for name in dict.fromkeys(name for erp in erps for name in erp.waves):
        each = [np.interp(times, erp.waves.index, erp.waves[name]) for erp in erps if name in erp.waves]
        waves[name], margins[name] = mean_and_margin(np.array(each))
    return Erp(pd.DataFrame(waves, index=times), pd.DataFrame(margins, index=times), sum(erp.epochs for erp in erps))


def _opposite_side(channel: str) -> str:
    """Odd electrode numbers lie over the left hemisphere. The midline has no opposite side."""
    number = re.search(r"(\d+)h?$", channel)
    return ("left", "right")[int(number[1]) % 2] if number else ""
