"""What the permutation tests share."""

import numpy as np

from facecar.analysis.recording import Flags, Floats, Integers


def shuffled_within(labels: Flags, groups: Integers, permutations: int, seed: int) -> Flags:
    """Rows of labels: the true ones first, then shuffles that keep each group's counts."""
    rng, rows = np.random.default_rng(seed), np.tile(labels, (permutations + 1, 1))
    for group in np.unique(groups):
        rows[1:, groups == group] = rng.permuted(rows[1:, groups == group], axis=1)
    return rows


def p_value(statistics: Floats) -> float:
    """The share that reach the first, which is the observed one and counts too. So p is never 0."""
    return float(np.mean(statistics >= statistics[0] - 1e-12))
