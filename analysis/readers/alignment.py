"""Match the rows of a table with markers when either may lack some."""

import numpy as np
from numpy.typing import NDArray

from facecar.analysis.recording import Integers

MISSING, UNCERTAIN = -1, -2
IMPOSSIBLE = -(10**6)


def align(scores: NDArray[np.integer]) -> Integers:
    """Each row's marker, in the order-keeping match with the best sum of rows × markers scores.

    A row that equally good matches treat differently is UNCERTAIN, since a guess could swap a face for a car.
    """
    before, after = _best_sums(scores), _best_sums(scores[::-1, ::-1])[::-1, ::-1]
    best = before[-1, -1]
    may_match = before[:-1, :-1] + scores + after[1:, 1:] == best
    may_lack = (before[:-1] + after[1:] == best).any(axis=1)
    choices = may_match.sum(axis=1)
    found = may_match.argmax(axis=1) if may_match.size else np.zeros(len(scores), np.int64)
    return np.select([choices == 0, (choices > 1) | may_lack], [MISSING, UNCERTAIN], found)


def longest_match(scores: NDArray[np.integer]) -> int:
    return int(_best_sums((scores > 0).astype(int))[-1, -1])


def _best_sums(scores: NDArray[np.integer]) -> Integers:
    """At [i, j], the best sum over the first i rows and the first j markers."""
    sums = np.zeros((scores.shape[0] + 1, scores.shape[1] + 1), np.int64)
    for row, row_scores in enumerate(scores):
        sums[row + 1, 1:] = np.maximum.accumulate(np.maximum(sums[row, 1:], sums[row, :-1] + row_scores))
    return sums
