"""Epochs whose image had the wrong duration are kept, unless the analyst leaves them out."""

import json
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from facecar.analysis.preprocessing.joining import joined_trials
from facecar.analysis.preprocessing.steps import preprocess
from facecar.analysis.readers.formats import read_recording
from facecar.analysis.settings import AnalysisSettings, ReadingSettings
from facecar.cli import app
from facecar.task.stage import Stage
from tests.analysis.test_sittings import analysed, write
from tests.companions import MIDLINE, companion_study

SAMPLES = Path(__file__).parents[1] / "samples" / "1.0.0"
REJECTING = {"improbability_z": 99, "reject_wrong_duration": True}
AS_IN_1_0_0 = {"settings": {"task": {"image_s": 0.2}}, "screen": {"pacing": "vsync", "refresh_hz": 59.95}}


def left_out(trials):
    return trials.loc[trials["fate"] == "wrong duration", "trial"].tolist()


def test_marked_trials_stay_by_default_and_otherwise_have_their_own_reason(tmp_path):
    write(tmp_path / "a.xdf", [{"trial": number, "wrong_duration": number in (3, 8)} for number in range(1, 21)])
    epochs, trials = analysed(tmp_path)
    assert (len(epochs), left_out(trials), trials["wrong_duration"].sum()) == (20, [], 2)
    epochs, trials = analysed(tmp_path, report=True, epochs=REJECTING, decoding={"models": []})
    assert (len(epochs), left_out(trials)) == (18, [3, 8])
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "<td>wrong duration</td><td>1</td><td>1</td>" in report


def test_a_recording_of_1_0_0_is_judged_by_its_durations(tmp_path):
    rows = [{"trial": number, "image_duration_s": 0.2002} for number in range(1, 9)]
    rows[1] |= {"dropped_frames": 1}
    rows[4] |= {"dropped_frames": 1, "image_duration_s": 0.2168}
    write(tmp_path / "a.xdf", rows, AS_IN_1_0_0)
    assert left_out(analysed(tmp_path, epochs=REJECTING)[1]) == [5]


@pytest.mark.parametrize(("paradigm", "is_known"), [("concealed", True), ("emotion", True), ("speller", False)])
def test_the_samples_of_1_0_0_are_judged_where_they_hold_the_duration(paradigm, is_known):
    (path,) = (SAMPLES / paradigm / "simulated").rglob("*.xdf")
    trials = joined_trials([read_recording(path, {}, ReadingSettings())])
    assert ("wrong_duration" in trials) == is_known


def test_the_analyst_is_told_when_the_files_do_not_say(tmp_path):
    write(tmp_path / "a.xdf", [{"trial": number} for number in range(1, 9)])
    recording = read_recording(tmp_path / "a.xdf", {}, ReadingSettings())
    cleaned = preprocess([recording], ["face", "car"], AnalysisSettings(epochs=REJECTING))
    assert any("do not say how long 8 kept stimuli were shown" in note for note in cleaned.cleaning.notes)


def test_of_a_letter_only_the_flashes_concerned_are_marked(tmp_path, monkeypatch):
    verdicts = iter([number not in (2, 13) for number in range(1, 73)])
    monkeypatch.setattr(Stage, "previous_scene_lasted", lambda stage, seconds: next(verdicts))
    task = {"copy_text": "abc", "repetitions": 2, "free_letters": 0}
    study = companion_study(tmp_path, "speller", 1, task=task, simulation={"channels": MIDLINE})
    (path,) = study.recordings(simulated=True).rglob("*.xdf")
    trials = joined_trials([read_recording(path, {}, ReadingSettings())])
    assert trials.query("wrong_duration == 1")[["trial", "flash"]].to_numpy().tolist() == [[1, 2], [1, 13]]
    assert (trials["wrong_duration"] == 0).sum() == 70


def test_an_export_describes_the_column_and_is_analysed_by_it(tmp_path):
    rows = [{"trial": number, "wrong_duration": number == 3} for number in range(1, 9)]
    write(tmp_path / "a.xdf", rows)
    result = CliRunner().invoke(app, ["export", str(tmp_path / "a.xdf"), "--bids", str(tmp_path / "bids")])
    assert result.exit_code == 0, result.output
    (events,) = (tmp_path / "bids").rglob("*_events.tsv")
    assert pd.read_csv(events, sep="\t")["wrong_duration"].dropna().tolist() == [0, 0, 1, 0, 0, 0, 0, 0]
    assert "fewer frames" in json.loads(events.with_suffix(".json").read_text())["wrong_duration"]["Description"]
    assert left_out(analysed(tmp_path / "bids", epochs=REJECTING)[1]) == [3]
