"""Train and test on one participant's folds. A trial is one row, so no fold can split it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn import config_context
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC

from facecar.analysis.decoding import genetic
from facecar.analysis.decoding.base import RidgeRows, RobustScale
from facecar.analysis.decoding.scores import Outcome, pair_wins
from facecar.analysis.decoding.splits import Fold, Split
from facecar.analysis.emotion.body_features import SIGNALS as BODY_SIGNALS
from facecar.analysis.emotion.eeg_features import REGIONS
from facecar.analysis.emotion.selection import most_informative, representative_channels
from facecar.analysis.emotion.settings import EmotionAnalysis
from facecar.analysis.recording import Floats, Integers
from facecar.task.emotion.markers import CATEGORIES

EEG, BODY, BOTH = SIGNAL_SETS = ("EEG", "body", "both")
GENETIC, INFORMATION = SELECTIONS = ("genetic algorithm", "mutual information")
CLASSIFIERS = ("LDA", "QDA", "KNN", "SVM")
RIDGE, UNSELECTED = "ridge LDA", "none"
_FEWEST_PER_CLASS = 2
# With some eight trials of a class, its covariance cannot be inverted as it is.
_LDA_SHRINKAGE, _QDA_SHRINKAGE = 0.2, 0.5
_SPREAD_OF_A_CONSTANT = 1e-6

Variant = tuple[str, str, str]
"""Signals, selection and classifier."""


@dataclass(frozen=True)
class Problem:
    """The trials of one participant that have a label."""

    features: pd.DataFrame
    channels: list[str]
    synchronization: Floats
    classes: Integers
    """Those that occur, by their places among the study's."""
    labels: Integers
    """Places among `classes`."""
    split: Split

    @property
    def folds(self) -> list[Fold]:
        """Shuffles stay within the folds, so they would leave the same ones."""
        counts = (np.bincount(self.labels[one.train], minlength=len(self.classes)) for one in self.split.folds)
        return [one for one, own in zip(self.split.folds, counts, strict=True) if own.min() >= _FEWEST_PER_CLASS]


@dataclass(frozen=True)
class Validated:
    outcomes: dict[Variant, Outcome]
    """The confusion, like the choices, is that of the first row of labels."""
    choices: Counter[tuple[str, str]]
    """In how many folds each way of choosing took each channel or feature."""


@dataclass(frozen=True)
class _Inputs:
    """One fold's, scaled by its training trials."""

    names: pd.MultiIndex
    training: Floats
    tested: Floats
    weights: Floats
    """They make channels, regions and body count alike, however many features each has."""


def validate_ridge(problem: Problem, label_rows: Integers, settings: EmotionAnalysis) -> Validated:
    """Each class against the rest on all the features, which costs little more for a thousand rows of labels."""
    scores: dict[Variant, Floats] = {}
    choices, shape = Counter[tuple[str, str]](), (len(label_rows), len(problem.classes), len(problem.labels))
    for fold in problem.folds:
        choices.update(("synchronization likelihood", name) for name in _channels(problem, fold, settings))
        targets = (label_rows[:, None, fold.train] == np.arange(shape[1])[:, None]).reshape(-1, fold.train.sum())
        for signals, one in _inputs(problem, fold, settings):
            decided = RidgeRows(one.training * one.weights, targets)(one.tested * one.weights)
            own = scores.setdefault((signals, UNSELECTED, RIDGE), np.full(shape, np.nan))
            own[:, :, fold.test] = decided.reshape(*shape[:2], -1)
    return Validated(_outcomes(problem, scores, label_rows), choices)


def validate_published(problem: Problem, label_rows: Integers, settings: EmotionAnalysis) -> Validated:
    scores: dict[Variant, Floats] = {}
    choices, shape = Counter[tuple[str, str]](), (len(label_rows), len(problem.classes), len(problem.labels))
    for fold in problem.folds:
        for signals, one in _inputs(problem, fold, settings):
            for row, labels in enumerate(label_rows[:, fold.train]):
                for selection, chosen in _selections(one.training, labels, settings).items():
                    if not row and signals == (BOTH if _has_body(problem) else EEG):
                        choices.update((selection, f"{feature} of {channel}") for channel, feature in one.names[chosen])
                    for name in CLASSIFIERS:
                        decided = classify(name, one.training[:, chosen], labels, one.tested[:, chosen], settings)
                        own = scores.setdefault((signals, selection, name), np.full(shape, np.nan))
                        own[row][:, fold.test] = decided.T
    return Validated(_outcomes(problem, scores, label_rows), choices)


def classify(name: str, training: Floats, labels: Integers, tested: Floats, settings: EmotionAnalysis) -> Floats:
    """Trials × classes, the highest for the likeliest. The classes weigh equally."""
    counts = np.bincount(labels)
    equal = np.full(len(counts), 1 / len(counts))
    # A feature that is constant within a class would leave that class no covariance to shrink.
    training = training + _SPREAD_OF_A_CONSTANT * np.random.default_rng(0).standard_normal(training.shape)
    with config_context(assume_finite=True, skip_parameter_validation=True):
        if name == "KNN":
            nearest = KNeighborsClassifier(min(settings.study.neighbours, len(labels)), algorithm="brute")
            votes = nearest.fit(training, labels).predict_proba(tested) / counts
            return np.asarray(votes / votes.sum(axis=1, keepdims=True))
        model = {
            "LDA": LinearDiscriminantAnalysis("lsqr", _LDA_SHRINKAGE, equal),
            "QDA": QuadraticDiscriminantAnalysis(solver="eigen", shrinkage=_QDA_SHRINKAGE, priors=equal, tol=0),
            "SVM": SVC(class_weight="balanced"),
        }[name]
        decided = model.fit(training, labels).decision_function(tested)
    decided = np.column_stack([-decided, decided]) / 2 if decided.ndim == 1 else decided
    return np.asarray(decided - np.logaddexp.reduce(decided, axis=1, keepdims=True))


def _selections(training: Floats, labels: Integers, settings: EmotionAnalysis) -> dict[str, Integers]:
    return {
        GENETIC: np.flatnonzero(genetic.select(training, labels, settings.genetic, settings.seed)),
        INFORMATION: most_informative(training, labels, settings.study.features),
    }


def _channels(problem: Problem, fold: Fold, settings: EmotionAnalysis) -> list[str]:
    chosen = representative_channels(problem.synchronization[fold.train].mean(axis=0), settings.study.channels)
    return [problem.channels[place] for place in chosen]


def _has_body(problem: Problem) -> bool:
    return bool(problem.features.columns.get_level_values(0).isin(BODY_SIGNALS).any())


def _inputs(problem: Problem, fold: Fold, settings: EmotionAnalysis) -> Iterator[tuple[str, _Inputs]]:
    sources, values = problem.features.columns.get_level_values(0), problem.features.to_numpy()
    channels, regions, body = map(sources.isin, (_channels(problem, fold, settings), list(REGIONS), BODY_SIGNALS))
    shares = (channels / channels.sum() + regions / max(1, regions.sum())) / (1 + regions.any())
    weights = np.sqrt(shares + body / max(1, body.sum()))
    scale, sets = RobustScale(values[fold.train]), {EEG: channels | regions}
    sets |= {BODY: body, BOTH: channels | regions | body} if body.any() else {}
    for signals, used in sets.items():
        training, tested = (scale(values[part])[:, used] for part in (fold.train, fold.test))
        yield signals, _Inputs(problem.features.columns[used], training, tested, weights[used])


def _outcomes(problem: Problem, scores: dict[Variant, Floats], label_rows: Integers) -> dict[Variant, Outcome]:
    """The AUC is that of each class against the rest, over the pairs of trials within a fold."""
    outcomes = {}
    for variant, own in scores.items():
        classes = range(len(problem.classes))
        each = [pair_wins(own[:, c, one.test], label_rows[:, one.test] == c) for one in problem.folds for c in classes]
        (wins, pairs), tested, confusion = (
            np.sum(each, axis=0),
            ~np.isnan(own[0, 0]),
            np.zeros((len(CATEGORIES),) * 2, np.int64),
        )
        if pairs[0]:
            np.add.at(confusion, tuple(problem.classes[np.array([label_rows[0], own[0].argmax(axis=0)])[:, tested]]), 1)
            outcomes[variant] = Outcome(wins / pairs, confusion)
    return outcomes
