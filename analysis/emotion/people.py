"""What is kept of one participant."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from facecar.acquisition.sensors import KINDS, TITLES
from facecar.analysis.decoding.examples import Examples
from facecar.analysis.emotion.body_features import HEART_RATE, body_features
from facecar.analysis.emotion.eeg_features import eeg_features
from facecar.analysis.emotion.ratings import rated_classes, ratings_of
from facecar.analysis.emotion.settings import EmotionAnalysis
from facecar.analysis.participant import Participant
from facecar.analysis.preprocessing.steps import Preprocessed
from facecar.analysis.recording import BODY_RATE_HZ, Floats
from facecar.task.emotion.markers import PLACEHOLDERS

COURSE_RATE_HZ = 8
RATED = "rated"


@dataclass(frozen=True, kw_only=True)
class Person(Participant):
    channels: list[str]
    synchronization: Floats
    """Trials × channels × channels."""
    has_laplacian: bool
    courses: dict[str, Floats]
    """Each body signal as trials × samples, thinned for drawing."""
    sensors: pd.DataFrame


def measure_person(about: Participant, data: Preprocessed, settings: EmotionAnalysis) -> Person:
    kept, rules = data.kept(), settings.study
    ratings, notes = ratings_of(data.trials, data.origins)
    trials = data.trials.assign(**ratings, **{RATED: rated_classes(ratings, rules.excited_from)})
    used = trials.loc[kept.trials.index].reset_index(drop=True).assign(participant=about.name)
    eeg, body = eeg_features(kept, rules), body_features(data.origins, used, settings.epochs.window_s[1])
    table = pd.concat([eeg.table, body.table] if body.waves else [eeg.table], axis=1)
    sensors = _sensors(data, body.waves)
    if rules.laplacian and not eeg.has_laplacian:
        notes.append("No surface Laplacian was taken: it needs 16 good electrodes with standard names.")
    notes += _sensor_notes(sensors, body.waves, len(used)) + _picture_notes(about, used)
    examples = Examples.without_waves(used, table, len(kept.times))
    return Person(
        **vars(about)
        | {"trials": trials, "features": long_table(used, table), "examples": examples, "notes": about.notes + notes},
        channels=eeg.channels,
        synchronization=eeg.synchronization,
        has_laplacian=eeg.has_laplacian,
        courses={name: waves[:, :: BODY_RATE_HZ // COURSE_RATE_HZ] for name, waves in body.waves.items()},
        sensors=sensors,
    )


def long_table(trials: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """A row for each trial and channel, region or body signal."""
    channels, features = (table.columns.unique(level) for level in (0, 1))
    values = table.reindex(columns=pd.MultiIndex.from_product([channels, features])).to_numpy()
    rows = trials.filter(["run", "trial", "label", RATED]).merge(pd.DataFrame({"channel": channels}), how="cross")
    return rows.join(pd.DataFrame(values.reshape(len(rows), -1), columns=features))


def _sensors(data: Preprocessed, waves: dict[str, Floats]) -> pd.DataFrame:
    rows = [
        (kind, signal.source, signal.unit, float(f"{signal.recorded_rate:.3g}"), _whole(waves[kind]))
        for kind in KINDS
        for signal in (one.body[kind] for one in data.origins if kind in one.body)
    ]
    return pd.DataFrame(rows, columns=["signal", "source", "unit", "rate_hz", "whole_trials"]).drop_duplicates()


def _sensor_notes(sensors: pd.DataFrame, waves: dict[str, Floats], trials: int) -> list[str]:
    units = sensors.groupby("signal")["unit"].nunique()
    notes = [f"The {TITLES[kind]} has different units in different files." for kind in units.index[units > 1]]
    return notes + [
        f"The {TITLES.get(name, name)} is missing in {trials - _whole(own)} of {trials} trials"
        f"{', for holes or for beats that could not be found' * (name == HEART_RATE)}. Its training median stands in."
        for name, own in waves.items()
        if _whole(own) < trials
    ]


def _picture_notes(about: Participant, trials: pd.DataFrame) -> list[str]:
    if about.sitting.get("stimuli", {}).get("origin") == PLACEHOLDERS:
        return ["The pictures were plain placeholders, which evoke no emotion."]
    if "pictures" in trials and trials["pictures"].dropna().str.split().explode().duplicated().any():
        return ["Some pictures were shown in several trials, so a model may know them rather than their class."]
    return []


def _whole(waves: Floats) -> int:
    return int(np.isfinite(waves).all(axis=1).sum())
