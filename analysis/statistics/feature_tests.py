"""The thesis's tests of every feature at every channel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from statsmodels.stats.diagnostic import lilliefors

from facecar.analysis.features import by_pair
from facecar.analysis.recording import Floats, Integers
from facecar.analysis.statistics.ranks import ALPHA, Friedman, cell_means, fdr, stretches

CLASSES, CONDITIONS = "classes", "conditions"
STRETCHES = 12
HISTOGRAM_BINS = 16
_FEWEST_FOR_NORMALITY = 5


@dataclass(frozen=True)
class Count:
    comparison: str
    tests: int
    below_raw: int
    expected_by_chance: float
    below_fdr: int


@dataclass(frozen=True)
class FeatureTests:
    unit: str
    """What the blocks are."""
    friedman: pd.DataFrame
    pairwise: pd.DataFrame
    """Only after a test of the conditions with p < 0.05."""
    normality: pd.DataFrame
    histograms: Floats
    """For each row of `normality`, between its values' 1st and 99th percentiles."""

    def counts(self) -> list[Count]:
        made = self.friedman.dropna(subset="p").groupby("comparison") if len(self.friedman) else ()
        return [
            Count(
                name,
                len(one),
                int((one["p"] < ALPHA).sum()),
                float(one["chance_rate"].sum()),
                int((one["p_fdr"] < ALPHA).sum()),
            )
            for name, one in made
        ]


def run_feature_tests(features: pd.DataFrame, classes: Sequence[str], conditions: Mapping[int, str]) -> FeatureTests:
    """A block is a participant's mean. A single participant's epochs are cut into stretches instead."""
    epochs, table = by_pair(features)
    values, pairs = table.to_numpy(float), table.columns.to_frame(index=False)
    people = pd.factorize(epochs["participant"])[0] if "participant" in epochs else np.zeros(len(epochs), int)
    unit, blocks = ("participants", people) if people.max() else ("stretches", stretches(len(epochs), STRETCHES))
    groupings: dict[str, tuple[pd.Series, list[object]]] = {
        CLASSES: (epochs["label"], list(classes[:2])),
        CONDITIONS: (epochs.get("condition"), list(conditions)),
    }
    tests = {
        name: _friedman(values, blocks, column, levels)
        for name, (column, levels) in groupings.items()
        if len(levels) > 1 and column is not None and set(levels) <= set(column)
    }
    friedman = [pairs.assign(comparison=name, **_columns(test)) for name, test in tests.items()]
    pairwise = _pairwise(pairs, tests[CONDITIONS], list(conditions.values())) if CONDITIONS in tests else pd.DataFrame()
    known = [column[np.isfinite(column)] for column in values.T]
    distance, p = np.array([_normality(column) for column in known]).T
    return FeatureTests(
        unit,
        pd.concat(friedman, ignore_index=True) if friedman else pd.DataFrame(),
        pairwise,
        pairs.assign(epochs=[*map(len, known)], distance=distance, p=p, p_fdr=fdr(p)),
        np.array([_histogram(column) for column in known]),
    )


def _friedman(values: Floats, blocks: Integers, column: pd.Series, levels: list[object]) -> Friedman:
    groups = pd.Index(levels).get_indexer(column)
    used = groups >= 0
    return Friedman.of(cell_means(values[used], blocks[used], groups[used], len(levels)))


def _columns(test: Friedman) -> dict[str, object]:
    is_pair = len(test.rank_sums) == 2
    return {
        "blocks": test.blocks,
        "chi_square": test.chi_square,
        "df": len(test.rank_sums) - 1,
        "p": test.p,
        "p_fdr": fdr(test.p),
        "p_exact": test.exact_p if is_pair else np.nan,
        "direction": np.sign(test.rank_sums[0] - test.rank_sums[1]) if is_pair else np.nan,
        "chance_rate": test.chance_rate,
    }


def _pairwise(pairs: pd.DataFrame, test: Friedman, names: list[str]) -> pd.DataFrame:
    tables = []
    for one, other in combinations(range(len(names)), 2):
        z, p = test.dunn_sidak(one, other)
        tables.append(pairs.assign(first=names[one], second=names[other], z=z, p_sidak=p)[test.p < ALPHA])
    return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)


def _normality(values: Floats) -> tuple[float, float]:
    if len(values) < _FEWEST_FOR_NORMALITY or not np.ptp(values):
        return np.nan, np.nan
    distance, p = lilliefors(values, pvalmethod="approx")
    return float(distance), float(p)


def _histogram(values: Floats) -> Floats:
    limits = np.percentile(values, [1, 99]) if len(values) else (0, 1)
    is_spread = limits[1] - limits[0] > 1e-9 * abs(limits[0])
    return np.histogram(values, HISTOGRAM_BINS, (limits[0], limits[1] if is_spread else limits[0] + 1))[0].astype(float)
