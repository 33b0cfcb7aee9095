"""Score every model for each participant and for the group, by the pictures' classes and by the ratings."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from facecar.analysis.computing.runner import Runner, Step
from facecar.analysis.decoding import splits
from facecar.analysis.decoding.evaluation import IN_TIME, Decoding, personal_seed
from facecar.analysis.decoding.scores import Outcome, combined_aucs, score_of
from facecar.analysis.emotion import validation
from facecar.analysis.emotion.people import RATED, Person
from facecar.analysis.emotion.settings import EmotionAnalysis
from facecar.analysis.emotion.validation import Problem, Validated, Variant
from facecar.analysis.statistics.permutation import shuffled_within
from facecar.task.emotion.markers import CATEGORIES

PICTURES, RATINGS = "picture class", "own ratings"
LABELS = {PICTURES: "label", RATINGS: RATED}
"""With each one's column."""
FEWEST_PER_CLASS = 3
_ROWS_AT_ONCE = 5


@dataclass(frozen=True)
class Evaluation:
    decodings: list[Decoding]
    choices: pd.DataFrame
    """By `participant`, `labels` and `selection`: each `choice`, and in how many of how many folds it was made."""


def evaluate(people: Sequence[Person], settings: EmotionAnalysis, runner: Runner) -> Evaluation:
    problems = [(one, by, own) for by in LABELS for one in people if (own := _problem(one, LABELS[by], settings))]
    refits = settings.decoding.refits_each if len(people) > 1 else settings.decoding.refits
    plans = [list(_steps(own, personal_seed(one.examples, settings), refits, settings)) for one, _, own in problems]
    done = runner.run("decoding", (step for plan in plans for step in plan), sum(map(len, plans)))
    found: dict[tuple[str, Variant], dict[str, tuple[str, Outcome]]] = defaultdict(dict)
    choices = []
    for (one, by, problem), plan in zip(problems, plans, strict=True):
        ridge, *parts = (next(done) for _ in plan)
        for variant, outcome in (ridge.outcomes | _joined(parts)).items():
            found[by, variant][one.name] = problem.split.scheme, outcome
        made = Counter(ridge.choices + parts[0].choices).most_common()
        choices += [(one.name, by, *choice, count, len(problem.folds)) for choice, count in made]
    every = validation.BOTH if any(variant[0] == validation.BOTH for _, variant in found) else validation.EEG
    headline = PICTURES, (every, validation.UNSELECTED, validation.RIDGE)
    decodings = [_decoding(*key, own, key == headline, settings) for key, own in found.items()]
    columns = ["participant", "labels", "selection", "choice", "times", "folds"]
    return Evaluation(sorted(decodings, key=lambda one: not one.is_headline), pd.DataFrame(choices, columns=columns))


def _problem(person: Person, column: str, settings: EmotionAnalysis) -> Problem | None:
    """Without the classes that are too rare. None unless two are left."""
    examples, counts = person.examples, person.examples.trials[column].value_counts()
    classes = [name for name in CATEGORIES if counts.get(name, 0) >= FEWEST_PER_CLASS]
    if len(classes) < 2:
        return None
    labels = pd.Index(classes).get_indexer(examples.trials[column])
    used = labels >= 0
    # Only the part after the onset is used, and no two trials share that.
    split = splits.in_time(examples.trials[used], 1, settings.decoding.blocks)
    places = np.array([CATEGORIES.index(name) for name in classes])
    return Problem(examples.features[used], person.channels, person.synchronization[used], places, labels[used], split)


def _steps(problem: Problem, seed: int, refits: int, settings: EmotionAnalysis) -> Iterator[Step[Validated]]:
    rules = settings.only("seed", "genetic", "study.channels", "study.features", "study.neighbours")
    many, few = (shuffled_within(problem.labels, problem.split.cells, n, seed) for n in (settings.permutations, refits))
    yield Step.of("decoding", validation.validate_ridge, problem, many, rules.only("study.channels"))
    for start in range(0, len(few), _ROWS_AT_ONCE):
        yield Step.of("decoding", validation.validate_published, problem, few[start : start + _ROWS_AT_ONCE], rules)


def _joined(parts: Sequence[Validated]) -> dict[Variant, Outcome]:
    return {
        variant: Outcome(np.concatenate([part.outcomes[variant].aucs for part in parts]), first.confusion)
        for variant, first in parts[0].outcomes.items()
    }


def _decoding(
    by: str, variant: Variant, found: dict[str, tuple[str, Outcome]], is_headline: bool, settings: EmotionAnalysis
) -> Decoding:
    (signals, selection, classifier), outcomes = variant, [outcome for _, outcome in found.values()]
    selected = "" if selection == validation.UNSELECTED else f" after selection by {selection}"
    aucs = combined_aucs(outcomes, settings.permutations, settings.seed)
    return Decoding(
        model=f"{classifier}{selected}, {signals}, {by}",
        scheme=" or ".join(sorted({scheme for scheme, _ in found.values()})),
        kind=IN_TIME,
        window_s=(0.0, settings.epochs.window_s[1]),
        score=score_of(outcomes, aucs),
        each={name: score_of([outcome], outcome.aucs) for name, (_, outcome) in found.items()},
        aucs=aucs,
        note="",
        is_headline=is_headline,
        variant={"signals": signals, "labels": by, "selection": selection, "classifier": classifier},
    )
