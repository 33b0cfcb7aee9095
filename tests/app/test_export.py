import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pandas as pd
import pybv
import pytest

from facecar import api
from facecar.analysing import run_export
from facecar.analysis import bids_export
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.formats import read_recording
from facecar.analysis.recording import Caution, Setup
from facecar.analysis.settings import AnalysisSettings, FilterSettings
from facecar.settings import FaceCarSettings
from facecar.study import Study
from tests.companions import BRIEF_EPOCHS, BRIEF_TRIALS, companion_study
from tests.desktop import is_wine
from tests.recordings import START, write_sitting, write_xdf
from tests.source_study import Plan, write_participant
from tests.studies import refusal, succeed

FEW = ["TP9", "TP10", "Cz", "EOG"]
SCALP = ["Fz", "Cz", "Pz", "Oz", "P7", "P8", "C3", "C4"]
NAMES = {"1": "face", "2": "car"}


def validator_errors(folder):
    if is_wine():
        pytest.skip("The set-up under Wine has no launcher for the BIDS validator.")
    command = [Path(sys.executable).with_name("bids-validator-deno"), folder, "--json"]
    result = subprocess.run(command, capture_output=True, env={**os.environ, "DENO_NO_UPDATE_CHECK": "1"})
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


@pytest.fixture
def export(tmp_path, monkeypatch):
    """Export recordings as if the readers had returned them, and give the export's notes and cautions."""

    def run(*recordings, settings=None):
        by_path = {recording.path: recording for recording in recordings}
        monkeypatch.setattr(bids_export, "read_or_pass", lambda path, *_: by_path[path])
        cohort = bids_export.export_bids(
            list(by_path), tmp_path / "bids", NAMES, settings or AnalysisSettings(), lambda *_: None
        )
        return "\n".join([*cohort.all_notes, *(caution.text for caution in cohort.cautions)])

    return run


def short_recording(folder, run=1, channels=SCALP, codes=((1, "1"), (2, "2"), (3, "9")), **setup):
    """Make four seconds with a face, a car and one other marker."""
    values = np.random.default_rng(run).normal(0, 5, (1000, len(channels)))
    events = [(START + seconds, code) for seconds, code in codes]
    path = folder / "sub-01" / f"run-{run}.xdf"
    write_xdf(path, values, START + np.arange(1000) / 250, channels, 250, events)
    return replace(read_recording(path, NAMES), setup=Setup(**setup))


def exported(folder, ending):
    """Read an exported JSON file, or a table with its cells as they are written."""
    (path,) = (folder / "bids").rglob(f"*_{ending}")
    if path.suffix == ".json":
        return json.loads(path.read_text("utf-8"))
    return pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)


def template_positions(name):
    info = mne.create_info(SCALP, 250, "eeg").set_montage(name)
    return {channel["ch_name"]: 1000 * channel["loc"][:3] for channel in info["chs"]}


def digitised_positions():
    rng = np.random.default_rng(0)
    return {name: place + rng.normal(0, 3, 3) for name, place in template_positions("colin27_1005").items()}


def test_nothing_is_stated_of_a_recording_that_states_nothing(tmp_path, export):
    export(short_recording(tmp_path))
    sidecar = exported(tmp_path, "eeg.json")
    for name in ("PowerLineFrequency", "EEGReference", "EEGPlacementScheme", "Manufacturer", "SoftwareFilters"):
        assert sidecar[name] == "n/a"
    assert sidecar["RecordingDuration"] == 4
    assert sidecar["RecordingType"] == "continuous"
    assert (exported(tmp_path, "channels.tsv")[["low_cutoff", "high_cutoff", "status"]] == "n/a").all(axis=None)
    events = exported(tmp_path, "events.tsv")
    assert set(events["duration"]) == {"n/a"}
    assert "lag_s" not in events
    assert not list((tmp_path / "bids").rglob("*_electrodes.tsv"))


@pytest.mark.parametrize(
    ("in_file", "given", "expected"),
    [
        (60, {}, 60),
        (60, {"mains_hz": 50}, 60),
        (None, {"mains_hz": 50}, 50),
        (None, FilterSettings(mains_hz=60).model_dump(), 60),
        (None, FilterSettings().model_dump(), "n/a"),  # As `facecar init` writes it.
    ],
)
def test_the_mains_frequency_is_the_files_or_the_analysts_but_never_the_default(
    tmp_path, export, in_file, given, expected
):
    settings = AnalysisSettings(filters=FilterSettings(**given))
    notes = export(short_recording(tmp_path, mains_hz=in_file), settings=settings)
    assert exported(tmp_path, "eeg.json")["PowerLineFrequency"] == expected
    assert ("although mains_hz is 50" in notes) == bool(in_file and given)


def test_what_the_files_disagree_on_is_not_stated(tmp_path, export):
    first = short_recording(
        tmp_path,
        mains_hz=50,
        sidecar={"EEGReference": "Cz", "EEGGround": "AFz"},
        cutoffs_hz={"Fz": (0.1, 250)},
        positions=digitised_positions(),
    )
    second = short_recording(
        tmp_path,
        run=2,
        channels=SCALP[:-1],
        mains_hz=60,
        sidecar={"EEGReference": "FCz", "EEGGround": "AFz"},
        cutoffs_hz={"Fz": (0.1, 100)},
    )
    notes = export(first, second)
    sidecar = exported(tmp_path, "eeg.json")
    assert [sidecar[name] for name in ("PowerLineFrequency", "EEGReference", "EEGGround")] == ["n/a", "n/a", "AFz"]
    assert sidecar["RecordingType"] == "discontinuous"
    assert list(exported(tmp_path, "channels.tsv").loc[0, ["low_cutoff", "high_cutoff"]]) == ["0.1", "n/a"]
    assert not list((tmp_path / "bids").rglob("*_electrodes.tsv"))
    for said in ("50 and 60 Hz", "on them: EEGReference.", "n/a for: Fz.", "left out: C4.", "positions are left out"):
        assert said in notes


@pytest.mark.parametrize("template", ["colin27_1005", "easycap-M1"])
def test_a_templates_positions_are_not_exported_as_measured(tmp_path, export, template):
    assert "fit a template" in export(short_recording(tmp_path, positions=template_positions(template)))
    assert not list((tmp_path / "bids").rglob("*_electrodes.tsv"))


def test_positions_whose_axes_lie_otherwise_are_not_exported(tmp_path, export):
    nose_at_x = {name: np.array([y, -x, z]) for name, (x, y, z) in digitised_positions().items()}
    assert "how the axes lie" in export(short_recording(tmp_path, positions=nose_at_x))
    assert not list((tmp_path / "bids").rglob("*_electrodes.tsv"))


def test_another_labs_data_set_keeps_its_setup_and_columns_through_two_exports(tmp_path):
    folder = tmp_path / "in" / "sub-01" / "eeg"
    values = np.random.default_rng(0).normal(0, 5e-6, (len(SCALP), 1000))
    pybv.write_brainvision(data=values, sfreq=250, ch_names=SCALP, fname_base="sub-01_task-Look_eeg", folder_out=folder)
    stated = {"TaskName": "Look", "PowerLineFrequency": 60, "EEGReference": "FCz"}
    (folder / "sub-01_task-Look_eeg.json").write_text(json.dumps(stated))
    channels = pd.DataFrame({"name": SCALP, "type": "EEG", "units": "uV", "high_cutoff": 70})
    channels.to_csv(folder / "sub-01_task-Look_channels.tsv", sep="\t", index=False)
    columns = {
        "onset": ["1", "1.5", "2"],
        "duration": ["0.2", "0", "0.2"],
        "trial_type": ["stimulus", "response", "stimulus"],
        "value": ["1", "201", "2"],
        "sample": ["250", "375", "500"],
        "trial": ["7", "7", "8"],
        "file": ["a.png", "n/a", "b.png"],
        "response_time": ["500", "500", "n/a"],
        "hand": ["n/a", "left", "n/a"],
    }
    pd.DataFrame(columns).to_csv(folder / "sub-01_task-Look_events.tsv", sep="\t", index=False)

    source = tmp_path / "in"
    for place in (tmp_path / "first", tmp_path / "second"):
        place.mkdir()
        run_export(source, place / "bids", None, ["face=1", "car=2"])
        source = place / "bids"
        assert next(source.rglob("*.vhdr")).name == "sub-01_task-Look_eeg.vhdr"
        assert {name: exported(place, "eeg.json")[name] for name in stated} == stated
        assert set(exported(place, "channels.tsv")["high_cutoff"]) == {"70"}
        events = exported(place, "events.tsv")
        assert list(events["response_time"]) == ["0.5", "n/a", "n/a"]
        for name, cells in columns.items():
            assert list(events[f"source_{name}" if f"source_{name}" in events else name]) == cells


def test_the_setup_every_column_and_odd_channel_names_make_a_valid_data_set(tmp_path, export):
    lasting = {"TaskName": "Look at", "EEGReference": "FCz", "HardwareFilters": {"Low-pass": {"Hz": 250}}}
    stale = {"SamplingFrequency": 5000, "EEGChannelCount": 64, "HeadCircumference": "large", "Gain": 24}
    odd_names = ["=1+1", "'=1+1", 'a "b"', "c,@d", "n/a", "Ö #1"]
    positions = digitised_positions()
    recording = short_recording(
        tmp_path,
        channels=SCALP + odd_names,
        sidecar=lasting | stale,
        cutoffs_hz={"Cz": (0.1, 100)},
        positions=positions,
    )
    recording.segments[0].info["bads"] = ["=1+1"]
    columns = {
        "condition": [3, 4],
        "rt_s": [0.5, np.nan],
        "duration": [0.2, 0.3],
        "clock_ns": [1_700_000_000_123_456_789, 1_700_000_001_123_456_789],
        "stim_file": ["a.png", "b.png"],
        "source_stim_file": ["c.png", "d.png"],
        "sample": [5000, 10_000],
        "HED": ["Face", "Car"],
        "Onset": ["early", "=late"],
    }
    markers = recording.markers.assign(response_time=[0.5, np.nan, 0.7], hand=[None, None, "left"], value=[1, 2, 201])
    notes = export(replace(recording, trials=recording.trials.assign(**columns), markers=markers))
    assert validator_errors(tmp_path / "bids") == []

    sidecar = exported(tmp_path, "eeg.json")
    assert {name: sidecar[name] for name in lasting} == lasting
    assert [sidecar.get(name) for name in stale] == [250, 14, None, None]
    assert "HeadCircumference" in notes
    assert "Gain" in notes
    electrodes = exported(tmp_path, "electrodes.tsv").set_index("name")
    np.testing.assert_allclose(electrodes.loc["P8"].astype(float), positions["P8"])

    events = exported(tmp_path, "events.tsv")
    expected = {
        "duration": ["0.2", "0.3", "n/a"],
        "response_time": ["0.5", "n/a", "0.7"],
        "value": ["1", "2", "201"],
        "code": ["n/a", "n/a", "9"],
        "hand": ["n/a", "n/a", "left"],
        "condition": ["3", "4", "n/a"],
        "clock_ns": ["1700000000123456789", "1700000001123456789", "n/a"],
        "source_source_stim_file": ["a.png", "b.png", "n/a"],
        "source_stim_file": ["c.png", "d.png", "n/a"],
        "source_sample": ["5000", "10000", "n/a"],
        "source_HED": ["Face", "Car", "n/a"],
        "source_Onset": ["early", "'=late", "n/a"],
    }
    assert events[list(expected)].to_dict("list") == expected
    assert "condition" not in exported(tmp_path, "events.json")  # Another experiment's is not coherence and cue.

    channels = exported(tmp_path, "channels.tsv")
    assert list(channels["name"][8:]) == ["'=1+1'", "'=1+1", "a 'b'", "c,'@d", "'n/a", "Ö #1"]
    assert list(channels.loc[1, ["low_cutoff", "high_cutoff"]]) == ["0.1", "100"]
    place = mne_bids.BIDSPath("01", task="Lookat", datatype="eeg", root=tmp_path / "bids")
    (segment,) = read_recording(place.fpath, NAMES).segments
    assert segment.ch_names == list(channels["name"])
    assert segment.info["bads"] == ["'=1+1'"]
    np.testing.assert_allclose(segment.get_data(), recording.segments[0].get_data(), atol=1e-11)
    with pytest.warns(RuntimeWarning):  # MNE has no frame for positions whose origin is unknown.
        assert mne_bids.read_raw_bids(place, verbose="warning").ch_names == segment.ch_names


def test_a_marker_at_a_trials_sample_is_kept_and_the_trial_is_not_doubled(tmp_path, export):
    export(short_recording(tmp_path, codes=[(1, "1"), (1, "9"), (2, "2")]))
    events = exported(tmp_path, "events.tsv")
    assert events[["trial_type", "value"]].to_numpy().tolist() == [["face", "1"], ["marker", "9"], ["car", "2"]]


def test_the_runs_of_other_markers_are_numbered_with_those_of_the_trials(tmp_path, export):
    recordings = [short_recording(tmp_path, run) for run in (1, 2)]
    export(*(replace(recording, markers=recording.markers.assign(run=1)) for recording in recordings))
    assert list(exported(tmp_path, "events.tsv")["run"]) == ["1", "1", "1", "n/a", "2", "2", "2"]


def test_the_readers_notes_and_cautions_reach_the_analyst(tmp_path, export):
    cautions = [Caution("events", "Two trials share an onset.")]
    notes = export(replace(short_recording(tmp_path), notes=["The unit was inferred."], cautions=cautions))
    assert notes.count("Two trials share an onset.") == 1
    assert notes.count("The unit was inferred.") == 1


def test_epochs_are_refused(tmp_path, export):
    with pytest.raises(AnalysisError, match=r"run-1\.xdf: holds epochs.*needs the continuous recording"):
        export(replace(short_recording(tmp_path), epoch_window_s=(-0.2, 0.8)))
    assert not (tmp_path / "bids").exists()
