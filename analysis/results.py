"""The results of a whole analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from facecar.analysis import behaviour
from facecar.analysis.chapter import Chapter
from facecar.analysis.cohort import Cohort
from facecar.analysis.computing.runner import Runner, Step
from facecar.analysis.decoding.evaluation import Decoding, evaluate
from facecar.analysis.decoding.examples import Examples, common_channels
from facecar.analysis.decoding.over_time import TimeCourse, decode_over_time
from facecar.analysis.erp import Erp, grand_average
from facecar.analysis.method import TrialMethod
from facecar.analysis.participant import CLASSES, Participant
from facecar.analysis.recipe import Recipe
from facecar.analysis.recording import Account, Caution, within
from facecar.analysis.remarks_of_all import said_once
from facecar.analysis.scalp import Positions, mean_positions
from facecar.analysis.settings import AnalysisSettings
from facecar.analysis.statistics import clusters
from facecar.analysis.statistics.contrast import Contrast, contrast_participants
from facecar.analysis.statistics.feature_tests import FeatureTests, run_feature_tests


@dataclass(frozen=True)
class Results:
    participants: list[Participant]
    recipe: Recipe
    settings: AnalysisSettings
    notes: list[str]
    """What was left out altogether."""
    failures: dict[str, str]
    cluster_test: clusters.ClusterTest | None = None
    feature_tests: FeatureTests | None = None
    decodings: list[Decoding] = field(default_factory=list)
    time_course: TimeCourse | None = None
    chapter: Chapter | None = None
    accounts: list[Account] = field(default_factory=list)
    """What was read from each file."""
    cautions: list[Caution] = field(default_factory=list)

    @cached_property
    def positions(self) -> Positions:
        """Where the group's maps and clusters have each electrode."""
        return mean_positions([person.cleaning.positions for person in self.participants])

    @cached_property
    def compared(self) -> list[Participant]:
        """Those in whom the classes are compared: not the controls, unless there is nobody else."""
        others = [one for one in self.participants if not self.recipe.method.is_control(one, self.settings)]
        return others or self.participants

    @property
    def simulated(self) -> bool:
        return any(participant.simulated for participant in self.participants)

    @property
    def all_notes(self) -> list[str]:
        """The study's notes, and then the participants'."""
        return self.notes + said_once({person.name: person.notes for person in self.participants})

    @property
    def headline(self) -> Decoding | None:
        return next((one for one in self.decodings if one.is_headline), None)

    @cached_property
    def trials(self) -> pd.DataFrame:
        return pd.concat([one.trials.assign(participant=one.name) for one in self.participants], ignore_index=True)

    @cached_property
    def answer_times_s(self) -> pd.Series:
        """Of the kept epochs."""
        return pd.concat([one.examples.trials["rt_s"] for one in self.compared]).dropna()

    @property
    def conditions(self) -> Mapping[int, str]:
        """Those by which answers are told. Without any, the classes stand for them."""
        return self.recipe.conditions or dict(enumerate(self.recipe.classes, start=1))

    @cached_property
    def answers(self) -> pd.DataFrame:
        if self.recipe.conditions:
            return self.trials
        return self.trials.assign(condition=self.trials["label"].map({v: k for k, v in self.conditions.items()}))

    @cached_property
    def performance(self) -> list[behaviour.Performance]:
        return behaviour.performance(self.answers, self.conditions)

    @cached_property
    def factor_tests(self) -> pd.DataFrame:
        return behaviour.factor_tests(self.trials, self.recipe.conditions, self.recipe.factors)

    @cached_property
    def choices(self) -> list[behaviour.Choices]:
        return behaviour.choices(self.trials)

    @cached_property
    def contrast(self) -> Contrast | None:
        each = [one.contrast for one in self.compared if one.contrast]
        return contrast_participants(each, self.settings) if len(each) > 1 else next(iter(each), None)

    def erp(self, view: str, curve: str) -> Erp | None:
        people = self.compared if view == CLASSES else self.participants
        each = [one.erps[view, curve] for one in people if (view, curve) in one.erps]
        return grand_average(each) if each else None


def results_of(cohort: Cohort[Participant], recipe: Recipe, settings: AnalysisSettings, runner: Runner) -> Results:
    results = Results(list(cohort.done.values()), recipe, settings, cohort.all_notes, cohort.failures)
    if isinstance(recipe.method, TrialMethod):
        return recipe.method.compare(results, runner)
    people, notes = results.compared, results.notes
    examples, target = [one.examples.of_classes(recipe.decoded) for one in people], recipe.classes[0]
    features = pd.concat([one.features.assign(participant=one.name) for one in people], ignore_index=True)
    for_clusters = settings.only("seed", "permutations", "erp.cluster_s", "erp.cluster_p")
    tests: list[Step[Any]] = [
        Step.of("statistics", compare_everywhere, examples, recipe.classes, for_clusters, results.positions),
        Step.of("statistics", run_feature_tests, features, recipe.classes, recipe.conditions),
    ]
    cluster_test, feature_tests = runner.run("statistics", tests, len(tests))
    decodings = evaluate(examples, target, settings, runner, recipe.method.models(settings))
    time_course = decode_over_time(examples, target, settings, runner)
    if controls := len(results.participants) - len(people):
        notes.append(
            f"The comparisons of the classes and their decoding leave out the {controls} control(s), in whom no "
            "difference is expected."
        )
    if rare := sorted({name for one in examples for name in one.channels} - set(common_channels(examples))):
        notes.append(
            f"The cluster test and decoding across people: without {', '.join(rare)} (half or more lack them)."
        )
    results = replace(
        results, cluster_test=cluster_test, feature_tests=feature_tests, decodings=decodings, time_course=time_course
    )
    return replace(results, chapter=recipe.method.chapter(results, runner))


def compare_everywhere(
    each: Sequence[Examples], classes: Sequence[str], settings: AnalysisSettings, positions: Positions
) -> clusters.ClusterTest | None:
    """The first class against the second, in those who have two epochs of both."""
    usable = [
        one for one in each if len(classes) > 1 and all((one.trials["label"] == n).sum() > 1 for n in classes[:2])
    ]
    window, channels = settings.erp.cluster_s, common_channels(usable)
    if not channels:
        return None
    times, differences = usable[0].times[within(usable[0].times, window)], []
    for one in usable:
        first, second = ((one.trials["label"] == name).to_numpy() for name in classes[:2])
        waves, both = one.waves_in(window).astype(np.float64), first | second
        if len(usable) == 1:
            return clusters.over_epochs(
                waves[both], first[both], one.trials["run"].to_numpy()[both], channels, times, settings, positions
            )
        differences.append(
            pd.DataFrame(waves[first].mean(axis=0) - waves[second].mean(axis=0), one.channels).reindex(channels)
        )
    return clusters.over_participants(np.array(differences), channels, times, settings, positions)
