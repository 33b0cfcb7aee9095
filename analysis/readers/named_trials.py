"""Find a paradigm's trials in a recording that has no log of facecar's."""

import pandas as pd

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers import source_study
from facecar.analysis.readers.bids import NUMBER_COLUMNS, TEXT_COLUMNS
from facecar.analysis.readers.codes import names_needed
from facecar.analysis.readers.contents import Contents
from facecar.task.concealed import markers as concealed
from facecar.task.emotion import markers as emotion
from facecar.task.facecar import markers as face_car
from facecar.task.oddball import markers as oddball
from facecar.task.speller import markers as speller

# The names that a paradigm's markers must have, and one that they may have.
_VOCABULARIES: tuple[tuple[tuple[str, ...], list[str]], ...] = (
    (face_car.CATEGORIES, [face_car.MIXED]),
    (oddball.CATEGORIES, []),
    (concealed.CATEGORIES, []),
    (speller.CATEGORIES, [speller.FREE]),
    (emotion.CATEGORIES, []),
)


def paradigm_trials(contents: Contents) -> tuple[pd.DataFrame, list[str]]:
    """From markers that bear the names of its classes, or from the source data set's tables. With notes."""
    markers = contents.markers
    labels = markers["code"].str.lower()
    for classes, further in _VOCABULARIES:
        if set(classes) <= set(labels):
            return _named_trials(contents, markers.assign(label=labels)[labels.isin([*classes, *further])]), []
    if source_study.is_from_it(contents.path, markers):
        return source_study.source_trials(contents.path, markers)
    raise names_needed(contents.path, markers)


def _named_trials(contents: Contents, markers: pd.DataFrame) -> pd.DataFrame:
    """With the columns that `facecar export` writes, if the markers have them."""
    try:
        numbers = {
            name: markers[name].str.replace(",", ".").astype(float) for name in NUMBER_COLUMNS if name in markers
        }
    except ValueError:
        return markers[["time", "label"]].reset_index(drop=True).assign(run=1, trial=range(1, len(markers) + 1))
    trials = markers.filter(["time", "label", *TEXT_COLUMNS]).assign(category=markers["label"], **numbers)
    trials = trials.rename(columns={"response_time": "rt_s"}).reset_index(drop=True)
    if trials.reindex(columns=["run", "trial"]).isna().any(axis=None):
        trials = trials.assign(run=1, trial=trials.index + 1)
    if "replaced" in trials:
        trials["replaced"] = trials["replaced"] == 1
    if "correct" in trials and not trials["correct"].dropna().isin([0, 1]).all():
        raise AnalysisError(f"{contents.path}: its events have a column `correct` with more than 0 and 1. Rename it.")
    trials = trials.astype({"run": int, "trial": int})
    return trials.sort_values(["run", "trial"], ignore_index=True, kind="stable")
