"""Carry the columns of an events table into the trials, and let those steer the analysis that mean what ours do."""

import numpy as np
import pandas as pd

from facecar.analysis.readers.event_source import set_aside
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.recording import FOUND

NUMBER_COLUMNS: tuple[str, ...] = ("run", "trial", "attempt", "condition", "correct", "response_time", "replaced")
NUMBER_COLUMNS += ("tone", "pitch_hz", "informed", "line", "flash", "repetition", "valence", "arousal")
NUMBER_COLUMNS += ("wrong_duration",)
TEXT_COLUMNS = ("coherence", "cue", "side", "picture", "answer", "marker", "letter", "spelled", "pictures")
"""With `NUMBER_COLUMNS`, those that facecar's own export writes."""

_ADDED_BY_THE_ANALYSIS = [
    *("label", "category", "segment", "onset", "onset_s", "sample", "fate", "blames", "file", "participant", "lag_s"),
    *("simulated", "format_version", "finished", "image_duration_s", "dropped_frames", "trial_type", "channel"),
]
_RIGHT = ("1", "true", "yes", "correct")
_WRONG = ("0", "false", "no", "incorrect", "wrong")
_LONGEST_ANSWER_S = 30


def with_numbers(events: pd.DataFrame) -> pd.DataFrame:
    """Turn the columns of text that hold nothing but numbers into numbers. Codes and names stay text."""
    converted = {}
    for name in events.select_dtypes(include=[object, "string"]):
        cells = events[name].dropna().astype(str)
        numbers = pd.to_numeric(cells.str.replace(",", ".").str.replace("−", "-"), errors="coerce")
        # An id such as 007, or one of twenty digits, would not survive as a number.
        is_id = cells.str.match(r"0\d|\d{16}").any() and name not in NUMBER_COLUMNS
        if name not in ("code", "value", "trial_type", *TEXT_COLUMNS) and numbers.notna().all() and not is_id:
            converted[name] = numbers.reindex(events.index)
    return events.assign(**converted)


def trial_table(markers: pd.DataFrame, labels: pd.Series, keeps_numbering: bool, remarks: Remarks) -> pd.DataFrame:
    """Make trials of the markers that have a label, with all their columns.

    With `keeps_numbering`, the table's `run` and `trial` number the trials. Otherwise they are numbered by time.
    """
    trials = markers[labels.notna()].reset_index(drop=True)
    labels = labels.dropna().reset_index(drop=True)
    trials = with_numbers(trials)
    repeats_label = [name for name in ("trial_type", "label") if name in trials and (trials[name] == labels).all()]
    trials = set_aside(trials.drop(columns=repeats_label), _ADDED_BY_THE_ANALYSIS).assign(label=labels)
    trials = _with_answers(_with_times(trials, remarks), remarks)
    if "marker" in trials and not trials["marker"].dropna().isin([FOUND, "missing", "uncertain"]).all():
        trials = set_aside(trials, ["marker"])
    if "replaced" in trials:
        is_flag = trials["replaced"].dropna().isin([0, 1]).all()
        trials = trials.assign(replaced=trials["replaced"] == 1) if is_flag else set_aside(trials, ["replaced"])
    trials = _numbered(trials, keeps_numbering)
    first = ["run", "trial", "time", "label", "code"]
    return trials[first + [name for name in trials if name not in first]]


def _numbered(trials: pd.DataFrame, keeps_numbering: bool) -> pd.DataFrame:
    given = trials.reindex(columns=["run", "trial"]).apply(pd.to_numeric, errors="coerce")
    if keeps_numbering and (given % 1 == 0).all(axis=None):
        trials = trials.astype({"run": int, "trial": int})
        return trials.sort_values(["run", "trial"], ignore_index=True, kind="stable")
    by_time = {"run": 1, "trial": trials.index + 1}
    differing = [name for name, numbers in by_time.items() if not (given[name] == numbers).all()]
    return set_aside(trials, differing).assign(**by_time)


def _with_times(trials: pd.DataFrame, remarks: Remarks) -> pd.DataFrame:
    """BIDS has `response_time` in seconds, which facecar calls `rt_s`."""
    if "rt_s" in trials and not pd.api.types.is_numeric_dtype(trials["rt_s"]):
        trials = set_aside(trials, ["rt_s"])
    if "response_time" not in trials:
        return trials
    times = trials["response_time"]
    if not pd.api.types.is_numeric_dtype(times):
        remarks.note("The events' column response_time is not all numbers, so it is kept but not analysed.")
        return set_aside(trials, ["response_time"])
    trials = set_aside(trials, ["rt_s"])
    if times.notna().any() and times.median() > _LONGEST_ANSWER_S:
        remarks.note(f"The events' response_time is typically {times.median():g}, and was taken for milliseconds.")
        return set_aside(trials, ["response_time"]).assign(rt_s=times / 1000)
    return trials.rename(columns={"response_time": "rt_s"}).astype({"rt_s": float})


def _with_answers(trials: pd.DataFrame, remarks: Remarks) -> pd.DataFrame:
    """The column `correct` leaves trials out, so it must be sure to mean right and wrong."""
    if "correct" not in trials:
        return trials
    words = trials["correct"].dropna().astype(str).str.lower().str.removesuffix(".0")
    if not words.isin(_RIGHT + _WRONG).all():
        remarks.caution(
            "answers",
            f"The events' column correct has {', '.join(words.unique()[:5])}, and not only 1 and 0, so trials with a "
            "wrong answer stay in. To leave them out, write 1 for a right answer and 0 for a wrong one.",
        )
        return set_aside(trials, ["correct"])
    correct = words.isin(_RIGHT).astype(float).reindex(trials.index)
    is_judged = correct.notna() | np.asarray(pd.notna(trials.get("answer")))
    if not is_judged.groupby(trials["label"]).any().all():
        if len(words):
            remarks.note("The events' column correct is empty for a whole class, so wrong answers stay in.")
        return set_aside(trials, ["correct"])
    return trials.assign(correct=correct)
