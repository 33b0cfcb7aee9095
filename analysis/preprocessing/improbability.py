"""EEGLAB's automatic epoch rejection, which thresholds how improbable an epoch's values are."""

from functools import partial, reduce

import numpy as np
from scipy import special

from facecar.acquisition.rows import Rows, Spool, row
from facecar.analysis.computing.threads import in_threads
from facecar.analysis.densities import histograms
from facecar.analysis.recording import Flags, Floats

_BINS = 1000
_STEP = 0.5
_MOST_LOWERINGS = 8


def improbable_epochs(channels: Rows, start_z: float, most_per_round: float) -> Flags:
    """Which epochs to reject, of channels × epochs × samples."""
    surprises = Surprises(channels)
    remaining = np.ones(len(row(channels, 0)), bool)
    threshold, lowerings, scores = start_z, 0, surprises.largest_z(remaining)
    while True:
        marked = scores > threshold
        if not marked.any():
            if threshold < start_z + _STEP / 2 or lowerings == _MOST_LOWERINGS:
                return ~remaining
            threshold, lowerings = threshold - _STEP, lowerings + 1
        elif marked.mean() < most_per_round:
            remaining[remaining] = ~marked
            scores = surprises.largest_z(remaining)
        else:
            threshold += _STEP


class Surprises:
    """A value's is −log of the share of all values that fall into its bin, and an epoch's score is their sum.

    Each epoch's counts in a channel's bins are kept, and hold until an epoch with an extreme of that channel goes.
    """

    def __init__(self, channels: Rows) -> None:
        self._channels, numbers = channels, range(len(channels))
        extremes = list(in_threads(lambda number: _extremes(row(channels, number)), numbers))
        self._lowest, self._highest = np.array(extremes).transpose(1, 0, 2)
        limits = self._lowest.min(axis=0)[:, None], self._highest.max(axis=0)[:, None]
        counts = reduce(np.add, in_threads(lambda number: histograms(row(channels, number), *limits, _BINS), numbers))
        self._overall = -special.xlogy(counts, counts / counts.sum(axis=1, keepdims=True)).sum(axis=1)
        self._counts, self._ranges = (
            Spool(np.min_scalar_type(row(channels, 0).shape[1]), counts.shape),
            np.full((len(channels), 2), np.nan),
        )

    def largest_z(self, among: Flags) -> Floats:
        """Each of these epochs' largest |z| among its channels' scores and its global score."""
        if among.sum() < 2:
            return np.zeros(among.sum())
        by_channel = in_threads(partial(self._scores, among), range(len(self._channels)))
        scores = np.array([*by_channel, self._overall[among]])
        distances, spreads = np.abs(scores.T - scores.mean(axis=1)), scores.std(axis=1, ddof=1)
        return np.asarray((distances / np.where(spreads, spreads, 1)).max(axis=1))

    def _scores(self, among: Flags, channel: int) -> Floats:
        limits = self._lowest[channel, among].min(), self._highest[channel, among].max()
        if (self._ranges[channel] != limits).any():
            self._ranges[channel] = limits
            self._counts.put(channel, histograms(row(self._channels, channel), *limits, _BINS)[None])
        counts = row(self._counts, channel).astype(np.float64)
        totals = among @ counts
        return np.asarray(counts @ -np.log(np.maximum(totals, 1) / totals.sum()))[among]


def _extremes(waves: Floats) -> tuple[Floats, Floats]:
    return waves.min(axis=1), waves.max(axis=1)
