"""A participant's own ratings, and the classes that they make."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from facecar.analysis.errors import AnalysisError
from facecar.analysis.preprocessing.epoching import SAME_TRIAL
from facecar.analysis.readers.codes import normal_code
from facecar.analysis.recording import NO_SEGMENT, Recording
from facecar.task.emotion.markers import AROUSAL, CALM, NEGATIVE, POSITIVE, RATINGS, SCALES, VALENCE, rating_code

_NEUTRAL = RATINGS[len(RATINGS) // 2]


def ratings_of(trials: pd.DataFrame, recordings: Sequence[Recording]) -> tuple[pd.DataFrame, list[str]]:
    """For each trial, from its row or else from the markers that follow it. With a note on the latter."""
    if set(SCALES) <= set(trials):
        ratings = trials[list(SCALES)].astype(float)
        if not (ratings.isna() | ratings.isin(RATINGS)).all(axis=None):
            raise AnalysisError(f"{recordings[0].path}: its valence and arousal are not all 1 to 5. Rescale them.")
        return ratings, []
    ratings = pd.DataFrame({scale: _coded(trials, recordings, scale) for scale in SCALES}).reindex(trials.index)
    note = "The codes 31 to 35 and 41 to 45 were taken for ratings of valence and arousal, as facecar sends them."
    return ratings, [note] if ratings.notna().all(axis=1).any() else []


def rated_classes(ratings: pd.DataFrame, excited_from: int) -> pd.Series:
    """A trial that was exciting but neither pleasant nor unpleasant has none."""
    valence, is_excited = ratings[VALENCE], ratings[AROUSAL] >= excited_from
    rules = {
        CALM: ratings[AROUSAL] < excited_from,
        POSITIVE: is_excited & (valence > _NEUTRAL),
        NEGATIVE: is_excited & (valence < _NEUTRAL),
    }
    return pd.Series(np.select(list(rules.values()), list(rules), ""), ratings.index).replace("", None)


def _coded(trials: pd.DataFrame, recordings: Sequence[Recording], scale: str) -> pd.Series:
    """Where exactly one such code lies between a trial and the next, without a break in the EEG."""
    values, found, first = {str(rating_code(scale, rating)): float(rating) for rating in RATINGS}, dict[int, float](), 0
    starts = trials[trials["fate"] != SAME_TRIAL].sort_values("onset_s")
    for recording in recordings:
        markers = recording.markers[recording.markers["segment"] != NO_SEGMENT]
        codes = markers["value"].fillna(markers["code"]) if "value" in markers else markers["code"]
        for segment, own in markers.assign(rating=codes.map(normal_code).map(values)).groupby("segment"):
            onsets, given = starts.loc[starts["segment"] == first + segment, "onset_s"], own.dropna(subset="rating")
            for after, ratings in given["rating"].groupby(np.searchsorted(onsets, given["onset_s"])):
                found |= {onsets.index[after - 1]: ratings.iloc[0]} if after and len(ratings) == 1 else {}
        first += len(recording.dropouts) + 1
    return pd.Series(found, dtype=float)
