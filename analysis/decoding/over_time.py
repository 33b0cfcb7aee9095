"""Decode each moment by itself, within each participant."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from facecar.analysis.computing.runner import Runner, Step
from facecar.analysis.decoding import splits
from facecar.analysis.decoding.base import binned
from facecar.analysis.decoding.evaluation import personal_seed
from facecar.analysis.decoding.examples import STEP_S, Examples
from facecar.analysis.decoding.scores import Outcome, auc_limits, joint_aucs
from facecar.analysis.decoding.validation import cross_validate
from facecar.analysis.decoding.wave_models import ShrinkageLda
from facecar.analysis.settings import AnalysisSettings
from facecar.analysis.statistics.permutation import p_of_largest


@dataclass(frozen=True)
class TimeCourse:
    scores: pd.DataFrame
    """`time_ms`, `auc`, `low`, `high`, and `p` allowing for the search over all moments."""
    patterns: pd.DataFrame
    """Milliseconds × channels, in µV: the mean over the participants who have each channel."""


def decode_over_time(
    each: Sequence[Examples], target: str, settings: AnalysisSettings, runner: Runner
) -> TimeCourse | None:
    ms = np.round(1000 * binned(each[0].times, STEP_S), 3)
    narrowed = settings.only("seed", "permutations", "decoding.blocks")
    waves = (replace(one, features=pd.DataFrame()) for one in each)
    steps = (Step.of("decoding over time", _one_person, one, target, narrowed) for one in waves)
    courses = [course for course in runner.run("decoding over time", steps, len(each)) if course]
    if not courses:
        return None
    by_moment = list(zip(*(outcomes for outcomes, _ in courses), strict=True))
    aucs = np.array([joint_aucs(outcomes) for outcomes in by_moment]).T
    tested = np.sum([one.confusion for one in by_moment[0]], axis=0)
    low, high = np.array([auc_limits(np.array([one.aucs[0] for one in moment]), tested) for moment in by_moment]).T
    patterns = pd.concat([pattern.set_axis(ms) for _, pattern in courses]).groupby(level=0).mean()
    return TimeCourse(
        pd.DataFrame({"time_ms": ms, "auc": aucs[0], "low": low, "high": high, "p": p_of_largest(aucs)}), patterns
    )


def _one_person(
    examples: Examples, target: str, settings: AnalysisSettings
) -> tuple[list[Outcome], pd.DataFrame] | None:
    trials, model = examples.trials, ShrinkageLda(STEP_S)
    split = splits.in_time(trials, examples.epoch_samples, settings.decoding.blocks)
    truth = (trials["label"] == target).to_numpy()
    labels = split.label_rows(truth, settings.permutations, personal_seed(examples, settings))
    outcomes: list[Outcome] = []
    patterns = []
    for moment in np.moveaxis(binned(examples.waves.astype(np.float64), STEP_S), 2, 0)[..., None]:
        if not (found := cross_validate(model, moment, labels, split, trials["participant"]).outcomes):
            return None
        outcomes += found.values()
        patterns.append(model.fit_rows(moment, labels[:1]).pattern_)
    return outcomes, pd.DataFrame(patterns, columns=examples.channels)
