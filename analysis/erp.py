"""Event-related potentials: which to draw, and their averages."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd

from facecar.analysis.preprocessing.filtering import smooth
from facecar.analysis.recording import MICROVOLTS_PER_VOLT, Flags, Floats, good_eeg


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

    def matching(self, where: Mapping[str, object]) -> Flags:
        return np.asarray((self.trials.reindex(columns=list(where)) == pd.Series(where)).all(axis=1))

    def mean_over(self, channels: Sequence[str]) -> Floats:
        waves: Floats = self.values[:, [self.channels.index(name) for name in channels]].mean(axis=1)
        return waves

    def average(self, where: Mapping[str, object], opposite_side: bool = False) -> Erp | None:
        chosen, waves = self.matching(where), {}
        on_side = {side: chosen & self.matching({"side": side}) for side in ("left", "right") if opposite_side}
        for index, name in enumerate(self.channels):
            used = on_side.get(_opposite_side(name), chosen)
            if used.any():
                waves[name] = self.values[used, index].mean(axis=0)
        return Erp(pd.DataFrame(waves, index=self.times), int(chosen.sum())) if waves else None


def grand_average(erps: Sequence[Erp]) -> Erp:
    """Participants weigh equally. Each channel averages those who have it, on the first one's times."""
    times = erps[0].waves.index
    aligned = [
        pd.DataFrame({name: np.interp(times, wave.index, wave) for name, wave in erp.waves.items()}, index=times)
        for erp in erps
    ]
    return Erp(pd.concat(aligned).groupby(level=0).mean(), sum(erp.epochs for erp in erps))


def _opposite_side(channel: str) -> str:
    """Odd electrode numbers lie over the left hemisphere. The midline has no opposite side."""
    number = re.search(r"(\d+)h?$", channel)
    return ("left", "right")[int(number[1]) % 2] if number else ""
