"""What the permutation tests share."""

from itertools import product

import numpy as np

from facecar.analysis.recording import Flags, Floats, Integers


def shuffled_within(labels: Flags, groups: Integers, permutations: int, seed: int) -> Flags:
    """Rows of labels: the true ones first, then shuffles that keep each group's counts."""
    rng, rows = np.random.default_rng(seed), np.tile(labels, (permutations + 1, 1))
    for group in np.unique(groups):
        rows[1:, groups == group] = rng.permuted(rows[1:, groups == group], axis=1)
    return rows


def sign_flips(count: int, permutations: int, seed: int) -> Integers:
    """Rows of signs, all positive first. Few participants get every possible row, which makes the test exact."""
    if 2**count <= permutations + 1:
        return np.array(list(product((1, -1), repeat=count)))
    return np.vstack([np.ones(count, int), np.random.default_rng(seed).choice([1, -1], (permutations, count))])


def p_value(statistics: Floats) -> float:
    """The share that reach the first, which is the observed one and counts too. So p is never 0."""
    return float(np.mean(statistics >= statistics[0] - 1e-12))
