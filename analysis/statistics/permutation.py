"""What the permutation tests share."""

from itertools import product
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from facecar.analysis.recording import Flags, Floats, Integers

Label = TypeVar("Label", np.bool_, np.int64)


def shuffled_within(labels: NDArray[Label], groups: Integers, permutations: int, seed: int) -> NDArray[Label]:
    """Rows of labels: the true ones first, then shuffles that keep each group's counts."""
    rng, rows = np.random.default_rng(seed), np.tile(labels, (permutations + 1, 1))
    for group in np.unique(groups):
        rows[1:, groups == group] = rng.permuted(rows[1:, groups == group], axis=1)
    return rows


def shuffled_by_picture(labels: Flags, pictures: Integers, groups: Integers, permutations: int, seed: int) -> Flags:
    """All epochs of a picture keep one label, so that a decoder gains nothing from telling pictures apart."""
    _, first, which = np.unique(pictures, return_index=True, return_inverse=True)
    return shuffled_within(labels[first], groups[first], permutations, seed)[:, which]


def sign_flips(count: int, permutations: int, seed: int) -> Integers:
    """Rows of signs, all positive first. Few participants get every possible row, which makes the test exact."""
    if 2**count <= permutations + 1:
        return np.array(list(product((1, -1), repeat=count)))
    return np.vstack([np.ones(count, int), np.random.default_rng(seed).choice([1, -1], (permutations, count))])


def p_of_largest(statistics: Floats) -> Floats:
    """For each column of the first row, the share of rows whose largest value reaches it."""
    return np.asarray(_reaches(statistics.max(axis=1)[:, None], statistics[0]).mean(axis=0))


def p_value(statistics: Floats) -> float:
    """The share that reach the first, which is the observed one and counts too. So p is never 0."""
    return float(np.mean(_reaches(statistics, statistics[0])))


def _reaches(values: Floats, observed: Floats) -> Flags:
    """A tie counts, also one that rounding has broken. Rounding grows with the statistic."""
    return np.asarray((values >= observed) | np.isclose(values, observed, rtol=1e-9, atol=1e-12))
