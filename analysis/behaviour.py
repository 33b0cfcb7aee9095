"""Answers and presentation timing, from the trial tables."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Performance:
    condition: str
    trials: int
    """Those that were answered, whatever became of their EEG."""
    accuracy: float
    median_rt_ms: float
    """Of the correct answers."""


@dataclass(frozen=True)
class Timing:
    mean_ms: float
    sd_ms: float
    shortest_ms: float
    longest_ms: float
    dropped_frames: int
    trials_with_drops: int


def performance(trials: pd.DataFrame, conditions: Mapping[int, str]) -> list[Performance]:
    """Each condition's mean over the participants in `trials`, and last that of all conditions together."""
    if not conditions:
        return []
    answered = trials.dropna(subset="correct")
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


def timing(trials: pd.DataFrame) -> Timing | None:
    if "image_duration_s" not in trials:
        return None
    shown, dropped = trials["image_duration_s"] * 1000, trials["dropped_frames"]
    return Timing(shown.mean(), shown.std(), shown.min(), shown.max(), int(dropped.sum()), int((dropped > 0).sum()))
