"""Epochs that stay on disk, and are read a channel at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from facecar.acquisition.rows import Rows, joined, mapped, spans
from facecar.analysis.recording import Flags, Floats, Integers

Waves = NDArray[np.float32]


@dataclass(frozen=True)
class EpochSet:
    rows: Rows
    """Waves in volts: every stored epoch of the first channel, then of the second."""
    info: mne.Info
    times: Floats
    trials: pd.DataFrame
    places: Integers
    """Which of the stored epochs each trial has, in rising order."""
    classes: Sequence[str] = ()
    """In the order of their event codes."""
    baseline_s: tuple[float, float] | None = None

    @classmethod
    def of(cls, epochs: mne.BaseEpochs) -> "EpochSet":
        data = epochs.get_data(copy=False)
        channels = [mapped(data[:, index], lambda waves: waves.astype(np.float32)) for index in range(data.shape[1])]
        return cls(joined(channels), epochs.info, epochs.times, epochs.metadata, np.arange(len(epochs)))

    def __len__(self) -> int:
        return len(self.places)

    def only(self, chosen: Flags) -> "EpochSet":
        return replace(self, trials=self.trials[chosen], places=self.places[chosen])

    def channel(self, name: str) -> Waves:
        """Epochs × times."""
        return self._read(self.info.ch_names.index(name), self.places)

    def blocks(self) -> Iterator[Waves]:
        """Some epochs × channels × times after another."""
        for start, stop in spans(len(self), len(self.times) * self.info["nchan"] // 8):
            yield np.stack([self._read(index, self.places[start:stop]) for index in range(self.info["nchan"])], axis=1)

    def to_mne(self, data: Floats | None = None) -> mne.EpochsArray:
        """With the trials as metadata. `data` stands in for the waves."""
        if data is None:
            data, start = np.empty((len(self), self.info["nchan"], len(self.times))), 0
            for block in self.blocks():
                data[start : (start := start + len(block))] = block
        labels = self.trials["label"]
        codes = {name: code for code, name in enumerate(self.classes, start=1) if name in set(labels)}
        events = np.column_stack([self.trials["sample"], np.zeros(len(self), int), labels.map(codes)])
        epochs = mne.EpochsArray(data, self.info, events, self.times[0], codes, metadata=self.trials)
        epochs.baseline = self.baseline_s
        return epochs

    def _read(self, channel: int, places: Integers) -> Waves:
        first, last = (places[0], places[-1] + 1) if len(places) else (0, 0)
        start = channel * (len(self.rows) // self.info["nchan"])
        waves = self.rows[start + first : start + last]
        return waves if len(waves) == len(places) else waves[places - first]
