"""The kept epochs as decoders and the cluster test see them, small enough to hold for a whole study."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy
from numpy.typing import NDArray

from facecar.analysis.erp import SmoothedEpochs
from facecar.analysis.errors import AnalysisError
from facecar.analysis.features import by_pair
from facecar.analysis.recording import Floats, within
from facecar.analysis.settings import AnalysisSettings

STEP_S = 0.01
_COLUMNS = ["run", "trial", "sample", "label", "picture", "rt_s"]


@dataclass(frozen=True)
class Examples:
    trials: pd.DataFrame
    """`participant`, `run`, `trial`, `sample`, `label`, and `picture` and `rt_s` where they are known."""
    waves: NDArray[np.float32]
    """Epochs × channels × times, smoothed and in µV."""
    channels: list[str]
    times: Floats
    """The same for every participant, whatever their sampling rate."""
    features: pd.DataFrame
    """With a column for each channel and feature."""
    epoch_samples: int

    @classmethod
    def of(cls, name: str, epochs: SmoothedEpochs, features: pd.DataFrame, settings: AnalysisSettings) -> "Examples":
        windows = np.array([settings.decoding.window_s, settings.erp.cluster_s, settings.epochs.baseline_s])
        first, last = np.round(windows.min() / STEP_S, 6), np.round(windows.max() / STEP_S, 6)
        times = np.round(np.arange(np.ceil(first), last) * STEP_S, 6)
        if times[0] < epochs.times[0] - STEP_S or times[-1] > epochs.times[-1] + STEP_S:
            raise AnalysisError(
                f"{name}: the epochs do not cover {times[0]:g} to {times[-1]:g} s. Narrow decoding.window_s, "
                "erp.cluster_s and epochs.baseline_s in the settings."
            )
        splines = (
            scipy.interpolate.make_interp_spline(epochs.times, epochs.channel(name), 1, axis=1)
            for name in epochs.channels
        )
        waves = np.stack([spline(times).astype(np.float32) for spline in splines], axis=1)
        trials = epochs.trials.reindex(columns=_COLUMNS).assign(participant=name).reset_index(drop=True)
        table = by_pair(features)[1] if len(features) else pd.DataFrame(index=trials.index)
        return cls(trials, waves, epochs.channels, times, table, len(epochs.times))

    @classmethod
    def without_waves(
        cls, trials: pd.DataFrame | None = None, features: pd.DataFrame | None = None, epoch_samples: int = 0
    ) -> "Examples":
        trials, features = (pd.DataFrame() if one is None else one for one in (trials, features))
        return cls(trials, np.empty((len(trials), 0, 0), np.float32), [], np.empty(0), features, epoch_samples)

    def of_classes(self, classes: Sequence[str]) -> "Examples":
        if (chosen := self.trials["label"].isin(classes).to_numpy()).all():
            return self
        trials, features = (table[chosen].reset_index(drop=True) for table in (self.trials, self.features))
        return replace(self, trials=trials, waves=self.waves[chosen], features=features)

    def mean_over(self, channels: Sequence[str]) -> Floats:
        """Epochs × times."""
        return np.asarray(self.waves[:, [self.channels.index(name) for name in channels]].mean(axis=1, dtype=float))

    def waves_in(self, window_s: tuple[float, float]) -> NDArray[np.float32]:
        return self.waves.compress(within(self.times, window_s), axis=2)

    def features_at(self, channels: Sequence[str]) -> Floats:
        wanted = {name.lower() for name in channels}
        return np.asarray(self.features.loc[:, [name.lower() in wanted for name, _ in self.features]], np.float64)


def common_channels(each: Sequence[Examples]) -> list[str]:
    """Those that most participants have."""
    counts = Counter(name for one in each for name in one.channels)
    return [name for name, count in counts.items() if 2 * count > len(each)]


def pooled(each: Sequence[Examples]) -> Examples:
    """A channel that a participant lacks is zero in their waves, and missing in their features."""
    channels = common_channels(each)
    waves = [
        np.concatenate([one.waves, np.zeros_like(one.waves[:, :1])], axis=1)[
            :, pd.Index(one.channels).get_indexer(channels)
        ]
        for one in each
    ]
    trials = pd.concat([one.trials for one in each], ignore_index=True)
    tables = [one.features for one in each]
    pairs = list(dict.fromkeys(pair for table in tables for pair in table))
    features = pd.concat(
        [table.set_axis(list(table), axis=1).reindex(columns=pairs) for table in tables], ignore_index=True
    )
    return Examples(trials, np.concatenate(waves), channels, each[0].times, features, each[0].epoch_samples)
