"""The 2×2 repeated-measures analysis of variance."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from facecar.analysis.statistics.intervals import mean_and_margin

_COLUMNS = ["effect", "comparison", "participants", "difference", "low", "high", "F", "df", "p", "partial_eta_squared"]


@dataclass(frozen=True)
class Factor:
    name: str
    comparison: str
    first_level: Collection[int]
    """The conditions that have it."""


def two_by_two(cells: pd.DataFrame, factors: Sequence[Factor]) -> pd.DataFrame:
    """`cells` is participants × four conditions. With two levels each effect is a paired difference, and F is t²."""
    cells = cells.dropna()
    one, other = (np.where(cells.columns.isin(factor.first_level), 1, -1) for factor in factors)
    effects = {(factor.name, factor.comparison): signs / 2 for factor, signs in zip(factors, (one, other), strict=True)}
    effects[" × ".join(factor.name for factor in factors), "difference of differences"] = one * other
    rows, df = [], len(cells) - 1
    for names, weights in effects.items() if df > 0 else ():
        differences = cells.to_numpy() @ weights
        mean, margin = mean_and_margin(differences)
        spread = differences.var(ddof=1)
        f = len(cells) * mean**2 / spread if spread > 1e-20 else np.nan
        rows.append(
            [*names, len(cells), mean, mean - margin, mean + margin, f, df, scipy.stats.f.sf(f, 1, df), f / (f + df)]
        )
    return pd.DataFrame(rows, columns=_COLUMNS)
