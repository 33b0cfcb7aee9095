"""The source data set's tables against its markers."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.alignment import IMPOSSIBLE, MISSING, UNCERTAIN, align
from facecar.analysis.readers.contents import marker_table
from facecar.analysis.readers.source_study import source_trials
from tests.source_study import Plan, design, markers_of, write_tables

STEM = "sub-001_task-pdm_acq-outsideMRT"


def read(folder, markers):
    (folder / "eeg").mkdir(exist_ok=True)
    return source_trials(folder / "eeg" / f"{STEM}_eeg.vhdr", marker_table(*zip(*markers, strict=True)))


def sitting(folder, seed=0, **plan):
    truth = design(np.random.default_rng(seed), Plan(**plan))
    write_tables(folder / "beh", STEM, truth)
    return truth


@settings(max_examples=200)
@given(arrays(int, st.tuples(st.integers(0, 5), st.integers(0, 5)), elements=st.sampled_from([IMPOSSIBLE, 7, 10, 11])))
def test_alignment_is_what_all_best_matches_agree_on_by_brute_force(scores):
    rows, markers = map(range, scores.shape)
    matches = [
        dict(zip(chosen, partners, strict=True))
        for count in range(min(scores.shape) + 1)
        for chosen in combinations(rows, count)
        for partners in combinations(markers, count)
    ]
    totals = [sum(scores[pair] for pair in match.items()) for match in matches]
    best = [match for match, total in zip(matches, totals, strict=True) if total == max(totals)]
    choices = [{match.get(row, MISSING) for match in best} for row in rows]
    assert list(align(scores)) == [UNCERTAIN if len(one) > 1 else one.pop() for one in choices]


@example(seed=0, lost=0.3, silent={73, 74})  # An answer whose image is lost follows an image whose answer is.
@example(seed=251, lost=0.3, silent={73, 74})
@given(st.integers(0, 10**6), st.sampled_from([0, 0.05, 0.3]), st.sets(st.sampled_from([5, 73, 74])))
def test_whatever_is_lost_no_row_gets_another_trials_marker(tmp_path_factory, seed, lost, silent):
    folder = tmp_path_factory.mktemp("sitting")
    truth = sitting(folder, seed, pictures=4, lost=lost)
    kinds = {5: 5, 6: 5, 73: 73, 74: 74, 75: 74, 76: 74}
    trials, _ = read(folder, [(time, code) for time, code in markers_of(truth) if kinds.get(code) not in silent])
    placed = trials["marker"] == "found"
    np.testing.assert_array_equal(trials["time"][placed], truth["onset_s"][placed])
    assert trials["time"][~placed].isna().all()
    assert list(trials["label"]) == list(truth["label"])
    np.testing.assert_allclose(trials["rt_s"], truth["rt_s"].where(truth["answer"].notna()), atol=1e-6)
    if not lost:
        assert placed.all()
    elif not silent & {73}:
        assert list(placed) == list(truth["has_marker"])


def test_like_neighbours_are_told_apart_by_their_answers_or_else_left_out(tmp_path):
    truth = design(np.random.default_rng(0), Plan(pictures=2, lost=0))
    truth.loc[4:7, ["condition", "side"]] = [[2, 0], [1, 0], [1, 0], [2, 0]]
    truth.loc[5:6, ["label", "answer", "image"]] = [["face", "face", 19], ["car", "car", 1]]
    truth.loc[5, ["has_marker", "has_answer_marker"]] = False
    write_tables(tmp_path / "beh", STEM, truth)
    without_crosses = [(time, code) for time, code in markers_of(truth) if code != 73]
    assert list(read(tmp_path, without_crosses)[0]["marker"][4:8]) == ["found", "missing", "found", "found"]
    trials, notes = read(tmp_path, [(time, code) for time, code in without_crosses if code > 6])
    assert list(trials["marker"][4:8]) == ["found", "uncertain", "uncertain", "found"]
    assert "2 row(s) fit a marker as well as a neighbour" in notes[0]


def test_practice_markers_and_a_missing_table_are_stated_and_shift_nothing(tmp_path):
    truth = sitting(tmp_path, lost=0)
    (tmp_path / "beh" / f"{STEM}_run-01_beh.tsv").unlink()
    trials, notes = read(tmp_path, [(-9, 10), (-6, 41), *markers_of(truth)])
    placed = trials["time"].dropna()
    assert (set(trials["run"]), list(placed)) == ({2}, list(truth["onset_s"][144 + placed.index]))
    assert len(placed) > 140
    assert notes[-1] == f"{290 - len(placed)} image marker(s) belong to no row for certain, and are not used."


def test_both_coherences_of_a_picture_are_one_picture(tmp_path):
    truth = sitting(tmp_path, lost=0)
    trials = read(tmp_path, markers_of(truth))[0]
    assert list(trials["picture"]) == [f"{one.label}-{one.number:02d}" for one in truth.itertuples()]
    assert list(trials["side"]) == list(truth["side"].map({0: "left", 1: "right"}))


def recoded(text, column, change):
    table = pd.DataFrame([line.split("\t") for line in text.splitlines()]).set_index(0).T.set_index("condition").T
    table[column] = table[column].map(lambda cell: cell if cell == "n/a" else change(float(cell)))
    return table.rename_axis("condition").to_csv(sep="\t")


SAVED = {
    "byte-order mark": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "decimal commas": lambda text: text.replace("\t", ";").replace(".", ",").encode(),
    "quoted commas": lambda text: "\n".join(
        '"' + line.replace("\t", '","') + '"' for line in text.replace(".", ",").splitlines()
    ).encode(),
    "capitals": lambda text: text.upper().replace("_", " ").encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n\t\t\t\n").encode(),
    "title": lambda text: f"sep=\t\nSéance 1, condition A\n\n{text}".encode("cp1252"),
    "empty for missing": lambda text: text.replace("n/a", "").encode(),
    "zero for missing": lambda text: text.replace("n/a", "0").encode(),
    "sides from 0": lambda text: recoded(text, "stimulus_side", lambda side: side - 1).encode(),
    "no arrows": lambda text: text.replace("prioritization_cue", "other").encode(),
    "sides in words": lambda text: recoded(text, "stimulus_side", {1: "Left", 2: "Right"}.get).encode(),
    "milliseconds": lambda text: recoded(text, "response_time", lambda time: time * 1000).encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_tables_read_the_same_however_they_were_saved(tmp_path, way):
    markers = markers_of(sitting(tmp_path, pictures=4, lost=0.1))
    clean = read(tmp_path, markers)
    for file in (tmp_path / "beh").iterdir():
        file.write_bytes(SAVED[way](file.read_text()))
    trials, notes = read(tmp_path, markers)
    pd.testing.assert_frame_equal(trials, clean[0])
    assert notes == clean[1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace("image_index", "image"), "0 columns named `image_index`"),
        (lambda text: text + "1\t73\t1\t0.3\t1\t1\t74\n", 'line 146 has "73" under image_index'),
        (lambda text: text + "1\t7\tleft\t0.3\t1\t1\t74\n", 'line 146 has "left" under key_press, which is no number'),
        (lambda text: text + "1\t" * 9 + "\n", "line 146 has more fields"),
        (lambda text: "", "no header row"),
        (lambda text: text + " " * 2**25, "over 32 MB"),
        (lambda text: text + "1\t7\t1\t0.3\t1\t1\t74\n" * 3000, "between 1 and 3,000"),
        (lambda text: "\n".join(sorted(text.splitlines(), reverse=True)), "in their own order"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(tmp_path, change, message):
    markers = markers_of(sitting(tmp_path))
    file = tmp_path / "beh" / f"{STEM}_run-01_beh.tsv"
    file.write_text(change(file.read_text()))
    with pytest.raises(AnalysisError, match=message):
        read(tmp_path, markers)


def test_another_persons_tables_and_no_tables_are_refused(tmp_path):
    markers = markers_of(design(np.random.default_rng(1), Plan()))
    with pytest.raises(AnalysisError, match="do not say which image was a face"):
        read(tmp_path, markers)
    sitting(tmp_path, seed=2)
    with pytest.raises(AnalysisError, match="agree with its markers"):
        read(tmp_path, markers)
