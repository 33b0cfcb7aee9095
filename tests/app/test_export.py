import json
import os
import subprocess
import sys
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest

from facecar import api
from facecar.analysis.readers.formats import read_recording
from facecar.settings import FaceCarSettings
from facecar.study import Study
from tests.companions import BRIEF_EPOCHS, BRIEF_TRIALS, companion_study
from tests.recordings import START, write_sitting, write_xdf
from tests.source_study import Plan, write_participant
from tests.studies import refusal, succeed

FEW = ["TP9", "TP10", "Cz", "EOG"]


def validator_errors(folder):
    command = [Path(sys.executable).with_name("bids-validator-deno"), folder, "--json"]
    result = subprocess.run(command, capture_output=True, text=True, env={**os.environ, "DENO_NO_UPDATE_CHECK": "1"})
    return [issue for issue in json.loads(result.stdout)["issues"]["issues"] if issue["severity"] == "error"]


def epochs_of(files, events=None):
    return api.preprocess(*api.read_raw(files, events))


def test_a_study_passes_the_validator_and_reads_back_the_same(tmp_path):
    study = Study.create(tmp_path / "study", FaceCarSettings())
    parts = [write_sitting(study.recordings(True) / "sub-01" / f"part-{n}.xdf", n, 16, 500, FEW) for n in (1, 2)]
    write_sitting(study.recordings(True) / "sub-02" / "part-1.xdf", 3, 8, 500, FEW)
    (study.recordings(True) / "sub-03.xdf").write_text("no recording")
    assert "sub-03 is left out" in succeed("export", study.folder, "--bids", tmp_path / "bids")
    assert validator_errors(tmp_path / "bids") == []
    assert "SIMULATED" in (tmp_path / "bids" / "README").read_text("utf-8")

    place = mne_bids.BIDSPath("01", task="facecar", datatype="eeg", root=tmp_path / "bids")
    theirs = mne_bids.read_raw_bids(place)
    assert theirs.get_channel_types() == ["eeg", "eeg", "eeg", "eog"]
    assert theirs.annotations.count() == {"face": 16, "car": 16, "BAD_dropout": 1}
    (before, trials), (after, again) = epochs_of(parts), epochs_of(place.fpath)
    np.testing.assert_allclose(after.get_data(), before.get_data(), atol=1e-9)
    columns = ["run", "trial", "label", "condition", "side", "correct", "rt_s", "fate", "simulated"]
    pd.testing.assert_frame_equal(again[columns], trials[columns], check_dtype=False)

    assert "overwrites nothing" in refusal("export", study.folder, "--bids", tmp_path / "bids")
    next((tmp_path / "bids").rglob("*_eeg.json")).write_text("{}")
    assert validator_errors(tmp_path / "bids")


def test_the_source_layout_with_missing_markers_too(tmp_path):
    header, truth = write_participant(tmp_path / "in", 1, Plan(channels=FEW, pictures=2, lost=0.2))
    succeed("export", tmp_path / "in", "--bids", tmp_path / "bids")
    assert validator_errors(tmp_path / "bids") == []
    events = pd.read_csv(next((tmp_path / "bids").rglob("*_events.tsv")), sep="\t")
    assert (events["value"] == "73").sum() == len(truth)
    assert events["value"].str.fullmatch("[1-4][01]").sum() == truth["has_marker"].sum() < len(truth)
    (before, trials), (after, again) = epochs_of(header), epochs_of(next((tmp_path / "bids").rglob("*.vhdr")))
    assert list(again["fate"]) == list(trials["fate"])
    np.testing.assert_allclose(after.get_data(), before.get_data(), atol=1e-9)


def test_the_bodys_signals_and_the_ratings_go_with_the_emotion_study(tmp_path):
    sections = {"task": BRIEF_TRIALS | {"repeats": 1}, "analysis": {"epochs": BRIEF_EPOCHS}}
    study = companion_study(tmp_path / "study", "emotion", 1, simulation={"channels": FEW}, **sections)
    succeed("export", study.folder, "--bids", tmp_path / "bids")
    assert validator_errors(tmp_path / "bids") == []
    files = next(study.folder.rglob("*.xdf")), next((tmp_path / "bids").rglob("*.vhdr"))
    before, after = (read_recording(file, {}, study.settings.analysis.reading) for file in files)
    columns = ["label", "valence", "arousal", "pictures"]
    pd.testing.assert_frame_equal(after.trials[columns], before.trials[columns], check_dtype=False)
    assert len(before.body) == 4
    for kind, signal in before.body.items():
        assert after.body[kind].unit == signal.unit
        np.testing.assert_allclose(after.body[kind].segments[0][64:-64], signal.segments[0][64:-64], atol=0.06)
    assert "has none of" in refusal("train", study.folder, "--out", tmp_path / "model.json")


@pytest.mark.parametrize("lost", [3, 300, 30_000])
def test_a_dropout_is_a_bad_span_and_markers_keep_their_samples(tmp_path, lost):
    kept = np.r_[:5000, 5000 + lost : 10_000 + lost]
    values = np.random.default_rng(0).normal(0, 5, (len(kept), 1))
    events = [(START + kept[place] / 250, "1") for place in (4990, 5010)]
    file = write_xdf(tmp_path / "a.xdf", values, START + kept / 250, ["Cz"], 250, events)
    raw, trials = api.read_raw(file, {"a": 1})
    (span,) = [one for one in raw.annotations if one["description"].startswith("BAD")]
    assert (span["onset"], span["duration"]) == pytest.approx((20, min(lost / 250, 60)))
    samples = mne.events_from_annotations(raw)[0][:, 0]
    np.testing.assert_allclose(raw.get_data()[0, samples] * 1e6, values[[4990, 5010], 0], rtol=1e-6)
    np.testing.assert_allclose(trials["onset"] * 250, samples, atol=1e-3)
