"""Against SciPy, statsmodels and MNE, wherever they have the test."""

from itertools import product

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse, stats
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.diagnostic import lilliefors
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.proportion import proportion_confint

from facecar.analysis.erp import SmoothedEpochs, grand_average
from facecar.analysis.facecar.recipe import recipe as face_car
from facecar.analysis.settings import AnalysisSettings
from facecar.analysis.statistics import clusters
from facecar.analysis.statistics.anova import two_by_two
from facecar.analysis.statistics.feature_tests import run_feature_tests
from facecar.analysis.statistics.intervals import auc_interval, share_interval
from facecar.analysis.statistics.ranks import Friedman
from tests.source_study import SMALL_CAP

CAP, TIMES = SMALL_CAP.split()[:-2], np.arange(20) / 100


def tied_tables(groups):
    return arrays(float, st.tuples(st.integers(3, 16), groups), elements=st.integers(0, 4), fill=st.nothing())


@given(tied_tables(st.integers(3, 5)).filter(lambda table: np.ptp(table, axis=1).any()))
def test_friedman_is_scipys_with_ties_and_without_incomplete_blocks(table):
    incomplete = np.append(np.nan, np.arange(table.shape[1] - 1))
    ours, theirs = Friedman.of(np.vstack([table, incomplete])[..., None]), stats.friedmanchisquare(*table.T)
    assert (ours.blocks[0], ours.chi_square[0], ours.p[0]) == pytest.approx((len(table), *theirs))


@given(tied_tables(st.just(2)).filter(lambda table: np.ptp(table, axis=1).any()))
def test_friedman_of_two_groups_is_the_sign_test(table):
    counts = [int((table[:, 0] > table[:, 1]).sum()), int((table[:, 0] < table[:, 1]).sum())]
    ours = Friedman.of(table[..., None])
    assert (ours.chi_square[0], ours.p[0]) == pytest.approx(tuple(stats.chisquare(counts)))
    assert ours.exact_p[0] == pytest.approx(stats.binomtest(counts[0], sum(counts)).pvalue)
    assert ours.dunn_sidak(0, 1)[1] == pytest.approx(ours.p)


@pytest.mark.parametrize("blocks", [3, 4, 9, 16])
def test_the_stated_chance_rate_is_that_of_all_possible_signs(blocks):
    signs = np.array(list(product((0.0, 1.0), repeat=blocks))).T
    test = Friedman.of(np.stack([signs, 1 - signs], axis=1))
    assert test.chance_rate[0] == pytest.approx((test.p < 0.05).mean())


def test_dunn_sidak_is_the_textbook_formula_with_statsmodels_correction():
    table = np.random.default_rng(0).normal(size=(16, 4)) + np.array([0, 0, 0.5, 1.5])
    mean_ranks, pairs = stats.rankdata(table, axis=1).mean(axis=0), np.transpose(np.triu_indices(4, 1))
    z = np.array([mean_ranks[one] - mean_ranks[other] for one, other in pairs]) / np.sqrt(4 * 5 / (6 * 16))
    expected = multipletests((2 * stats.norm.sf(np.abs(z))).clip(max=1 - 1e-16), method="sidak")[1]
    found = np.array([Friedman.of(table[..., None]).dunn_sidak(*pair) for pair in pairs])[..., 0]
    np.testing.assert_allclose(found, np.column_stack([z, expected]))


def test_the_feature_tests_take_participants_as_blocks_and_adjust_as_statsmodels_does():
    rng = np.random.default_rng(0)
    keys = product(range(9), range(3), ("face", "car"), (1, 2, 3, 4), ("P7", "P8"))
    table = pd.DataFrame(keys, columns=["participant", "trial", "label", "condition", "channel"])
    table = table[(table["participant"] > 0) | (table["channel"] == "P8")]
    table = table.assign(
        AMP=rng.normal(size=len(table)) + table["condition"], LAR=rng.exponential(size=len(table)), gamma=np.nan
    )
    tests = run_feature_tests(table, ("face", "car"), face_car({}).conditions)
    rows = tests.friedman.query("comparison == 'conditions'").dropna(subset="p")
    assert len(rows) == 4
    for row in rows.itertuples():
        own = table[table["channel"] == row.channel]
        means = own.pivot_table(row.feature, "participant", "condition")
        assert (row.blocks, row.p) == (len(means), pytest.approx(stats.friedmanchisquare(*means.T.to_numpy()).pvalue))
        normality = tests.normality.set_index(["channel", "feature"]).loc[row.channel, row.feature]
        assert normality["p"] == pytest.approx(lilliefors(own[row.feature], pvalmethod="approx")[1])
        assert normality["distance"] == pytest.approx(stats.kstest(stats.zscore(own[row.feature], ddof=1), "norm")[0])
    np.testing.assert_allclose(rows["p_fdr"], multipletests(rows["p"], method="fdr_bh")[1])
    followed = rows[rows["p"] < 0.05].set_index(["channel", "feature"]).index
    assert tests.pairwise.value_counts(["channel", "feature"]).to_dict() == dict.fromkeys(followed, 6)
    assert 2 <= len(followed) < 4


def test_the_two_by_two_test_is_statsmodels_anova():
    cells = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 4)) + np.array([0, 0.4, 1, 2]), columns=[1, 2, 3, 4])
    long = cells.melt(ignore_index=False).reset_index().eval("low = variable > 2").eval("cued = variable % 2")
    theirs = AnovaRM(long, "value", "index", ["low", "cued"]).fit().anova_table
    ours = two_by_two(cells, face_car({}).factors)
    np.testing.assert_allclose(ours[["F", "df", "p"]], theirs[["F Value", "Den DF", "Pr > F"]])
    paired = stats.ttest_rel(cells[[1, 2]].mean(axis=1), cells[[3, 4]].mean(axis=1))
    assert (ours["low"][0], ours["high"][0]) == pytest.approx(tuple(paired.confidence_interval()))
    assert two_by_two(cells[:1], face_car({}).factors).empty


def planted(count, size, seed=0):
    waves = np.random.default_rng(seed).normal(size=(count, len(CAP), len(TIMES)))
    waves[:, [CAP.index(name) for name in ("P7", "PO7", "TP9")], 8:12] += np.reshape(size, (-1, 1, 1))
    return waves


def mne_options(df):
    adjacency = mne.stats.combine_adjacency(sparse.csr_array(clusters.neighbours(CAP)), len(TIMES))
    return {"threshold": stats.t.isf(0.005, df), "adjacency": adjacency, "out_type": "mask"}


def test_clusters_over_participants_are_mnes():
    waves = planted(9, -2)
    ours = clusters.over_participants(waves, CAP, TIMES, AnalysisSettings())
    t, masks, p, _ = mne.stats.permutation_cluster_1samp_test(waves, n_permutations="all", **mne_options(8))
    np.testing.assert_allclose(ours.t.T, t)
    theirs = sorted(
        ((t[mask.reshape(t.shape)].sum(), chance) for mask, chance in zip(masks, p, strict=True)),
        key=lambda one: -abs(one[0]),
    )
    np.testing.assert_allclose([(one.mass, one.p) for one in ours.clusters], theirs, atol=0.004)
    best = ours.clusters[0]
    assert (set(best.channels), best.start_ms, best.end_ms, best.p) == ({"P7", "PO7", "TP9"}, 80, 110, 2 / 512)


def test_clusters_over_epochs_have_scipys_t_and_hold_their_level_despite_runs_that_differ():
    is_first, runs = np.arange(60) % 6 < np.repeat([1, 5], 30), np.repeat([1, 2], 30)
    settings, waves = AnalysisSettings(permutations=39), planted(60, 3 * is_first)
    ours = clusters.over_epochs(waves, is_first, runs, CAP, TIMES, settings)
    np.testing.assert_allclose(ours.t.T, stats.ttest_ind(waves[is_first], waves[~is_first]).statistic)
    assert ours.clusters[0].p == 1 / 40
    nulls = [
        clusters.over_epochs(planted(60, 3 * runs, seed), is_first, runs, CAP, TIMES, settings) for seed in range(60)
    ]
    assert sum(test.clusters[0].p <= 0.05 for test in nulls) <= 8


def test_a_channel_that_one_participant_lacks_is_tested_in_the_rest():
    waves = planted(9, 0)
    waves[0, 3] = np.nan
    ours = clusters.over_participants(waves, CAP, TIMES, AnalysisSettings(permutations=19))
    np.testing.assert_allclose(ours.t[CAP[3]], stats.ttest_1samp(waves[1:, 3], 0).statistic)


@pytest.mark.parametrize(("people", "least_p"), [(3, 2 / 8), (5, 2 / 32), (6, 2 / 64)])
def test_a_huge_effect_gets_the_least_p_that_so_many_people_allow(people, least_p):
    waves = np.random.default_rng(0).normal(100, 1, (people, len(CAP), len(TIMES)))
    ours = clusters.over_participants(waves, CAP, TIMES, AnalysisSettings())
    assert ours.least_p == ours.clusters[0].p == least_p


def test_bands_are_scipys_over_epochs_and_over_participants():
    values = np.random.default_rng(0).normal(size=(3, 7, 1, 2))
    about = {"Cz": 0}, TIMES[:2], pd.DataFrame({"a": [1] * 7}), np.arange(7)
    each = [SmoothedEpochs(own.swapaxes(0, 1), *about).average({"a": 1}) for own in values]
    for erp, sample in ((each[0], values[0]), (grand_average(each), values.mean(axis=1))):
        np.testing.assert_allclose((erp.waves + erp.margins).T, stats.ttest_1samp(sample, 0).confidence_interval().high)


def test_the_intervals_of_scores():
    assert share_interval(0.7, 50) == pytest.approx(proportion_confint(35, 50, method="wilson"))
    assert auc_interval(1, 20, 20)[0] < 0.95
    rng, true = np.random.default_rng(0), stats.norm.cdf(1 / np.sqrt(2))
    aucs = stats.mannwhitneyu(rng.normal(1, 1, (30, 1000)), rng.normal(0, 1, (60, 1000))).statistic / 1800
    assert 0.93 < np.mean([low < true < high for low, high in (auc_interval(auc, 30, 60) for auc in aucs)]) < 0.98
