"""Friedman's test and its pairwise follow-up, on many variables at once. SciPy's refuses two groups."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from facecar.analysis.recording import Floats, Integers

ALPHA = 0.05


@dataclass(frozen=True)
class Friedman:
    """Each field has the variables along its last axis."""

    blocks: Integers
    """Those without a missing value."""
    rank_sums: Floats
    """For each group."""
    rank_variance: Floats
    """Summed over the blocks, so ties are allowed for. Missing where there is nothing to test."""

    @classmethod
    def of(cls, values: Floats) -> "Friedman":
        """`values` is blocks × groups × variables."""
        groups, is_whole = values.shape[1], np.isfinite(values).all(axis=1, keepdims=True)
        # Rounding in a mean must not break a tie.
        ranks = stats.rankdata(np.where(is_whole, values, 0).astype(np.float32), axis=1)
        blocks, variance = is_whole.sum(axis=(0, 1)), ((ranks - (groups + 1) / 2) ** 2).sum(axis=(0, 1)) / (groups - 1)
        return cls(blocks, (ranks * is_whole).sum(axis=0), np.where((variance > 0) & (blocks > 1), variance, np.nan))

    @property
    def chi_square(self) -> Floats:
        return np.asarray(((self.rank_sums - self.rank_sums.mean(axis=0)) ** 2).sum(axis=0) / self.rank_variance)

    @property
    def p(self) -> Floats:
        return np.asarray(stats.chi2.sf(self.chi_square, len(self.rank_sums) - 1))

    @property
    def exact_p(self) -> Floats:
        """Only for two groups, where this is the sign test."""
        untied = 2 * self.rank_variance
        rarer = (untied - np.abs(self.rank_sums[0] - self.rank_sums[1])) / 2
        return np.asarray(np.minimum(1, 2 * stats.binom.cdf(rarer, untied, 0.5)))

    @property
    def chance_rate(self) -> Floats:
        """How often p < 0.05 without an effect. With two groups the chi-square is coarse: 7.7% for 16 blocks."""
        if len(self.rank_sums) > 2:
            return np.where(np.isnan(self.rank_variance), np.nan, ALPHA)
        untied = 2 * self.rank_variance
        most = np.ceil((untied - np.sqrt(untied * stats.chi2.isf(ALPHA, 1))) / 2) - 1
        return np.asarray(2 * stats.binom.cdf(most, untied, 0.5))

    def dunn_sidak(self, one: int, other: int) -> tuple[Floats, Floats]:
        """z of the two groups' mean ranks, and its p corrected for all pairs of groups."""
        groups = len(self.rank_sums)
        z = (self.rank_sums[one] - self.rank_sums[other]) / np.sqrt(2 * self.rank_variance)
        single = np.minimum(2 * stats.norm.sf(np.abs(z)), 1 - 1e-16)
        return z, -np.expm1(groups * (groups - 1) / 2 * np.log1p(-single))


def cell_means(values: Floats, blocks: Integers, groups: Integers, group_count: int) -> Floats:
    """Blocks × groups × variables, from epochs × variables. Missing values are passed over."""
    _, blocks = np.unique(blocks, return_inverse=True)
    members = (blocks * group_count + groups == np.arange((blocks.max() + 1) * group_count)[:, None]).astype(float)
    is_known = np.isfinite(values)
    counts = members @ is_known
    means: Floats = members @ np.where(is_known, values, 0) / np.where(counts, counts, np.nan)
    return means.reshape(-1, group_count, values.shape[1])


def stretches(count: int, parts: int) -> Integers:
    """Which of some equal, contiguous parts each of so many epochs is in."""
    return np.arange(count) * parts // count


def fdr(p: Floats) -> Floats:
    """Benjamini and Hochberg's adjustment, among the tests that could be made."""
    adjusted, is_made = p.copy(), ~np.isnan(p)
    adjusted[is_made] = stats.false_discovery_control(p[is_made])
    return adjusted
