import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import roc_auc_score

from facecar.analysis import decoding
from facecar.analysis.erp import SmoothedEpochs, grand_average
from facecar.analysis.settings import AnalysisSettings
from facecar.analysis.statistics.contrast import contrast_epochs, contrast_participants
from facecar.analysis.statistics.permutation import shuffled_within

TIMES = np.arange(-50, 200) / 500
SETTINGS = AnalysisSettings(permutations=199)


@given(st.lists(st.integers(1, 2000), min_size=10, max_size=80), st.integers(1, 5))
def test_no_training_epoch_shares_a_sample_with_a_test_epoch(steps, run_count):
    samples = np.cumsum(steps)
    runs = np.arange(len(samples)) * run_count // len(samples)
    scheme, _, folds = decoding.split(runs, samples, 1501, 5)
    assert scheme == ("leave one run out" if run_count >= 3 else "5 contiguous blocks")
    assert (np.sum([fold.test for fold in folds], axis=0) == 1).all()
    for fold in folds:
        assert (np.diff(np.flatnonzero(fold.test)) == 1).all()
        assert all(abs(train - test) >= 1501 for train in samples[fold.train] for test in samples[fold.test])


def decode(features, labels, seed=0, permutations=39):
    scheme, groups, folds = decoding.split(np.zeros(len(labels), int), np.arange(len(labels)), 1, 5)
    return decoding.cross_validate(features, shuffled_within(labels, groups, permutations, seed), folds, scheme)


def test_the_auc_is_that_of_scikit_learn_and_near_the_best_possible():
    rng, labels = np.random.default_rng(0), np.arange(1000) % 4 == 0
    feature = rng.normal(size=1000) + labels
    # With one feature any sensible model ranks by it.
    by_block = [roc_auc_score(*part) for part in zip(np.split(labels, 5), np.split(feature, 5), strict=True)]
    result = decode(feature[:, None], labels)
    assert result.auc == pytest.approx(np.mean(by_block))
    assert result.balanced_accuracy == pytest.approx(stats.norm.cdf(0.5), abs=0.04)
    assert result.p == 1 / 40


def test_without_an_effect_the_decoder_is_at_chance_despite_drift():
    results = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        features = rng.normal(size=(60, 80)) + rng.normal(size=(60, 80)).cumsum(axis=0)
        results.append(decode(features, rng.permutation(60) < 30, seed))
    assert np.mean([result.auc for result in results]) == pytest.approx(0.5, abs=0.035)
    assert sum(result.p <= 0.05 for result in results) <= 8


def test_too_few_epochs_give_no_score():
    assert decode(np.eye(6), np.arange(6) == 0) is None


def compare(seed, size=0.0, epochs=60):
    rng, is_first = np.random.default_rng(seed), np.arange(epochs) % 3 == 0
    waves = rng.normal(size=(epochs, len(TIMES))) + size * np.outer(is_first, np.exp(-(((TIMES - 0.17) / 0.01) ** 2)))
    return contrast_epochs(waves, is_first, np.zeros(epochs, int), TIMES, ["P8"], SETTINGS), waves, is_first


def test_a_planted_difference_is_found_with_welchs_test():
    contrast, waves, is_first = compare(0, size=-20)
    means = waves[:, 115:150].mean(axis=1)  # 130 up to 200 ms.
    welch = stats.ttest_ind(means[is_first], means[~is_first], equal_var=False)
    window = contrast.n170_difference
    assert (window.low_uv, window.high_uv, window.p) == pytest.approx((*welch.confidence_interval(), welch.pvalue))
    assert (contrast.peak.latency_ms, contrast.peak_p) == (170, 1 / 200)
    assert contrast.peak.amplitude_uv == pytest.approx(-20, abs=0.8)


def test_searching_for_the_peak_does_not_inflate_false_positives():
    assert 3 <= sum(compare(seed)[0].peak_p <= 0.05 for seed in range(200)) <= 18


def test_a_group_is_tested_over_participants_and_two_cannot_be_significant():
    people = [compare(seed, size=-5)[0] for seed in range(10)]
    group = contrast_participants(people, SETTINGS)
    expected = stats.ttest_1samp([one.n170_difference.mean_uv for one in people], 0).pvalue
    assert (group.counts, group.n170_difference.p) == ((10, 10), pytest.approx(expected))
    assert group.peak_p < 0.05
    assert [contrast_participants(people[:count], SETTINGS).peak_p for count in (2, 7)] == [1 / 4, 1 / 128]


def test_opposite_electrodes_and_equal_weights():
    trials = pd.DataFrame({"label": ["face", "face", "face", "car"], "side": ["left", "left", "right", "left"]})
    values = np.array([1.0, 3, 8, 100])[:, None, None] * np.ones((4, 3, 2))
    epochs = SmoothedEpochs(values, ["O1", "TP10", "Oz"], np.array([0, 0.1]), trials)
    assert epochs.average({"label": "face"}, opposite_side=True).waves.iloc[0].to_dict() == {
        "O1": 8,
        "TP10": 2,
        "Oz": 4,
    }
    assert grand_average([epochs.average({"label": name}) for name in ("face", "car")]).waves.iloc[0, 0] == 52
