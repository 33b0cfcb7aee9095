"""What each release wrote must open whole, and what it offered must still be there. See `tests/samples/write.py`."""

import json
import shutil
import tomllib
from copy import deepcopy
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
import pyxdf

from facecar import api
from facecar.analysing import run_analysis
from facecar.analysis.live.model import LiveModel
from facecar.analysis.readers.formats import read_recording
from facecar.analysis.result_tables import result_tables
from facecar.analysis.summary import results_json
from facecar.design import paradigm_of
from facecar.live.standalone import decode_files
from facecar.participant import Participant
from facecar.sitting.plan import resumed_plan
from facecar.stored_lag import StoredLag
from facecar.study import Study
from tests.companions import results_for
from tests.interface import breaks, interface
from tests.recordings import load_streams, log_of
from tests.studies import succeed

SAMPLES = Path(__file__).parents[1] / "samples"
STUDIES = sorted(SAMPLES.glob("*/*/study.toml"))
each_release = pytest.mark.parametrize("release", sorted({one.parents[1] for one in STUDIES}), ids=lambda one: one.name)


def table(path):
    return pd.read_csv(path, sep="\t")


def stored(path):
    return json.loads(path.read_text("utf-8"))


def only(folder, pattern):
    (found,) = folder.rglob(pattern)
    return found


def leaves(value, place=()):
    """Every value in nested tables and lists, by its place."""
    if not isinstance(value, dict | list):
        return {place: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {path: leaf for name, inner in items for path, leaf in leaves(inner, (*place, name)).items()}


def keys(value):
    return {tuple(name for name in place if isinstance(name, str)) for place in leaves(value)}


@pytest.mark.parametrize("file", STUDIES, ids=lambda file: f"{file.parts[-3]}-{file.parts[-2]}")
def test_a_study_keeps_its_settings_stimuli_samples_and_trials_and_can_be_resumed(file):
    study = Study.open(file)
    assert (
        leaves(tomllib.loads(file.read_text("utf-8"))).items() <= leaves(study.settings.model_dump(mode="json")).items()
    )
    assert paradigm_of(study).check_stimuli().verdict != "failed"

    path, rows = only(study.recordings(True), "*.xdf"), table(only(study.folder, "*_trials.tsv"))
    done, plan = rows[rows["interrupted"].isna()], resumed_plan(study, Participant("01"), simulated=True)
    assert 3 <= len(plan.ledger.rows) == len(done) < plan.ledger.total

    streams, recording = load_streams(path), read_recording(path, {}, study.settings.analysis.reading)
    (segment,) = recording.segments
    theirs = streams["facecar-simulated-EEG"]["time_series"][:, :2]
    np.testing.assert_allclose(1e6 * segment.get_data().T, theirs, rtol=1e-6)
    assert len(recording.trials) == sum(entry["event"] == "stimulus" for entry in log_of(streams))
    shared = [name for name in done if name not in ("interrupted", "simulated", "format_version")]
    read = recording.trials.query("finished").drop_duplicates(["run", "trial", "attempt"])
    assert read[shared].to_numpy(object, na_value="").tolist() == done[shared].to_numpy(object, na_value="").tolist()
    assert len(recording.body) == sum(name.startswith("facecar-simulated-") for name in streams) - 1


@each_release
def test_every_format_carries_its_version(release):
    tables = [file for file in release.rglob("*.tsv") if "bids" not in file.parts]
    objects = [file for file in release.rglob("*.json") if "bids" not in file.parts and file.name != "interface.json"]
    recordings = list(release.rglob("*.xdf"))
    versions = [
        *(table(file)["format_version"][0] for file in tables),
        *(stored(file)["format_version"] for file in objects),
        *(tomllib.loads(file.read_text("utf-8"))["format_version"] for file in release.rglob("*.toml")),
        *(int(pyxdf.load_xdf(file)[1]["info"]["facecar_format_version"][0]) for file in recordings),
        *(log_of(load_streams(file))[0]["format_version"] for file in release.rglob("sub-*.xdf")),
        mne.read_epochs(only(release, "*-epo.fif")).metadata["format_version"].iloc[0],
        stored(only(release, "*_eeg.json"))["FacecarFormatVersion"],
    ]
    assert min(len(tables), len(objects), len(recordings), 5) == 5
    assert min(versions) >= 1


@each_release
def test_an_analysis_into_its_old_folder_gives_the_epochs_and_all_the_fields_that_it_gave(release, tmp_path):
    old, new = release / "results", shutil.copytree(release / "results", tmp_path / "results")
    study = Study.open(shutil.copytree(release / "facecar", tmp_path / "facecar"))
    run_analysis([study.folder], new, until_epochs=True)
    assert not (new / "results.json").exists(), "What the new analysis does not write must not outlive the old."
    before, after = (mne.read_epochs(folder / "sub-01-epo.fif") for folder in (old, new))
    np.testing.assert_allclose(after.get_data(), before.get_data(), atol=1e-8)
    assert set(before.metadata) <= set(after.metadata)
    assert set(table(old / "sub-01_trials.tsv")) <= set(table(new / "sub-01_trials.tsv"))
    assert keys(stored(old / "provenance.json")["inputs"]) <= keys(stored(new / "provenance.json")["inputs"])
    assert set(stored(old / "provenance.json")) <= set(stored(new / "provenance.json"))

    features = table(old / "sub-01_features.tsv")
    np.testing.assert_allclose(api.features(before)["AMP"], features["AMP"], atol=1e-3)
    results = results_for(study)
    assert keys(stored(old / "results.json")) <= keys(json.loads(results_json(results)))
    assert set(features) - {"simulated", "format_version"} <= set(results.participants[0].features)
    tables = result_tables(results)
    assert results.headline.score.auc == pytest.approx(stored(old / "results.json")["decoding"][0]["auc"], abs=0.02)
    for file in (old / "tables").iterdir():
        assert set(table(file)) - {"format_version"} <= set(tables[file.stem]), file.name


@each_release
def test_a_model_decides_as_it_did(release, tmp_path):
    model = LiveModel.load(only(release / "speller", "*model*.json"))
    decode_files(model, [only(release / "speller", "*.xdf")], tmp_path / "now.tsv", None)
    before = table(release / "decisions.tsv").drop(columns="format_version")
    pd.testing.assert_frame_equal(table(tmp_path / "now.tsv")[before.columns], before, atol=1e-6)
    assert before["decision"].nunique() == 2


@each_release
def test_a_lag_an_inspection_and_an_export_read_as_they_did(release):
    lag = only(release, "lag.json")
    assert StoredLag.model_validate_json(lag.read_text("utf-8")).lag.median_ms == pytest.approx(12, abs=5)
    now = json.loads(succeed("inspect", only(release / "speller", "*.xdf"), "--json"))
    before = leaves(stored(release / "inspect.json") | {"format_version": now["format_version"]})
    assert {place: leaves(now)[place] for place in before} == pytest.approx(before)
    files = only(release / "emotion", "*.xdf"), only(release / "bids", "*.vhdr")
    (raw, trials), (exported, again) = (api.read_raw(file, settings=api.EmotionAnalysis()) for file in files)
    np.testing.assert_allclose(exported.get_data("eeg"), raw.get_data("eeg"), atol=1e-9)
    assert exported.ch_names == raw.ch_names
    columns = ["label", "valence", "arousal", "onset"]
    pd.testing.assert_frame_equal(again[columns], trials[columns], check_dtype=False)


@each_release
def test_its_commands_and_public_names_still_stand(release):
    assert list(breaks(stored(release / "interface.json"), interface())) == []


def test_a_break_of_the_interface_would_be_seen():
    changed = deepcopy(released := interface())
    del changed["api.peaks"], changed["facecar run"][1]
    changed["api.read_raw"].reverse()
    changed["facecar init"][1]["choices"].remove("emotion")
    changed["facecar demo"].append({"name": "--new", "required": True, "positional": False, "choices": []})
    assert list(breaks(released, changed)) == [
        "facecar demo now needs --new",
        "facecar init asks more of --paradigm",
        "facecar run has lost --participant",
        "api.peaks is gone",
        "api.read_raw has another order",
    ]
