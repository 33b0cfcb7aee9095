import numpy as np
import pytest
from picard import picard as library_picard

from facecar.analysis.computing.threads import reproducibly
from facecar.analysis.separation.efica import efica
from facecar.analysis.separation.picard import picard
from facecar.analysis.separation.wasobi import wasobi
from tests.mixtures import METHODS, coloured, mixture, ratios_db, shaped
from tests.references import picard_quality


@pytest.mark.parametrize("seed", range(5))
def test_multicombi_separates_what_neither_of_its_parts_can(seed):
    white, mixing = mixture(seed)
    ratios = {name: ratios_db(method(white), mixing) for name, method in METHODS.items()}
    assert ratios["EFICA"][:4].min() > 15 > 8 > ratios["EFICA"][4:].min()
    assert ratios["WASOBI"][4:].min() > 15 > 8 > ratios["WASOBI"][:4].min()
    assert ratios["MULTICOMBI"].min() > 20


@pytest.mark.parametrize(
    ("kind", "method"),
    [(shaped, lambda white: efica(white, np.eye(4), 100)), (coloured, lambda white: wasobi(white, 100))],
)
def test_each_part_predicts_the_interference_that_it_leaves(kind, method):
    predicted, measured = [], []
    for seed in range(60):
        white, mixing = mixture(seed, [kind], 4000)
        separation = method(white)
        power = (separation.unmixing @ mixing) ** 2
        order = power.argmax(axis=0)
        measured.append(power[order].sum(axis=1) / np.diag(power[order]) - 1)
        predicted.append(separation.interference[order].sum(axis=1))
    np.testing.assert_allclose(10 * np.log10(np.mean(measured, axis=0) / np.mean(predicted, axis=0)), 0, atol=2)


def test_efica_gets_past_a_saddle():
    sources = np.random.default_rng(0).laplace(size=(2, 20_000))
    sources = np.hstack([sources, sources[::-1], sources * [[1], [-1]], sources[::-1] * [[1], [-1]]]) / sources.std()
    assert ratios_db(efica(sources, np.array([[1.0, 1], [1, -1]]), 100).unmixing + 1e-4, np.eye(2)).min() > 30


def test_sources_that_nothing_can_separate_still_give_a_whole_basis():
    white, _ = mixture(0, [shaped, lambda rng, count: rng.normal(size=(3, count))])
    assert np.linalg.cond(METHODS["MULTICOMBI"](white)) < 10


@pytest.mark.parametrize("seed", range(3))
def test_picard_converges_to_python_picards_answer_in_any_number_of_threads(seed):
    white, mixing = mixture(seed, [shaped] * 4, 70_000)
    theirs = library_picard(white, whiten=False, random_state=seed)[1]
    with reproducibly():
        ours, converged = picard(white, seed, 500)
    with reproducibly(threads=3):
        np.testing.assert_array_equal(picard(white, seed, 500)[0], ours)
    assert converged
    assert picard_quality(ours @ white)[0] < 2e-7
    assert np.abs(ours @ theirs.T).max(axis=1).min() > 1 - 1e-8
    assert ratios_db(ours, mixing).min() > 25
