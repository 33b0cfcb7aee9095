"""Small simulated studies in the source data set's layout. The benchmarks run them at full size."""

import hashlib
import json
import os
import shutil

import mne
import numpy as np
import pandas as pd
import pytest

from facecar.api import AnalysisSettings
from tests.null_studies import null_study
from tests.source_study import (
    N170_SITES,
    SMALL_CAP,
    Plan,
    artefact_sizes,
    n170_share_kept,
    write_participant,
    write_study,
)
from tests.studies import succeed

PLAN = Plan(rate=200, channels=tuple(SMALL_CAP.split()), pictures=4, lost=0.05, effect=1.5)
pytestmark = pytest.mark.timeout(400)
together = pytest.mark.xdist_group("planted")


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Sixteen people, and a seventeenth whose samples are lost."""
    folder = tmp_path_factory.mktemp("planted")
    truth = write_study(folder / "in", 17, PLAN)
    truth.pop("sub-017")[0].with_suffix(".eeg").unlink()
    shutil.copytree(truth["sub-001"][0].parents[1], folder / "in" / "sub-001" / "sourcedata-eeg_inside-MRT")
    (folder / "quick.toml").write_text(
        "[analysis]\npermutations = 199\n[analysis.decoding]\nrefits = 4\nrefits_each = 1"
    )
    said = succeed("analyze", folder / "in", "--out", folder / "out", "--config", folder / "quick.toml")
    return folder / "out", truth, said


def table(out, name):
    found = pd.read_csv(out / "tables" / f"{name}.tsv", sep="\t")
    assert found["simulated"].all()
    return found


@together
def test_every_trial_has_its_true_class_and_time_and_the_bad_participant_is_named(planted):
    out, truth, said = planted
    for name, (_, true) in truth.items():
        trials = pd.read_csv(out / f"{name}_trials.tsv", sep="\t")
        assert list(trials["label"]) == list(true["label"])
        assert list(trials["fate"] != "marker missing") == list(true["has_marker"])
        np.testing.assert_allclose(trials["onset_s"], true["onset_s"].where(true["has_marker"]))
        assert (trials["answer"] == trials["label"])[trials["fate"] == "kept"].all()
    everyone, errors = pd.concat([true for _, true in truth.values()]), table(out, "errors")
    assert errors["missing"].sum() == everyone["answer"].isna().sum() > 0
    assert errors["wrong"].sum() == (everyone["answer"].dropna() != everyone["label"][everyone["answer"].notna()]).sum()
    assert table(out, "rejections")["trials"].sum() == len(everyone)
    for text in (said, (out / "report.html").read_text("utf-8")):
        assert "sub-017 is left out" in text
        assert "inside the scanner" in text


@together
def test_the_planted_effects_are_found_where_and_when_they_are(planted):
    out = planted[0]
    clusters = table(out, "clusters").query("p <= 0.05")
    assert clusters["start_ms"].min() >= 120
    assert clusters["end_ms"].max() <= 220
    assert {name for names in clusters.query("mass < 0")["channels"] for name in names.split()} >= set(N170_SITES)
    peaks = table(out, "peaks").groupby(["component", "label", "condition"]).mean(numeric_only=True)
    assert peaks["latency_ms"]["N170", "face", "all"] == pytest.approx(170, abs=5)
    assert peaks["latency_ms"]["P300", "face", "all"] == pytest.approx(400, abs=20)
    assert (
        peaks["mean_uv"]["P300", "car", "high coherence, cue"]
        > peaks["mean_uv"]["P300", "car", "low coherence, cue"] + 1
    )
    lower = table(out, "friedman").query(
        "comparison == 'classes' and feature == 'NAR' and p_fdr < 0.05 and direction < 0"
    )
    assert {"P7", "P8"} <= set(lower["channel"]) <= set(N170_SITES)
    times = table(out, "behaviour_tests").query("measure == 'median_rt_ms'")
    assert list(times["difference"]) == pytest.approx([-120, -60, 0], abs=25)
    course = table(out, "decoding_over_time")
    assert 140 <= course["time_ms"][course["auc"].idxmax()] <= 190
    assert course.query("p <= 0.01")["time_ms"].between(120, 220).all()
    patterns = table(out, "patterns").query("time_ms == 165").set_index("channel")["pattern_uv"]
    assert set(patterns.nsmallest(6).index) == set(N170_SITES)


@together
def test_blinks_and_heartbeat_are_gone(planted):
    out, truth, _ = planted
    for name, (header, _) in truth.items():
        epochs = mne.read_epochs(out / f"{name}-epo.fif")
        assert [after < 0.15 * before for before, after in artefact_sizes(header, epochs)] == [True, True]


@pytest.mark.parametrize("method", ["picard", "multicombi"])
def test_the_n170_keeps_its_size(tmp_path, method):
    assert n170_share_kept(tmp_path, 1, PLAN, {"ica": {"method": method}}) == pytest.approx(1, abs=0.07)


@together
def test_every_model_has_every_split_with_interval_p_and_confusion(planted):
    scores = json.loads((planted[0] / "results.json").read_text("utf-8"))["decoding"]
    leak_free = pd.DataFrame(scores).query("leak_free").pivot(index="model", columns="scheme", values="auc")
    assert (leak_free.shape, list(leak_free)) == ((6, 3), ["5 contiguous blocks", "unseen images", "unseen people"])
    assert leak_free.notna().all(axis=None)
    assert (leak_free["unseen people"] > 0.55).all()
    assert [one["scheme"][:7] for one in scores if not one["leak_free"]] == ["thesis:"] * 3
    (headline,) = [one for one in scores if one["headline"]]
    assert (headline["leak_free"], headline["p"], headline["window_s"]) == (True, 1 / 200, [0, 0.3])
    for one in scores:
        assert one["auc_ci"][0] < one["auc"] < one["auc_ci"][1]
        assert (np.sum(one["confusion"]), 0 < one["p"] <= 1) == (one["epochs"], True)


@together
def test_the_report_its_figures_and_the_provenance(planted, browser):
    out, truth, _ = planted
    page = browser.new_page()
    page.goto((out / "report.html").as_uri())
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.images.length") == len(list((out / "figures").glob("*.svg"))) > 30
    assert "reading the finger" in page.inner_text(".warning")
    inputs = json.loads((out / "provenance.json").read_text("utf-8"))["inputs"]
    files = [file for header, _ in truth.values() for file in header.parents[1].rglob("*.*")]
    assert {one["path"]: one["sha256"] for one in inputs} == {
        str(file.resolve()): hashlib.sha256(file.read_bytes()).hexdigest() for file in files
    }


def test_the_same_seed_gives_the_same_files_and_the_reports_overrides_work_as_pasted(tmp_path):
    write_participant(tmp_path / "in", 1, PLAN)
    quick = '[analysis]\npermutations = 19\n[analysis.decoding]\nmodels = ["rbf"]\n'

    def analysed(name, settings, threads="1"):
        (tmp_path / "in" / "study.toml").write_text(settings)
        succeed(
            "analyze",
            tmp_path / "in",
            "--out",
            tmp_path / name,
            "--jobs",
            threads,
            env={**os.environ, "OMP_NUM_THREADS": threads},
        )
        files = [
            file for file in (tmp_path / name).rglob("[!.]*.*") if file.suffix != ".fif" and file.stem != "provenance"
        ]
        return {file.name: file.read_text("utf-8") for file in files}

    first = analysed("first", quick)
    assert analysed("again", quick, threads="2") == first
    lines = first["report.html"].split("<pre>")[1].split("</pre>")[0]
    lines = lines.replace("remove_components = []", "remove_components = [9]").replace(
        "reject_epochs = []", 'reject_epochs = ["2:3"]'
    )
    changed = analysed("again", quick + lines)
    assert "reversed for 1 component(s)" in changed["methods.txt"]
    trials = pd.read_csv(tmp_path / "again" / "sub-001_trials.tsv", sep="\t")
    assert trials.query("fate == 'rejected by the analyst'")[["run", "trial"]].to_numpy().tolist() == [[2, 3]]


def test_without_an_effect_scores_are_at_chance_and_few_tests_pass():
    plan = Plan(rate=200, channels=("TP9", "TP10", "P8", "Pz"), pictures=4, effect=0, drift=1)
    settings = AnalysisSettings(permutations=19, decoding={"models": ["lda", "rbf"]}, epochs={"blink_uv": 500})
    studies = [null_study(seed, 9, plan, settings) for seed in range(4)]
    scores, tests = (pd.concat(tables) for tables in zip(*studies, strict=True))
    assert scores.groupby(["model", "scheme"])["auc"].mean().between(0.43, 0.57).all()
    assert scores["auc"].mean() == pytest.approx(0.5, abs=0.03)
    assert 0.015 < (tests["p"][tests["test"].str.startswith("Friedman")] < 0.05).mean() < 0.085
