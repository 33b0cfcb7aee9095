"""The emotion study from simulated sittings to its scores, and its parts against plain references."""

import json
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal
from sklearn.metrics import mutual_info_score

from facecar import api
from facecar.analysis.decoding import splits
from facecar.analysis.emotion import validation
from facecar.analysis.emotion.findings import fixed_models
from facecar.analysis.emotion.ratings import rated_classes
from facecar.analysis.emotion.selection import mutual_information, representative_channels
from tests.companions import BRIEF_EPOCHS, BRIEF_TRIALS, MIDLINE, companion_study, results_for

pytestmark = pytest.mark.xdist_group("compiled")
QUICK = {"permutations": 199, "decoding": {"refits": 4, "blocks": 3}, "genetic": {"population": 6, "generations": 3}}


@pytest.mark.parametrize(
    ("effect", "body_effect", "carriers"), [(3, 0, {"EEG", "both"}), (0, 2, {"body", "both"}), (0, 0, set())]
)
def test_an_effect_is_found_where_it_was_planted_and_only_there(tmp_path, effect, body_effect, carriers):
    simulation = {"effect": effect, "body_effect": body_effect, "channels": ["Fz", "F4", "Cz", "P3", "Pz", "O1", "EOG"]}
    task, analysis = BRIEF_TRIALS | {"repeats": 20, "dark_s": 4}, QUICK | {"epochs": BRIEF_EPOCHS}
    results = results_for(companion_study(tmp_path, "emotion", 1, task=task, simulation=simulation, analysis=analysis))
    assert len(results.decodings) == 2 * 3 * (1 + 2 * 4)
    assert results.headline.model == "ridge LDA, both, picture class"
    for labels in ("picture class", "own ratings"):
        assert {one.variant["signals"] for one, p in fixed_models(results.decodings, labels) if p <= 0.05} == carriers
    scores = pd.DataFrame([one.variant | {"auc": one.score.auc} for one in results.decodings])
    for signals, own in scores.query("labels == 'picture class'").groupby("signals")["auc"]:
        assert own.mean() > 0.75 if signals in carriers else own.mean() == pytest.approx(0.5, abs=0.12), signals


def test_the_report_of_a_group_has_every_comparison_and_says_what_is_simulated(tmp_path):
    sections = {"task": BRIEF_TRIALS | {"repeats": 5}, "analysis": QUICK | {"epochs": BRIEF_EPOCHS}}
    study = companion_study(tmp_path / "study", "emotion", 2, simulation={"channels": MIDLINE}, **sections)
    tables = api.analyze(study.folder, tmp_path)
    report, results = ((tmp_path / name).read_text("utf-8") for name in ("report.html", "results.json"))
    for words in (
        "Simulated data",
        "plain placeholders",
        "By own ratings",
        "sub-02",
        "chosen in hindsight",
        "NeuroKit2",
    ):
        assert words in report
    (headline,) = [one for one in json.loads(results)["decoding"] if one["headline"]]
    assert (headline["signals"], headline["participants"], np.shape(headline["confusion"])) == ("both", 2, (3, 3))
    assert set(tables["decoding"]["classifier"]) == {"ridge LDA", "LDA", "QDA", "KNN", "SVM"}
    assert {file.stem for file in (tmp_path / "figures").iterdir()} >= {"signals", "body"}


def noise_problem(trials=36):
    rng, channels = np.random.default_rng(0), [f"E{number}" for number in range(8)]
    columns = pd.MultiIndex.from_product([[*channels, "skin"], list("abcdefghij")])
    features = pd.DataFrame(rng.normal(size=(trials, len(columns))), columns=columns)
    split = splits.in_time(pd.DataFrame({"run": np.arange(trials) // 12, "sample": 9 * np.arange(trials)}), 1, 3)
    return validation.Problem(
        features, channels, rng.random((trials, 8, 8)), np.arange(3), np.arange(trials) % 3, split
    )


def test_nothing_of_a_folds_test_trials_reaches_its_choices_or_its_models(monkeypatch):
    whole, settings, given = noise_problem(), api.EmotionAnalysis(**QUICK), []
    problem = replace(whole, split=replace(whole.split, folds=whole.split.folds[:1]))
    classify, tested = validation.classify, problem.folds[0].test
    monkeypatch.setattr(validation, "classify", lambda *args: given.append(args[1].tolist()) or classify(*args))

    def learned(changed):
        """When the trials that are `changed` give their class away, are far off, and favour one channel."""
        features, synchronization, labels = problem.features.copy(), problem.synchronization.copy(), problem.labels
        features.iloc[changed, ::7] += 50 * labels[changed, None]
        synchronization[changed, 7] = 100
        own = replace(problem, features=features, synchronization=synchronization)
        given.clear()
        ridge, published = (
            v(own, labels[None], settings) for v in (validation.validate_ridge, validation.validate_published)
        )
        return ridge.choices, published.choices, list(given)

    untouched = learned(np.zeros(36, bool))
    assert learned(tested) == untouched
    assert learned(~tested)[1:] != untouched[1:]
    assert sum(fold.test for fold in whole.folds).tolist() == [1] * 36
    assert not any((fold.train & fold.test).any() for fold in whole.folds)


def test_mutual_information_equals_scikit_learns():
    labels = np.arange(60) % 3
    data = np.random.default_rng(0).normal(size=(60, 4)) + labels[:, None] * np.arange(4)
    expected = [mutual_info_score(labels, pd.qcut(column, 3, labels=False)) for column in data.T]
    assert mutual_information(data, labels) == pytest.approx(expected)


def test_each_group_of_synchronised_channels_gets_one_chosen():
    groups = np.array([0, 0, 0, 0, 1, 1, 1, 2, 2])
    matrix = np.where(np.equal.outer(groups, groups), 0.6, 0.01) + 0.4 * np.eye(9)
    assert groups[representative_channels(matrix, 3)].tolist() == [0, 1, 2]


def test_ratings_make_classes():
    ratings = pd.DataFrame({"valence": [1, 5, 2, 3, np.nan], "arousal": [2, 3, 5, 4, np.nan]})
    assert rated_classes(ratings, 3).fillna("").tolist() == ["calm", "positive", "negative", "", ""]


def epochs_of(values, channels):
    return mne.EpochsArray(1e-6 * values, mne.create_info(channels, 500, "eeg"), event_id={"calm": 1})


def test_the_eegs_features_of_a_sine_and_of_noise():
    wave, noise = 10 * np.sin(2 * np.pi * 11 * np.arange(6251) / 500), np.random.default_rng(0).normal(0, 5, 6251)
    epochs, settings = epochs_of(np.array([[wave, noise]]), ["Fz", "Pz"]), api.EmotionAnalysis()
    found = api.features(epochs, settings).set_index("channel")
    difference = 4 * 10 * 11 / 256
    expected = {"sd": 50**0.5, "first_difference": difference, "normalised_first_difference": difference / 50**0.5}
    assert found.loc["Fz", [*expected, "kurtosis"]].tolist() == pytest.approx([*expected.values(), -1.5], rel=0.02)
    assert 10 ** found.loc["anterior 10–12 Hz", "log_power"] == pytest.approx(50, rel=0.02)
    hz, density = signal.welch(noise, 500, nperseg=1000)
    beta = density[(hz >= 22) & (hz < 30)].sum() / 2
    assert 10 ** found.loc["central and posterior 22–30 Hz", "log_power"] == pytest.approx(beta, rel=0.05)
    assert found.loc["Fz", "correlation_dimension"] < 1.3 < 4 < found.loc["Pz", "correlation_dimension"]
    with pytest.raises(api.AnalysisError, match="at least 4 s"):
        api.features(epochs.copy().crop(0, 1), settings)
    with pytest.raises(api.AnalysisError, match="has no ERPs"):
        api.decode(epochs, settings=settings)


def test_the_laplacian_is_mnes():
    channels = [
        "Fp1",
        "Fp2",
        "F7",
        "F3",
        "Fz",
        "F4",
        "F8",
        "T7",
        "C3",
        "Cz",
        "C4",
        "T8",
        "P7",
        "P3",
        "Pz",
        "P4",
        "P8",
        "O1",
        "O2",
    ]
    epochs = epochs_of(np.random.default_rng(0).normal(0, 5, (1, 19, 2001)), channels).set_montage("standard_1020")
    theirs = 1e-4 * 1e6 * mne.preprocessing.compute_current_source_density(epochs).get_data()
    expected = api.features(epochs_of(theirs, channels), api.EmotionAnalysis(study={"laplacian": False}))
    pd.testing.assert_frame_equal(api.features(epochs, api.EmotionAnalysis()), expected, atol=0.01)
