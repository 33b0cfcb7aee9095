import json

import numpy as np
import pytest

from facecar.analysis.errors import AnalysisError, NoTrialsError
from facecar.analysis.readers.formats import read_recording
from tests.recordings import START, write_xdf

NAMES = {"2": "face", "1": "house"}
NOISE = np.random.default_rng(0).normal(0, 10, (5000, 4))
STAMPS = START + np.arange(5000) / 250
MARKERS = [(START + 4, "2"), (START + 8, "1.0"), (START + 9, "other")]


def xdf(path, eeg=NOISE, labels=("Fz", "Cz", "Pz", "Oz"), rate=250, events=MARKERS, **options):
    return write_xdf(path, eeg, STAMPS, labels, rate, events, **options)


@pytest.mark.parametrize(
    ("unit", "scale", "inferred"),
    [("uV", 1, False), ("µV", 1, False), ("V", 1e-6, False), ("0", 1e-6, False), ("mV", 1e-3, False),
     ("", 1, True), ("", 1e-6, True), ("0", 1, True), ("microvolts", 1e-6, True)],
)  # fmt: skip
def test_units_are_parsed_or_inferred_and_stated(tmp_path, unit, scale, inferred):
    recording = read_recording(xdf(tmp_path / "a.xdf", (NOISE - 6000) * scale, unit=unit), NAMES)
    np.testing.assert_allclose(recording.segments[0].get_data().T, (NOISE - 6000) * 1e-6, rtol=1e-6)
    assert any("From its size" in note for note in recording.notes) == inferred


def test_labels_are_matched_to_standard_names_and_types(tmp_path):
    recording = read_recording(xdf(tmp_path / "a.xdf", labels=["EEG FP1-REF", "T5", "vEOG", "Battery"]), NAMES)
    raw = recording.segments[0]
    assert (raw.ch_names, raw.info.get_channel_types()) == (["Fp1", "P7", "vEOG"], ["eeg", "eeg", "eog"])
    assert "Battery" in recording.notes[0]


@pytest.mark.parametrize("nominal", [250, 0, 500])
def test_markers_are_placed_by_time_whatever_rate_is_claimed(tmp_path, nominal):
    recording = read_recording(xdf(tmp_path / "a.xdf", rate=nominal), NAMES)
    assert recording.segments[0].info["sfreq"] == 250
    assert dict(zip(recording.trials["label"], recording.trials["onset_s"], strict=True)) == pytest.approx(
        {"face": 4, "house": 8}
    )


def test_missing_values_become_a_dropout(tmp_path):
    eeg = NOISE.copy()
    eeg[1500:1600] = np.nan
    recording = read_recording(xdf(tmp_path / "a.xdf", eeg), NAMES)
    assert [len(segment) for segment in recording.segments] == [1500, 3400]
    assert list(recording.trials["onset_s"]) == pytest.approx([4, 8 - 6.4])
    assert "0.40 s" in recording.notes[0]


@pytest.mark.parametrize(
    ("events", "names", "message"),
    [
        (MARKERS, {}, r"need names.*2 \(1×\).*--event"),
        (MARKERS, {"7": "face"}, r"none of the codes 7.*other \(1×\)"),
        ([], NAMES, "no markers"),
        ([(1e9, "2")], NAMES, "different clocks"),
    ],
)
def test_unusable_markers_are_explained(tmp_path, events, names, message):
    with pytest.raises(AnalysisError, match=f"a.xdf: .*{message}"):
        read_recording(xdf(tmp_path / "a.xdf", events=events), names)


def logged(path, *entries):
    events = [(START + 2 + place, json.dumps(entry)) for place, entry in enumerate(entries)]
    return read_recording(xdf(path, events=events, stream="facecar-log"), {})


def shown(run, trial, **more):
    return {"event": "stimulus", "run": run, "trial": trial, "category": "car", **more}


def test_practice_is_left_out_and_an_unanswered_trial_is_kept(tmp_path):
    done = {"event": "trial", "correct": True}
    end = {"event": "end", "completed": False}
    recording = logged(
        tmp_path / "a.xdf", shown(0, 1), shown(0, 1, **done), shown(1, 1), shown(1, 1, **done), shown(1, 2), end
    )
    np.testing.assert_allclose(recording.trials[["trial", "onset_s", "correct"]], [[1, 4, 1], [2, 6, np.nan]])
    assert recording.is_unfinished
    with pytest.raises(NoTrialsError):
        logged(tmp_path / "b.xdf", shown(0, 1), shown(0, 1, **done), end)


def test_a_log_of_a_later_format_is_refused(tmp_path):
    with pytest.raises(AnalysisError, match="newer facecar"):
        logged(tmp_path / "a.xdf", {"event": "sitting", "format_version": 2})
