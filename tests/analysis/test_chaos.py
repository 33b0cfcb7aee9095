"""The nonlinear measures against published values, and against libraries that compute them plainly."""

import neurokit2
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from facecar import api
from facecar.analysis.nonlinear import chaos
from facecar.analysis.nonlinear.embedding import delay_of, dimension_of
from facecar.analysis.nonlinear.synchronization import synchronization_likelihood
from tests.attractors import SYSTEMS, coupled_henon, lorenz

pytestmark = pytest.mark.xdist_group("compiled")


def embedded(signal, delay, dimension):
    return np.lib.stride_tricks.sliding_window_view(signal, (dimension - 1) * delay + 1)[:, ::delay]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", SYSTEMS)
def test_both_invariants_are_within_a_tenth_of_the_published_ones(name, seed):
    system = SYSTEMS[name]
    signal = system.signal(10_000, seed)
    delay = 1 if name == "Hénon" else delay_of(signal)  # A map's mutual information has no early minimum.
    embedding = {"delay": delay, "dimension": dimension_of(signal, delay), "apart": system.apart}
    assert api.correlation_dimension(signal, **embedding) == pytest.approx(system.correlation_dimension, rel=0.1)
    exponent = api.lyapunov_exponent(signal, **embedding, steps=system.steps) / system.step
    assert exponent == pytest.approx(system.lyapunov_exponent, rel=0.1)


def test_a_limit_cycle_has_one_dimension_and_does_not_diverge():
    wave = np.sin(np.arange(3000) * 0.2718281)
    assert chaos.correlation_dimension(wave, 6, 3, 30) == pytest.approx(1, abs=0.1)
    assert np.ptp(chaos.divergence(wave, 6, 3, 30, 50)) < 0.1


@pytest.mark.parametrize(("delay", "dimension", "apart"), [(1, 1, 1), (3, 4, 17)])
def test_pairs_and_divergence_equal_scipys_and_neurokits(delay, dimension, apart):
    signal = lorenz(700, 0) + np.random.default_rng(0).normal(0, 0.3, 700)
    squares, limits = squareform(pdist(embedded(signal, delay, dimension), "sqeuclidean")), np.array([0.5, 5, 50])
    expected = [(squares[np.triu_indices_from(squares, apart)] <= limit).sum() for limit in limits]
    assert chaos.pairs_within(signal, delay, dimension, apart, limits).tolist() == expected
    _, theirs = neurokit2.complexity_lyapunov(signal, delay, dimension, separation=apart - 1, len_trajectory=13)
    for scale in (1e-6, 1, 1e6):
        found = chaos.divergence(scale * signal, delay, dimension, apart, 12) - np.log(scale)
        assert found == pytest.approx(theirs["Divergence_Rate"], abs=1e-4)


@pytest.mark.parametrize("signal", [np.zeros(500), np.arange(500.0) % 2, np.arange(20.0)])
def test_a_signal_without_enough_different_states_has_no_measures(signal):
    assert np.isnan([chaos.correlation_dimension(signal, 2, 3, 20), chaos.lyapunov_exponent(signal, 2, 3, 20, 9)]).all()


@pytest.mark.parametrize("reference", [0.01, 0.05])
def test_synchronization_rises_with_the_coupling_from_its_reference_level(reference):
    couplings = (0, 0.2, 0.4, 0.6, 0.8)
    rules = {"delay": 1, "dimension": 10, "apart": 100, "reference": reference}
    found = [api.synchronization_likelihood(coupled_henon(4096, 0, c), **rules)[0, 1] for c in couplings]
    assert found[0] == pytest.approx(reference, rel=0.1)
    assert np.diff(found).min() > reference / 4
    assert found[-1] > 0.99


def test_synchronization_equals_its_definition():
    signals, recurrences = np.random.default_rng(0).normal(size=(3, 200)).cumsum(axis=1), []
    for signal in signals:
        distances = squareform(pdist(embedded(signal, 2, 3)))
        distances[np.abs(np.subtract.outer(*2 * [np.arange(196)])) < 8] = np.inf
        recurrences.append((distances.argsort(axis=1).argsort(axis=1) < 18)[::5])
    expected = [[(one & other).sum() / one.sum() for other in recurrences] for one in recurrences]
    np.testing.assert_allclose(synchronization_likelihood(signals, 2, 3, 8, 0.1, every=5), expected)


@pytest.mark.parametrize(
    ("values", "changes", "message"),
    [
        (np.arange(500), {"delay": 0}, "delay cannot be 0"),
        (np.arange(500), {"dimension": 2.5}, "dimension cannot be 2.5"),
        (np.arange(25), {}, "25 samples are too few"),
        ([1, np.nan] * 200, {}, "no missing value"),
        (np.ones((2, 400)), {}, "Give one signal"),
    ],
)
def test_the_public_measures_refuse_what_the_compiled_code_would_misread(values, changes, message):
    with pytest.raises(api.AnalysisError, match=message):
        api.correlation_dimension(values, **{"delay": 3, "dimension": 3, "apart": 10, **changes})
