"""The parts of the companion studies' methods, each against a library or a known answer."""

import numpy as np
import pytest
from hmmlearn.hmm import GMMHMM
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import balanced_accuracy_score, roc_auc_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict

from facecar.analysis.concealed import bootstraps
from facecar.analysis.decoding.feature_models import Lda, Perceptron
from facecar.analysis.decoding.genetic import GeneticSelection, LdaFitness, evolve
from facecar.analysis.decoding.hmm import Hmm, HmmPair
from facecar.analysis.preprocessing.wavelet_ica import bursts
from facecar.analysis.separation.decomposition import decompose
from facecar.analysis.settings import GeneticSettings, IcaSettings
from facecar.analysis.speller import denoising
from facecar.analysis.speller.spelling import bits_per_letter


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_evolution_finds_a_subset_that_as_many_random_draws_would_not(rng):
    wanted, rules = rng.random(33) < 0.4, GeneticSettings(population=80, generations=100, mutation=0.05)
    assert np.array_equal(evolve(lambda subsets: (subsets == wanted).mean(axis=1), 33, rules, rng), wanted)


def test_the_fitness_is_scikit_learns_cross_validated_balanced_accuracy(rng):
    labels, parts, subsets = rng.random(900) < 0.3, np.arange(900) % 3, rng.random((6, 8)) < 0.6
    data = rng.normal(size=(900, 8)) + np.outer(labels, np.linspace(0, 1, 8))
    for subset, found in zip(subsets, LdaFitness(data, labels.astype(int), parts)(subsets), strict=True):
        model = LinearDiscriminantAnalysis("lsqr", 0.05, [0.5, 0.5])
        answers = cross_val_predict(model, data[:, subset], labels, cv=PredefinedSplit(parts))
        assert found == pytest.approx(balanced_accuracy_score(labels, answers), abs=0.004)


def test_genetic_selection_keeps_the_features_that_tell_and_gains_nothing_from_noise(rng):
    labels, data = rng.random(1400) < 0.3, rng.normal(size=(1400, 54))
    lucky = GeneticSelection(Lda()).fit(data[:100], labels[:100])
    assert roc_auc_score(labels[:100], lucky.decision_function(data[:100])) > 0.75, "What a leak would report."
    assert roc_auc_score(labels[100:], lucky.decision_function(data[100:])) == pytest.approx(0.5, abs=0.05)
    data[:, [3, 40]] += 1.5 * labels[:, None]
    assert GeneticSelection(Lda()).fit(data[:300], labels[:300]).selected_[[3, 40]].all()


def test_the_perceptron_learns_what_no_line_separates(rng):
    data = rng.uniform(-1, 1, (900, 2))
    labels = data.prod(axis=1) > 0
    assert Perceptron(decay=0.1).fit(data[:600], labels[:600]).score(data[600:], labels[600:]) > 0.9


def test_likelihoods_and_baum_welch_are_hmmlearns(rng):
    sequences = rng.normal(size=(40, 6, 3)).cumsum(axis=1)
    ours = Hmm.guess(sequences, 4, 2, rng)
    for _ in range(3):
        theirs = GMMHMM(4, 2, covariance_type="diag", n_iter=1, init_params="")
        theirs.startprob_, theirs.transmat_, theirs.weights_ = ours.starts, ours.transitions, ours.weights
        theirs.means_, theirs.covars_ = ours.means.copy(), ours.variances.copy()
        np.testing.assert_allclose(ours.log_likelihoods(sequences)[:5], [theirs.score(one) for one in sequences[:5]])
        before, ours = ours, ours.improved(sequences)
        theirs.fit(sequences.reshape(-1, 3), [6] * 40)
        pairs = zip(vars(ours).values(), ("startprob_", "transmat_", "weights_", "means_"), strict=False)
        for own, name in pairs:
            np.testing.assert_allclose(own, getattr(theirs, name), atol=1e-8)
        # hmmlearn takes its variances about the previous means.
        np.testing.assert_allclose(ours.variances + (ours.means - before.means) ** 2, theirs.covars_, atol=1e-8)
        assert ours.log_likelihoods(sequences).sum() > before.log_likelihoods(sequences).sum()


def test_the_two_hmms_tell_a_rise_from_a_fall(rng):
    labels = rng.random(400) < 0.25
    data = np.tile(np.outer(np.where(labels, 1, -1), np.linspace(-1, 1, 6)), 2) + rng.normal(size=(400, 12))
    assert HmmPair(steps=6).fit(data[:250], labels[:250]).score(data[250:], labels[250:]) > 0.93


@pytest.mark.parametrize(("hz", "least", "most"), [(0, 0, 0.01), (2, 0.9, 1.1), (4, 0.9, 1.1), (20, 0, 0.1)])
def test_the_spline_wavelets_keep_about_half_to_eight_hertz(hz, least, most):
    wave = np.cos(2 * np.pi * hz * denoising.TIMES)
    assert least <= np.linalg.norm(denoising.denoised(wave)[48:144]) / np.linalg.norm(wave[48:144]) <= most
    means = denoising.step_means(wave[None], (0.2, 0.6))
    np.testing.assert_allclose(
        np.ravel([*means.values()]), denoising.denoised(wave)[48:144].reshape(6, 16).mean(1), atol=1e-9
    )


def test_bits_per_letter_are_the_mutual_information_of_even_errors():
    for accuracy in (0.3, 0.816, 0.965):
        joint = np.where(np.eye(36), accuracy, (1 - accuracy) / 35) / 36
        assert bits_per_letter(accuracy) == pytest.approx((joint * np.log2(joint * 36**2)).sum())
    assert (bits_per_letter(1), bits_per_letter(0)) == (pytest.approx(np.log2(36)), 0)


def test_wavelet_thresholds_take_blinks_and_leave_the_rest(rng):
    times, brain = np.arange(12_000) / 200, rng.normal(size=12_000)
    blinks = sum(30 * np.exp(-0.5 * ((times - at) / 0.06) ** 2) for at in (7, 21.3, 40.1, 52.7))
    found, nothing = bursts(np.array([brain + blinks, brain]), 200)
    assert np.var(found - blinks) < 0.03 * np.var(blinks)
    assert np.var(nothing) < 0.01


def test_infomax_unmixes_and_says_whether_it_converged(rng):
    sources = rng.laplace(size=(3, 5000))
    data = rng.normal(size=(3, 3)) @ sources
    unmixing, _, converged = decompose(data, 3, IcaSettings(method="infomax"), 0)
    assert converged
    assert np.abs(np.corrcoef(unmixing @ data, sources)[:3, 3:]).max(axis=0).min() > 0.99
    assert np.std(unmixing @ data, axis=1) == pytest.approx(1, abs=1e-3)
    assert not decompose(data, 3, IcaSettings(method="infomax", max_iterations=3), 0)[2]


def test_the_bootstraps_find_a_p300_in_the_probes_and_none_where_there_is_none(rng):
    times = np.arange(100) / 100
    p300 = 3 * np.exp(-0.5 * ((times - 0.45) / 0.08) ** 2)
    assert bootstraps.peak_to_peak(np.sin(2 * np.pi * (times - 0.2))[None], times, (0.3, 0.7)) == pytest.approx(
        1.95, abs=0.03
    )

    def shares(size):
        probes, targets, others = (
            rng.normal(0, 3, (30, 100)) + size * p300,
            rng.normal(p300, 3, (30, 100)),
            rng.normal(0, 3, (120, 100)),
        )
        by_size = bootstraps.amplitude_difference(probes, others, times, (0.3, 0.7), 200, 0)
        return by_size, bootstraps.correlation_difference(probes, targets, others, 200, 0)

    assert min(shares(1)) > 0.9
    assert (np.array([shares(0) for _ in range(60)]) > 0.9).mean(axis=0).max() <= 0.2
