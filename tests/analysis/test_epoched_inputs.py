"""Files of epochs, and the account that the user gets of every file."""

import json

import mne
import numpy as np
import pandas as pd
import pytest

from facecar import api
from facecar.analysing import run_analysis
from facecar.analysis.errors import AnalysisError
from facecar.analysis.settings import ReadingSettings
from facecar.inspection import describe, inspect_file
from tests.small_recordings import (
    CODES,
    LABELS,
    NAMES,
    ONSETS,
    RATE,
    SITES,
    bids_place,
    cautions,
    edit,
    notes,
    read,
    write_brainvision,
    write_set,
    write_sidecar,
)

QUICK = api.AnalysisSettings(permutations=19, decoding={"models": []}, features={"channels": ["P8"]})
BEFORE = 26
LENGTH = 128
TIMES = (np.arange(LENGTH) - BEFORE) / RATE
WAVES = np.random.default_rng(0).normal(0, 3, (20, len(SITES), LENGTH))
WAVES[CODES == 1, SITES.index("P8")] -= 20 * np.exp(-(((TIMES - 0.17) / 0.02) ** 2))


def write_epochs(path, event_id, waves=WAVES, first_s=TIMES[0], **options):
    events = np.column_stack([np.arange(20) * 100, np.zeros(20, int), CODES])
    mne.EpochsArray(waves * 1e-6, mne.create_info(SITES, RATE, "eeg"), events, first_s, event_id, **options).save(path)
    return path


def epoch_events(numbers=range(20)):
    """Each epoch also holds a cue before its stimulus, and the next trial's stimulus after it."""
    return [
        {"type": kind, "latency": number * LENGTH + BEFORE + offset + 1.0, "epoch": number + 1.0}
        for number, code in zip(numbers, CODES, strict=True)
        for kind, offset in (("cue", -20), (f"B{code}({code})", 0), (f"B{3 - code}({3 - code})", 90))
    ]


def write_epoched_set(path, events, **fields):
    return write_set(path, WAVES.transpose(1, 2, 0), events, "a.fdt", xmin=TIMES[0], **fields)


def assert_saved_as_given(folder, name="sub-unnamed", kept=slice(None), scale=1):
    saved = mne.read_epochs(folder / f"{name}-epo.fif")
    expected = WAVES - WAVES[..., : BEFORE + 1].mean(axis=2, keepdims=True)
    np.testing.assert_allclose(saved.get_data() * 1e6, scale * expected[kept], atol=1e-4)
    np.testing.assert_allclose(saved.times, TIMES)
    assert list(saved.metadata["label"]) == list(np.array(LABELS)[kept])
    return saved


def test_epochs_of_two_lengths_go_to_a_report_that_names_what_was_left_out(tmp_path):
    event_id = {"face/upright": 1, "car/upright": 2}
    write_epochs(tmp_path / "sub-01-epo.fif", event_id, metadata=pd.DataFrame({"rating": range(20), "label": "x"}))
    longer = np.pad(1.2 * WAVES, ((0, 0), (0, 0), (30, 90)), "reflect")
    write_epochs(tmp_path / "sub-02-epo.fif", event_id, longer, TIMES[0] - 30 / RATE)
    tables = api.analyze(tmp_path, tmp_path / "out", settings=QUICK)
    saved = assert_saved_as_given(tmp_path / "out", "sub-01")
    assert_saved_as_given(tmp_path / "out", "sub-02", scale=1.2)
    assert saved.metadata.loc[3, ["rating", "source_label"]].tolist() == [3, "x"]
    assert list(tables["recordings"]["trials"]) == ["10 car, 10 face"] * 2

    results = json.loads((tmp_path / "out" / "results.json").read_text("utf-8"))
    assert results["contrast"]["peak_difference"]["latency_ms"] == pytest.approx(170, abs=4)
    assert results["settings"]["erp"]["cluster_s"] == pytest.approx([0, TIMES[-1]])
    assert [account["participant"] for account in results["recordings"]] == ["sub-01", "sub-02"]
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    for text in ("left out: resampling, the high-pass and mains filters, and ICA", "erp.cluster_s to 0 to 395 ms"):
        assert text in report
    assert "sub-02-epo.fif</td><td>FIF epochs" in report
    assert "high-pass at" not in (tmp_path / "out" / "methods.txt").read_text("utf-8")


def test_epochs_name_their_own_classes_even_with_a_semicolon(tmp_path, capsys):
    path = write_epochs(tmp_path / "a-epo.fif", {"left": 1, "right": 2})
    run_analysis([path], tmp_path / "first", until_epochs=True)
    assert "The classes are those that the epochs name: left, right." in capsys.readouterr().err
    run_analysis([path], tmp_path / "second", events=["ä;b:c=left", "صورت=2"], until_epochs=True)
    saved = tmp_path / "second" / "sub-unnamed-epo.fif"
    assert set(mne.read_epochs(saved).metadata["label"]) == {"ä;b:c", "صورت"}
    assert read(saved, {"ä;b:c": "face", "صورت": "car"}).account.trials == {"face": 10, "car": 10}


def test_eeglabs_epochs_go_by_the_event_at_time_zero_and_by_their_marks(tmp_path):
    marks = {"rejmanual": np.arange(20.0) == 4}
    path = write_epoched_set(tmp_path / "a.set", epoch_events(), reject=marks)
    run_analysis([path], tmp_path / "out", events=["face=1", "car=B2(2)", "face=B1(1)"], until_epochs=True)
    assert_saved_as_given(tmp_path / "out", kept=np.arange(20) != 4)
    assert list(read(path).trials["label"]) == LABELS
    assert "1 epoch(s) are marked for rejection" in notes(read(path))


def test_events_that_kept_their_numbers_from_before_epochs_were_dropped(tmp_path):
    stale = epoch_events([number + number // 7 for number in range(20)])
    recording = read(write_epoched_set(tmp_path / "a.set", stale[1::3]))
    assert list(recording.trials["label"]) == LABELS
    assert "given to the epochs in their order" in cautions(recording)
    with pytest.raises(AnalysisError, match="cannot be given to their epochs"):
        read(write_epoched_set(tmp_path / "a.set", stale))


def test_analyzers_segments_are_epochs(tmp_path):
    path = write_brainvision(tmp_path, codes=None, microvolts=np.hstack(WAVES))
    edit(path, "NumberOfChannels", f"SegmentationType=MARKERBASED\nSegmentDataPoints={LENGTH}\nNumberOfChannels")
    with path.with_suffix(".vmrk").open("a") as file:
        for number, code in enumerate(CODES):
            for kind, offset in (("New Segment,", 0), ("Time 0,", BEFORE), (f"Stimulus,S  {code}", BEFORE)):
                file.write(f"Mk{number}={kind},{number * LENGTH + offset + 1},1,0\n")
    run_analysis([path], tmp_path / "out", events=["face=1", "car=2"], until_epochs=True)
    assert_saved_as_given(tmp_path / "out")


def test_epochs_are_refused_where_they_cannot_serve(tmp_path):
    path = write_epochs(tmp_path / "a-epo.fif", {"face": 1, "car": 2})
    with pytest.raises(AnalysisError, match=r"holds epochs\. read_raw needs the continuous recording"):
        api.read_raw(path)
    with pytest.raises(AnalysisError, match=r"cover −102 to 395 ms, which leaves nothing of erp\.n170_s"):
        api.analyze(path, tmp_path / "out", settings=api.AnalysisSettings(erp={"n170_s": (0.5, 0.6)}))
    with pytest.raises(AnalysisError, match=r"its epochs run from 0 to 0\.496"):
        read(write_epochs(tmp_path / "b-epo.fif", {"face": 1, "car": 2}, first_s=0))


def test_the_terminal_and_inspect_give_the_same_account(tmp_path, capsys):
    path = write_brainvision(tmp_path, "sub03_run1", labels=[*SITES[:6], "VEOG", "Counter"])
    run_analysis([path], tmp_path / "out", events=["face=1", "house=9"], until_epochs=True)
    said = capsys.readouterr()
    inspected = "\n".join(describe(inspect_file(path, {"1": "face", "9": "house"})))
    for line in (
        "sub-03 (its file name)",
        "Events: 10 face, 0 house, from the file's Stimulus markers",
        "EEG: 6 channel(s) at 256 Hz: Fz, Cz, Pz, Oz, P7, P8",
        "EOG and ECG: VEOG",
        "Not used: Counter",
        "Unit: microvolts, going by the file",
    ):
        assert line in said.out
        assert line in inspected
    assert "WARNING: No epoch of house is left" in said.err
    assert "WARNING: No event has the code of house" in inspected


def test_inspect_still_lists_a_file_that_an_analysis_would_refuse(tmp_path):
    found = inspect_file(write_brainvision(tmp_path), NAMES, ReadingSettings(event_source="nope"))
    assert (found.events, found.account) == ({"S  1": 10, "S  2": 10}, None)
    assert 'It cannot be analysed as it is: has no events from "nope", but "Stimulus markers"' in found.notes[0]


def test_another_experiments_conditions_are_not_coherence_and_cue(tmp_path):
    path = write_brainvision(bids_place(tmp_path), "sub-01_task-a_eeg")
    columns = {"trial_type": LABELS, "condition": [1, 2, 3, 4] * 5, "correct": 1, "response_time": 0.5}
    write_sidecar(path, "events.tsv", onset=ONSETS, duration=0, **columns)
    tables = api.analyze(tmp_path, tmp_path / "out", settings=QUICK)
    assert set(tables["peaks"]["condition"]) == {"all"}
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "was not taken for the conditions of facecar" in report
    assert "high coherence" not in report.lower()
    assert list(pd.read_csv(tmp_path / "out" / "sub-01_trials.tsv", sep="\t")["condition"]) == [1, 2, 3, 4] * 5
