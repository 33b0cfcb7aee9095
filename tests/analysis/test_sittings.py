"""What the analysis makes of lags, parts, repeats, notes and mixed images."""

import json

import mne
import numpy as np
import pandas as pd
import pytest

from facecar.analysis.facecar.recipe import recipe as face_car
from facecar.analysis.pipeline import analyze
from facecar.analysis.settings import AnalysisSettings
from tests.recordings import START, write_xdf

RATE, LAG_S = 1000, 0.024


def write(path, trials, first=(), more=(), light=False):
    """Each of `trials` is a row's own fields. A dip follows each image's light by 170 ms."""
    onsets, times = 2.0 + 3 * np.arange(len(trials)), np.arange((3 * len(trials) + 2) * RATE) / RATE
    since = times[:, None] - onsets - LAG_S
    eeg = -30 * np.exp(-0.5 * ((since - 0.17) / 0.015) ** 2).sum(axis=1)
    eeg += np.random.default_rng(list(path.name.encode())).normal(0, 0.3, len(times))
    log = [
        (0, {"event": "sitting", "sitting_id": "a", "settings": {"timing": {"channel": "Ch2"}}, **dict(first)}),
        *more,
    ]
    for onset, own in zip(onsets, trials, strict=True):
        row = {
            "run": 1,
            "attempt": 1,
            "condition": 1,
            "side": "left",
            "category": ("face", "car")[own["trial"] % 2],
            **own,
        }
        answer = {"answer": "face", "correct": True, "rt_s": 0.5, "image_duration_s": 0.2, "dropped_frames": 0}
        log += [(onset, {"event": "stimulus", **row}), (onset + 0.5, {"event": "trial", **answer, **row})]
    values = np.column_stack([eeg, light * 900.0 * ((since >= 0) & (since < 0.2)).any(axis=1)])
    entries = [(START + time, json.dumps(entry)) for time, entry in log]
    return write_xdf(path, values, START + times, ["P8", "Ch2"], RATE, entries, "facecar-log")


def analysed(folder, report=False, **settings):
    chosen = AnalysisSettings.model_validate({"permutations": 19, "epochs": {"improbability_z": 99}, **settings})
    analyze([folder], folder / "out", face_car({}), chosen, until_epochs=not report)
    return mne.read_epochs(folder / "out" / "sub-unnamed-epo.fif"), pd.read_csv(
        folder / "out" / "sub-unnamed_trials.tsv", sep="\t"
    )


def stored(lag_ms):
    return {"lag": {"median_ms": lag_ms, "jitter_ms": 0.3}}


@pytest.mark.parametrize(
    ("first", "light", "settings", "dip_ms"),
    [
        ({}, False, {}, 194),
        (stored(24), False, {}, 170),
        (stored(60), True, {}, 170),
        (stored(24), True, {"lag_ms": 4}, 190),
    ],
)
def test_the_lag_is_the_analysts_or_the_photodiodes_or_the_stored_one(tmp_path, first, light, settings, dip_ms):
    write(tmp_path / "a.xdf", [{"trial": number} for number in range(8)], first, light=light)
    epochs, _ = analysed(tmp_path, **settings)
    assert epochs.ch_names == ["P8"]
    assert 1000 * epochs.times[epochs.average().data[0].argmin()] == pytest.approx(dip_ms, abs=2.01)


def test_parts_are_joined_and_each_trial_counts_once(tmp_path):
    override = {"checks": [{"name": "channels", "verdict": "overridden", "text": "Flat: O1."}]}
    note = {"event": "note", "serial": 7, "text": "<b>sneezed</b>", "trials_done": 3}
    mixed = {"run": 2, "condition": 5, "category": "mixed", "correct": None}
    missed = {"run": 2, "trial": 3, "answer": None, "correct": None, "rt_s": None}
    cut = write(tmp_path / "part-1.xdf", [{"trial": 1}, {"trial": 2}, {"trial": 3, "correct": False}], override)
    cut.write_bytes(cut.read_bytes()[:-20])
    later = [
        {"trial": 3, "attempt": 2},
        {"trial": 4},
        {**mixed, "trial": 1},
        {**mixed, "trial": 2, "answer": "car"},
        missed,
    ]
    write(
        tmp_path / "part-2.xdf",
        later,
        stored(24),
        [(0, {"event": "resent", "entries": [note]}), (0, {"event": "end", "completed": True})],
    )
    epochs, trials = analysed(tmp_path, report=True)
    assert trials[["run", "trial", "fate"]].to_numpy().tolist() == [
        [1, 1, "kept"], [1, 2, "kept"], [1, 3, "shown again"], [1, 3, "kept"], [1, 4, "kept"],
        [2, 1, "no right answer"], [2, 2, "no right answer"], [2, 3, "no answer"],
    ]  # fmt: skip
    assert [len(epochs[label]) for label in ("face", "car", "mixed")] == [2, 2, 2]
    results, report = (
        json.loads((tmp_path / "out" / "results.json").read_text("utf-8")),
        (tmp_path / "out" / "report.html").read_text("utf-8"),
    )
    assert (results["behaviour"][-1]["trials"], results["behaviour"][-1]["accuracy"]) == (4, 1)
    assert [(one["answer"], one["trials"]) for one in results["mixed"]] == [("car", 1), ("face", 1)]
    for text in ("&lt;b&gt;sneezed", "Flat: O1.", "cut short", "24.0 ms (SD 0.3)", "Mixed images by answer"):
        assert text in report
    assert "stopped before its end" not in report
    alone = analyze([cut], tmp_path / "alone", face_car({}), AnalysisSettings(), until_epochs=True)
    assert "stopped before its end" in alone.notes[0]


def test_two_sittings_of_one_person_are_not_taken_for_repeats(tmp_path):
    for name in "ab":
        write(tmp_path / f"{name}.xdf", [{"trial": 1}, {"trial": 2}], {"sitting_id": name})
    assert analysed(tmp_path)[1][["run", "fate"]].to_numpy().tolist() == [
        [1, "kept"],
        [1, "kept"],
        [2, "kept"],
        [2, "kept"],
    ]
