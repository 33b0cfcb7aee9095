"""Event-related potentials: which to draw, and their averages."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import mne
import numpy as np
import pandas as pd

from facecar.analysis.preprocessing.filtering import smooth
from facecar.analysis.recording import MICROVOLTS_PER_VOLT, Flags, Floats, good_eeg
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
    values: Floats
    """Epochs × good channels × samples, in µV."""
    channels: list[str]
    times: Floats
    trials: pd.DataFrame

    @classmethod
    def of(cls, epochs: mne.BaseEpochs, lowpass_hz: float) -> "SmoothedEpochs":
        channels = good_eeg(epochs.info)
        values = smooth(epochs.get_data(channels) * MICROVOLTS_PER_VOLT, epochs.info["sfreq"], lowpass_hz)
        return cls(values, channels, epochs.times, epochs.metadata)

    def only(self, where: Mapping[str, object]) -> "SmoothedEpochs":
        chosen = self.matching(where)
        return replace(self, values=self.values[chosen], trials=self.trials[chosen])

    def at(self, wanted: Sequence[str]) -> "SmoothedEpochs":
        places = [place for place, name in enumerate(self.channels) if name in wanted]
        return replace(self, values=self.values[:, places], channels=[self.channels[place] for place in places])

    def matching(self, where: Mapping[str, object]) -> Flags:
        return np.asarray((self.trials.reindex(columns=list(where)) == pd.Series(where)).all(axis=1))

    def mean_over(self, channels: Sequence[str]) -> Floats:
        waves: Floats = self.values[:, [self.channels.index(name) for name in channels]].mean(axis=1)
        return waves

    def average(self, where: Mapping[str, object], opposite_side: bool = False) -> Erp | None:
        chosen, waves, margins = self.matching(where), {}, {}
        on_side = {side: chosen & self.matching({"side": side}) for side in ("left", "right") if opposite_side}
        for index, name in enumerate(self.channels):
            used = on_side.get(_opposite_side(name), chosen)
            if used.any():
                waves[name], margins[name] = mean_and_margin(self.values[used, index])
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
