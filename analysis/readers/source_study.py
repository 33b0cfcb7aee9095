"""The data set of Georgie et al., whose markers say when an image came and whose tables say what it was."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.alignment import IMPOSSIBLE, UNCERTAIN, align, longest_match
from facecar.analysis.readers.codes import normal_code
from facecar.analysis.recording import FOUND, Integers
from facecar.analysis.tables import Table, read_table
from facecar.task.facecar.markers import ANSWER_CODES, CONDITIONS, CUE_CODES, FIXATION_CODE, SIDES, image_code

_IMAGE_CODES = [image_code(condition, side) for condition in CONDITIONS for side in SIDES]
_COLUMNS = ("condition", "image_index", "key_press", "stimulus_side")
_OPTIONAL_COLUMNS = ("response_time", "response_corr", "prioritization_cue")
_REMEDY = "Give the table as the data set has it."
_PICTURES, _IMAGES = 18, 72
_KEYS = {1: "car", 2: "face"}
_CUES = {str(CUE_CODES[side]): side for side in SIDES}
_TABLE_LATE_S = 0.222
_IMAGE_S, _SAME_TIME_S, _NEXT_TRIAL_S = 0.2, 0.03, 1.0
_ANY_IMAGE = 0
_LEAST_AGREEMENT = 0.8
_MOST_TRIALS = 3000


def is_from_it(path: Path, markers: pd.DataFrame) -> bool:
    codes = _numeric(markers)
    has_cues = codes.isin([FIXATION_CODE, *CUE_CODES.values()]).any()
    return bool(codes.isin(_IMAGE_CODES).any() and (has_cues or behaviour_tables(path)))


def behaviour_tables(path: Path) -> list[Path]:
    """Those whose names have every part of the recording's, in the order of their runs."""
    parts = set(path.stem.lower().split("_")) - {"eeg"}
    folders = [path.parent, *(one for one in path.absolute().parent.parent.glob("[bB][eE][hH]") if one.is_dir())]
    files = [file for folder in folders for file in folder.iterdir() if re.search(r"(?i)_beh\.tsv$", file.name)]
    return sorted((file for file in files if parts <= set(file.stem.lower().split("_"))), key=_run)


def source_trials(path: Path, markers: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """One trial for each row of the tables, and notes."""
    files = behaviour_tables(path)
    if not files:
        raise AnalysisError(
            f"{path}: its markers do not say which image was a face, and no …_beh.tsv table is in the folder beh "
            "beside its own. Put the tables there, or name other classes with --event."
        )
    tables = [read_table(file, _COLUMNS, _REMEDY, _OPTIONAL_COLUMNS) for file in files]
    rows = pd.concat([_rows(table, _run(table.path) or run) for run, table in enumerate(tables, 1)], ignore_index=True)
    shown = _showings(markers)
    if not 0 < len(rows) <= _MOST_TRIALS or len(shown) > _MOST_TRIALS:
        raise AnalysisError(
            f"{files[0]}: {len(rows):,} rows go with {len(shown):,} markers, and each must be between 1 and "
            f"{_MOST_TRIALS:,}. {_REMEDY}"
        )
    readings = [rows.assign(side=sides) for sides in _side_readings(rows, files[0])]
    rows = max(readings, key=lambda reading: longest_match(_code_scores(reading, shown)))
    places = _align(rows, shown)
    marked = shown.reindex(places).set_index(rows.index)
    _require_agreement(rows, shown, marked, files, path)
    return _trials(rows, marked, places), _notes(rows, marked, shown, places)


def _run(file: Path) -> int:
    number = re.search(r"(?i)_run-(\d+)", file.name)
    return int(number[1]) if number else 0


def _numeric(markers: pd.DataFrame) -> pd.Series:
    return pd.to_numeric(markers.get("value", markers["code"]).map(normal_code), errors="coerce")


def _rows(table: Table, run: int) -> pd.DataFrame:
    condition, image, key = (table.numbers(name) for name in _COLUMNS[:3])
    table.require("condition", condition.isin(CONDITIONS), "not 1, 2, 3 or 4")
    table.require("image_index", image.isin(range(1, _IMAGES + 1)), f"not between 1 and {_IMAGES}")
    table.require("key_press", key.isin(_KEYS) | ~(key > 0), "not 1, 2 or empty")
    table.require("stimulus_side", table.cells["stimulus_side"].notna(), "no side")
    times, stated = (table.numbers(n) if n in table.cells else key * np.nan for n in ("response_time", "response_corr"))
    place, answer = (image.astype(int) - 1) % (2 * _PICTURES), key.map(_KEYS).astype(object)
    label = (place >= _PICTURES).map({True: "face", False: "car"})
    return pd.DataFrame(
        {
            "run": run,
            "trial": np.arange(len(key)) + 1,
            "condition": condition.astype(int),
            "label": label,
            "picture": [f"{name}-{number % _PICTURES + 1:02d}" for name, number in zip(label, place, strict=True)],
            "side": table.cells["stimulus_side"].str.replace(",", ".").map(normal_code),
            "cue": table.cells.reindex(columns=["prioritization_cue"]).iloc[:, 0].map(normal_code).map(_CUES),
            "answer": answer,
            "correct": (answer == label).astype(float).where(answer.notna()),
            "table_rt_s": times.where(answer.notna()) / (1000 if (times > 20).sum() > times.count() / 2 else 1),
            "stated_correct": stated,
        }
    )


def _side_readings(rows: pd.DataFrame, file: Path) -> list[pd.Series]:
    """Which number means left is not documented. The arrows tell, and failing those the markers will."""
    sides = rows["side"]
    words = sides.map({word: side for side in SIDES for word in (side, side[0])})
    if words.notna().all():
        return [words]
    if (kinds := sides.unique()).size > len(SIDES):
        raise AnalysisError(f"{file}: stimulus_side has {', '.join(kinds[:5])}, but there are two sides. {_REMEDY}")
    both = [sides.map(dict(zip(kinds, order, strict=False))) for order in (SIDES, SIDES[::-1])]
    return [reading for reading in both if (reading == rows["cue"]).sum() == rows["cue"].count()] or both


def _showings(markers: pd.DataFrame) -> pd.DataFrame:
    """Each image with the answer that followed. A cross without an image holds the place of a lost marker."""
    answers = {code: name for name, code in ANSWER_CODES.items()}
    found: list[dict[str, object]] = []
    onset, is_open = -np.inf, False
    in_order = markers.dropna(subset="time").sort_values("time", kind="stable")
    for time, code in zip(in_order["time"], _numeric(in_order), strict=True):
        if code in _IMAGE_CODES:
            onset, is_open = time, True
            found.append({"time": time, "code": code})
        elif code == FIXATION_CODE and time - onset > 3 * _IMAGE_S:
            onset, is_open = time - _IMAGE_S, True
            found.append({"code": _ANY_IMAGE})
        elif code in answers and is_open:
            found[-1] |= {"answer": answers[code], "rt_s": time - onset}
            is_open = False
        elif code in CUE_CODES.values():
            is_open = False
    return pd.DataFrame(found, columns=["time", "code", "answer", "rt_s"]).astype({"time": float, "rt_s": float})


def _code_scores(rows: pd.DataFrame, shown: pd.DataFrame) -> Integers:
    codes = np.array([image_code(*pair) for pair in zip(rows["condition"], rows["side"], strict=True)])[:, None]
    marked = shown["code"].to_numpy(int)
    return np.select([codes == marked, marked == _ANY_IMAGE], [10, 5], IMPOSSIBLE)


def _align(rows: pd.DataFrame, shown: pd.DataFrame) -> Integers:
    """Condition and side must agree. Answers and their times tell like neighbours apart."""
    scores = _code_scores(rows, shown)
    said, heard = (table["answer"].map(ANSWER_CODES).to_numpy(float) for table in (rows, shown))
    latest = rows["table_rt_s"].fillna(rows["table_rt_s"].max()).to_numpy()[:, None] + _TABLE_LATE_S + _NEXT_TRIAL_S
    is_later_trials = shown["rt_s"].to_numpy() > latest  # Then it speaks neither for the row nor against it.
    scores += np.select([is_later_trials, said[:, None] == heard, np.isfinite(heard)], [0, 1, -3], 0)
    delay = _table_delay(rows, shown.reindex(align(scores)).set_index(rows.index))
    distance = np.abs(rows["table_rt_s"].to_numpy()[:, None] + delay - shown["rt_s"].to_numpy())
    scores += np.select([is_later_trials, distance < _SAME_TIME_S, distance >= _SAME_TIME_S], [0, 2, -2], 0)
    return align(scores)


def _table_delay(rows: pd.DataFrame, marked: pd.DataFrame) -> float:
    differences = (marked["rt_s"] - rows["table_rt_s"]).dropna()
    return float(differences.median()) if len(differences) else _TABLE_LATE_S


def _require_agreement(
    rows: pd.DataFrame, shown: pd.DataFrame, marked: pd.DataFrame, files: list[Path], path: Path
) -> None:
    compared = rows["answer"].notna() & marked["answer"].notna()
    agreeing = longest_match(_code_scores(rows, shown)) - (rows["answer"] != marked["answer"])[compared].sum()
    if agreeing < _LEAST_AGREEMENT * min(len(rows), len(shown)) or not agreeing:
        raise AnalysisError(
            f"{path}: only {agreeing} of {len(rows)} rows of {' and '.join(file.name for file in files)} agree with "
            "its markers in condition, side and answer. Check that the tables are this sitting's, in their own order."
        )


def _trials(rows: pd.DataFrame, marked: pd.DataFrame, places: Integers) -> pd.DataFrame:
    from_table = rows["table_rt_s"] + _table_delay(rows, marked)
    is_later_trials = marked["rt_s"] - from_table > _NEXT_TRIAL_S
    conditions = rows["condition"].map(CONDITIONS.get)
    return rows.drop(columns=["table_rt_s", "stated_correct"]).assign(
        category=rows["label"],
        coherence=[one.coherence for one in conditions],
        cue=rows["side"].where([one.cued for one in conditions], "both"),
        rt_s=marked["rt_s"]
        .where(marked["time"].notna() & ~is_later_trials)
        .fillna(from_table)
        .where(rows["answer"].notna()),
        marker=np.select([places == UNCERTAIN, marked["time"].isna()], ["uncertain", "missing"], FOUND),
        time=marked["time"],
    )


def _notes(rows: pd.DataFrame, marked: pd.DataFrame, shown: pd.DataFrame, places: Integers) -> list[str]:
    counts = {
        "row(s) of the tables have no image marker, and count for behaviour only": (
            marked["time"].isna() & (places != UNCERTAIN)
        ).sum(),
        "row(s) fit a marker as well as a neighbour does, and count for behaviour only": (places == UNCERTAIN).sum(),
        "image marker(s) belong to no row for certain, and are not used": shown["time"].count()
        - marked["time"].count(),
        "row(s) have a response_corr that contradicts key_press and image_index, which were believed": (
            rows["correct"] + rows["stated_correct"] == 1
        ).sum(),
    }
    return [f"{count} {text}." for text, count in counts.items() if count]
