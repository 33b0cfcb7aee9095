"""Answers and presentation timing, from the trial tables."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from facecar.analysis.preprocessing.epoching import REPLACED


@dataclass(frozen=True)
class Performance:
    condition: str
    trials: int
    """Those that were answered, whatever became of their EEG."""
    accuracy: float
    median_rt_ms: float
    """Of the correct answers."""


@dataclass(frozen=True)
class Choices:
    """The answers to images that have no right one."""

    answer: str
    trials: int
    median_rt_ms: float


@dataclass(frozen=True)
class Timing:
    mean_ms: float
    sd_ms: float
    shortest_ms: float
    longest_ms: float
    dropped_frames: int
    trials_with_drops: int


def counted(trials: pd.DataFrame) -> pd.DataFrame:
    """One attempt at each trial."""
    return trials[trials["fate"] != REPLACED]


def performance(trials: pd.DataFrame, conditions: Mapping[int, str]) -> list[Performance]:
    """Each condition's mean over the participants in `trials`, and last that of all conditions together."""
    if not conditions:
        return []
    answered = counted(trials).dropna(subset="correct")
    groups = {conditions[number]: group for number, group in answered.groupby("condition")} | {"all": answered}
    return [
        Performance(
            name,
            len(group),
            float(group.groupby("participant")["correct"].mean().mean()),
            float(group[group["correct"] == 1].groupby("participant")["rt_s"].median().mean() * 1000),
        )
        for name, group in groups.items()
    ]


def choices(trials: pd.DataFrame) -> list[Choices]:
    if "answer" not in trials:
        return []
    by_answer = counted(trials).query("correct.isna()").groupby("answer")["rt_s"]
    return [Choices(answer, len(times), float(times.median() * 1000)) for answer, times in by_answer]


def timing(trials: pd.DataFrame) -> Timing | None:
    if "image_duration_s" not in trials:
        return None
    shown, dropped = trials["image_duration_s"] * 1000, trials["dropped_frames"]
    return Timing(shown.mean(), shown.std(), shown.min(), shown.max(), int(dropped.sum()), int((dropped > 0).sum()))
