"""The thesis's radial basis function network, with centres from fuzzy c-means."""

from typing import Self

import numpy as np
from sklearn.cluster import kmeans_plusplus

from facecar.analysis.decoding.base import BatchClassifier, RidgeRows, RobustScale
from facecar.analysis.recording import Flags, Floats

_EPOCHS_PER_CENTRE = 4
_COLLAPSED_SPREAD = 0.05
_MOST_RETRIES = 6


class RbfNetwork(BatchClassifier):
    """Gaussian units and a linear output, for epochs × features.

    In many dimensions the centres can collapse onto the grand mean. Then the fuzziness moves halfway to 1 until they
    do not, and `fuzziness_` tells where it ended.
    """

    def __init__(
        self, centres: int = 520, fuzziness: float = 2.0, max_iter: int = 100, tol: float = 0.1, random_state: int = 0
    ) -> None:
        self.centres, self.fuzziness, self.max_iter, self.tol = centres, fuzziness, max_iter, tol
        self.random_state = random_state

    def fit_rows(self, data: Floats, label_rows: Flags) -> Self:
        self.scale_ = RobustScale(data)
        scaled = self.scale_(data)
        count = min(self.centres, max(2, len(data) // _EPOCHS_PER_CENTRE))
        start = kmeans_plusplus(scaled, count, random_state=self.random_state)[0]
        for retry in range(_MOST_RETRIES + 1):
            self.fuzziness_ = 1 + (self.fuzziness - 1) / 2**retry
            self.centres_, self.n_iter_ = fuzzy_c_means(scaled, start, self.fuzziness_, self.max_iter, self.tol)
            if not has_collapsed(self.centres_, scaled):
                break
        self.width_ = float(np.median(_squared_distances(scaled, self.centres_)))
        self.output_ = RidgeRows(self._hidden(data), label_rows, least_penalty=1e-4)
        return self

    def decide_rows(self, data: Floats) -> Floats:
        return self.output_(self._hidden(data))

    def _hidden(self, data: Floats) -> Floats:
        return np.asarray(np.exp(-_squared_distances(self.scale_(data), self.centres_) / self.width_))


def fuzzy_c_means(data: Floats, centres: Floats, fuzziness: float, max_iter: int, tol: float) -> tuple[Floats, int]:
    """Bezdek's algorithm from the given centres, until its objective gains less than `tol`. With the steps taken."""
    objective, steps = np.inf, 0
    while steps < max_iter:
        distances = _squared_distances(data, centres)
        nearness = (distances.min(axis=1, keepdims=True) / distances) ** (1 / (fuzziness - 1))
        weights = (nearness / nearness.sum(axis=1, keepdims=True)) ** fuzziness
        centres, steps = weights.T @ data / np.maximum(weights.sum(axis=0), 1e-300)[:, None], steps + 1
        earlier, objective = objective, float((weights * distances).sum())
        if abs(earlier - objective) < tol:
            break
    return centres, steps


def has_collapsed(centres: Floats, data: Floats) -> bool:
    """Whether most centres lie at the grand mean, against the data's own spread."""
    offsets = ((centres - data.mean(axis=0)) ** 2).sum(axis=1)
    return bool(np.median(offsets) < _COLLAPSED_SPREAD * data.var(axis=0).sum())


def _squared_distances(data: Floats, centres: Floats) -> Floats:
    squares = (data**2).sum(axis=1)[:, None] - 2 * data @ centres.T + (centres**2).sum(axis=1)
    return np.asarray(np.maximum(squares, 1e-12))
