"""The events table of a BIDS export, with every column of the trials and markers, and its description."""

import json
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from facecar.analysis.continuous import Continuous, marker_values
from facecar.analysis.readers import source_study
from facecar.analysis.readers.bci_competition import FILE_NAME as COMPETITION_FILE
from facecar.analysis.readers.codes import normal_code
from facecar.analysis.recording import Recording
from facecar.analysis.tables import plain_name

_FIRST_COLUMNS = ("onset", "duration", "response_time", "trial_type", "value")
_NOT_TRUE_OF_AN_EXPORT = {
    "sample": "It counts the samples of the source file, not those of this one.",
    "stim_file": "The files that it names are not in this data set.",
    "hed": "This data set names no version of HED.",
    "channel": "Channels may have been renamed or left out since.",
}
"""Columns to which BIDS gives a meaning that a source's column no longer has, and why."""
_SOURCE = "source_"
_COMMON_COLUMNS = {
    "trial_type": "The stimulus's class, `{marker}` for any other marker, or a bad span. BAD_dropout is no real EEG.",
    "value": "The marker's code.",
    "code": "The marker's name in the source, where it has one beside its value.",
    "run": "The run's number.",
    "trial": "The trial's number within its run.",
    "lag_s": "The screen's lag in seconds. It is included in a stimulus's onset, but not in that of other markers.",
}
_PARADIGM_COLUMNS = {
    "attempt": "Above 1 if the trial was shown before.",
    "replaced": "1 if another attempt at this trial counts instead.",
    "condition": "1 and 2 have high coherence, 3 and 4 low, and 5 and 6 are mixed. Odd conditions have a valid cue.",
    "coherence": "How much of the picture's phase was kept.",
    "cue": "Where the arrow pointed.",
    "side": "Where the image was.",
    "image": "The file that was shown.",
    "picture": "Which picture the image was made from.",
    "tone": "Which of the oddball's tones sounded.",
    "pitch_hz": "Its pitch.",
    "informed": "1 if the participant knew the probe.",
    "letter": "The letter that was to be copied.",
    "spelled": "The letter that was decoded live.",
    "line": "What flashed: columns 1 to 6 from the left, or rows 7 to 12 from the top.",
    "flash": "The flash's number within its letter.",
    "repetition": "How often this line had flashed for the letter, this time included.",
    "pictures": "The files that the trial showed, in their order.",
    "valence": "The participant's rating, from 1 for very unpleasant to 5 for very pleasant.",
    "arousal": "The participant's rating, from 1 for calm to 5 for very excited.",
    "key": "The key that the participant pressed.",
    "answer": "The class that the participant chose.",
    "correct": "1 for a right answer and 0 for a wrong one.",
    "marker": "Whether the trial's marker was found, missing or uncertain.",
    "image_duration_s": "How long the image was up, in seconds. It is the mean if the trial had several.",
    "dropped_frames": "How many frames the screen missed during the trial.",
    "wrong_duration": "1 if the image, or any of the trial's pictures, was up for more or fewer frames than planned.",
    "trigger_offset_s": "How many seconds after its logged time the onset was put, going by the trigger pulses.",
    "has_pulse": "1 if the stimulus had a trigger pulse of its own, and 0 if its neighbours' pulses placed it.",
    "onset_lsl_s": "The trial's onset on the LSL clock of the computer that showed it, in seconds.",
}
"""What these mean in facecar's paradigms. Another experiment may use the same names for anything."""


def events_table(data: Continuous, recordings: Sequence[Recording]) -> pd.DataFrame:
    """Make one row for each trial, other marker and bad span, in the order of their onsets.

    A column that BIDS would misread under its name gets the prefix `source_`.
    """
    trials = _without_additions(data.trials, recordings)
    trials = _in_bids_terms(trials.drop(columns="label"), trials["label"])
    marker_types = pd.Series(_marker_type(data), data.markers.index, dtype=object)
    markers = _in_bids_terms(data.markers, marker_types)
    events = pd.concat([_as_cells(table) for table in (trials, markers, data.bad_spans)], ignore_index=True)
    first = [name for name in _FIRST_COLUMNS if name in events]
    others = [name for name in events if name not in first]
    events = events[first + others].set_axis(first + _free_names(others), axis="columns")
    return events.sort_values("onset", kind="stable")


def describe_columns(
    columns: Collection[str], data: Continuous, recordings: Sequence[Recording]
) -> dict[str, dict[str, str]]:
    """Make the content of `events.json`. It explains only the columns whose meaning facecar knows."""
    known = {name: text.format(marker=_marker_type(data)) for name, text in _COMMON_COLUMNS.items()}
    if all(map(_has_paradigm_columns, recordings)):
        known |= _PARADIGM_COLUMNS
    descriptions = {}
    for name in columns:
        caveat = _NOT_TRUE_OF_AN_EXPORT.get(plain_name(name).removeprefix(_SOURCE))
        if name in known:
            descriptions[name] = {"Description": known[name]}
        elif caveat:
            descriptions[name] = {"Description": f"A column of the source's events. {caveat}"}
    return descriptions


def _has_paradigm_columns(recording: Recording) -> bool:
    """Tell whether facecar made the trials' columns, so that they are not some other table's."""
    return bool(
        recording.sitting
        or COMPETITION_FILE.search(recording.path.name)
        or ("marker" in recording.trials and source_study.is_from_it(recording.path, recording.markers))
    )


def _marker_type(data: Continuous) -> str:
    """Choose a `trial_type` for the markers that are no trials. It must not be the name of a class."""
    classes = {label.lower() for label in data.trials["label"].unique()}
    name = "marker"
    while name in classes:
        name = f"other_{name}"
    return name


def _without_additions(trials: pd.DataFrame, recordings: Sequence[Recording]) -> pd.DataFrame:
    """Remove what facecar added for its own use. File names stay behind, since they may hold names or dates."""
    trials = trials.drop(columns=["file", "simulated"])
    if "category" in trials and (trials["category"] == trials["label"]).all():
        trials = trials.drop(columns="category")
    has_lag = [recording.lag is not None for recording in recordings]
    if not any(has_lag):
        return trials.drop(columns="lag_s")
    trial_counts = [len(recording.trials) for recording in recordings]
    return trials.assign(lag_s=trials["lag_s"].where(np.repeat(has_lag, trial_counts)))


def _in_bids_terms(table: pd.DataFrame, trial_types: pd.Series) -> pd.DataFrame:
    """Fill BIDS's own columns from the trials or markers, and keep whatever they do not take up."""
    table = table.copy()
    if "trial_type" in table:
        table = _set_aside(table, "trial_type")
    table["trial_type"] = trial_types

    if "duration" in table and not _is_seconds(table["duration"], lowest=0):
        table = _set_aside(table, "duration")
    if "duration" not in table:
        table["duration"] = table.get("image_duration_s", np.nan)

    has_reaction_times = "rt_s" in table and _is_seconds(table["rt_s"])
    if "response_time" in table and (has_reaction_times or not _is_seconds(table["response_time"])):
        table = _set_aside(table, "response_time")
    if has_reaction_times:
        table = table.rename(columns={"rt_s": "response_time"})

    has_code = table["code"].notna()
    values = marker_values(table[has_code]).reindex(table.index)
    table["value"] = values.where(has_code, table.get("value"))
    # A code is usually a copy of another column, and is only kept if it says more.
    codes = table["code"].map(normal_code)
    is_repeated = ~has_code
    for name in table.columns.intersection(["value", "trial_type", f"{_SOURCE}trial_type"]):
        is_repeated |= codes == table[name].map(normal_code)
    return table.drop(columns="code") if is_repeated.all() else table


def _is_seconds(column: pd.Series, lowest: float = -np.inf) -> bool:
    numbers = pd.to_numeric(column.dropna(), errors="coerce").astype(float)
    return bool((np.isfinite(numbers) & (numbers >= lowest)).all())


def _set_aside(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table.rename(columns={name: _prefixed(name, {plain_name(column) for column in table})})


def _free_names(names: Sequence[str]) -> list[str]:
    """Prefix the names that BIDS has a use for, and those that repeat an earlier one in all but spelling."""
    taken = {*_FIRST_COLUMNS, *_NOT_TRUE_OF_AN_EXPORT}
    given = {plain_name(name) for name in names}
    free = []
    for name in names:
        free.append(_prefixed(name, taken | given) if plain_name(name) in taken else name)
        taken.add(plain_name(free[-1]))
    return free


def _prefixed(name: str, taken: Collection[str]) -> str:
    while plain_name(name) in taken:
        name = _SOURCE + name
    return name


def _as_cells(table: pd.DataFrame) -> pd.DataFrame:
    """Turn all but the onsets into text, so that neither joining nor writing the tables rounds a number."""
    return table.drop(columns="onset").astype(object).map(_cell).astype(object).assign(onset=table["onset"])


def _cell(value: object) -> str | None:
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, ensure_ascii=False)
    if pd.isna(value):
        return None
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, float | np.floating):
        return np.format_float_positional(value, trim="-")
    return str(value).strip() or None
