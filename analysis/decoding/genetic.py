"""Genetic selection of features, inside the training epochs."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import clone

from facecar.analysis.decoding.base import Classifier, RobustScale, shrunk
from facecar.analysis.recording import Flags, Floats, Integers
from facecar.analysis.settings import GeneticSettings
from facecar.analysis.statistics.ranks import stretches

_PARTS, _FEWEST_GROUPS = 3, 4
_FIRST_SIZE = 16
_SHRINKAGE = 0.05
_COST_PER_FEATURE = 1e-6


class GeneticSelection(Classifier):
    """Another classifier, on the features that a genetic algorithm picks.

    A subset's fitness is the mean of both classes' accuracies with LDA, on held-out thirds of the training epochs.
    """

    def __init__(self, classifier: Classifier, rules: GeneticSettings | None = None, random_state: int = 0) -> None:
        self.classifier, self.rules, self.random_state = classifier, rules, random_state

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """With four `groups` or more, each stays within one third."""
        data, labels = self._training_data(X, y)
        rules = self.rules or GeneticSettings()
        self.selected_ = select(RobustScale(data)(data), labels.astype(np.int64), rules, self.random_state, groups)
        self.classifier_ = clone(self.classifier).fit(data[:, self.selected_], labels)
        return self

    def _decide(self, data: Floats) -> Floats:
        return np.asarray(self.classifier_.decision_function(data[:, self.selected_]))


def select(
    scaled: Floats, labels: Integers, rules: GeneticSettings, seed: int, groups: ArrayLike | None = None
) -> Flags:
    """For any number of classes, which count from 0."""
    fitness = LdaFitness(scaled, labels, _thirds(labels, groups))
    return evolve(fitness, scaled.shape[1], rules, np.random.default_rng(seed))


def evolve(fitness: Callable[[Flags], Floats], size: int, rules: GeneticSettings, rng: np.random.Generator) -> Flags:
    """The fittest subset. Parents win tournaments of two, crossover is uniform, and the best always survives."""
    count = rules.population

    def judged(subsets: Flags) -> tuple[Flags, Floats]:
        subsets[np.arange(count), rng.integers(size, size=count)] |= ~subsets.any(axis=1)
        return subsets, fitness(subsets) - _COST_PER_FEATURE * subsets.sum(axis=1)

    subsets, scores = judged(rng.random((count, size)) < min(0.5, _FIRST_SIZE / size))
    for _ in range(rules.generations):
        one, other = rng.integers(count, size=(2, 2, count))
        mothers, fathers = subsets[np.where(scores[one] >= scores[other], one, other)]
        inherits = (rng.random((count, 1)) < rules.crossover) & (rng.random((count, size)) < 0.5)
        children = np.where(inherits, fathers, mothers) ^ (rng.random((count, size)) < rules.mutation)
        children[0] = subsets[scores.argmax()]
        subsets, scores = judged(children)
    return np.asarray(subsets[scores.argmax()])


class LdaFitness:
    """A subset's covariance is a part of the whole one, so a generation is judged in one batch of small systems."""

    def __init__(self, data: Floats, labels: Integers, parts: Integers) -> None:
        self._tests: list[tuple[Floats, Integers]] = []
        count, covariances, differences = labels.max() + 1, [], []
        for test in (parts == part for part in np.unique(parts)):
            classes = [data[~test & (labels == label)] for label in range(count)]
            if all(map(len, classes)):
                means = np.array([own.mean(axis=0) for own in classes])
                spreads = [(own - mean).T @ (own - mean) / len(own) for own, mean in zip(classes, means, strict=True)]
                covariances.append(shrunk(np.mean(spreads, axis=0), _SHRINKAGE) + 1e-9 * np.eye(data.shape[1]))
                differences.append((means[1:] - means[0]).T)
                # Each further class against the first, from the point midway between the two.
                self._tests.append((data[test].T - (means[1:] + means[0])[:, :, None] / 2, labels[test]))
        self._covariances, self._differences = np.array(covariances), np.array(differences)
        counts = sum((np.bincount(truth, minlength=count) for _, truth in self._tests), np.zeros(count))
        self._shares = 1 / (count * counts.clip(1))

    def __call__(self, subsets: Flags) -> Floats:
        right = np.zeros(len(subsets))
        if not self._tests:
            return right
        chosen = np.argsort(~subsets, axis=1, kind="stable")[:, : subsets.sum(axis=1).max()]
        is_real = np.take_along_axis(subsets, chosen, axis=1)
        # Smaller subsets are padded with equations that give a weight of zero.
        systems = self._covariances[:, chosen[:, :, None], chosen[:, None]]
        systems = np.where(is_real[:, :, None] & is_real[:, None], systems, np.eye(chosen.shape[1]))
        solved = np.linalg.solve(systems, self._differences[:, chosen] * is_real[..., None])
        for (data, truth), own in zip(self._tests, solved, strict=True):
            weights = np.zeros((len(data), *subsets.shape))
            np.put_along_axis(weights, chosen[None], own.transpose(2, 0, 1), axis=2)
            scores = weights @ data
            right += (np.where(scores.max(axis=0) > 0, _largest(scores) + 1, 0) == truth) @ self._shares[truth]
        return right


def _largest(scores: Floats) -> Integers | int:
    return scores.argmax(axis=0) if len(scores) > 1 else 0


def _thirds(labels: Integers, groups: ArrayLike | None) -> Integers:
    people: NDArray[Any] = np.unique([0] if groups is None else groups, return_inverse=True)[1]
    if people.max() + 1 >= _FEWEST_GROUPS:
        # In the order of their share of the second class, so that each third gets its part of both.
        shares = np.bincount(people, labels) / np.bincount(people)
        return np.asarray(np.argsort(np.argsort(shares, kind="stable"))[people] % _PARTS)
    parts = np.zeros(len(labels), np.int64)
    for own in (labels == label for label in np.unique(labels)):
        parts[own] = stretches(int(own.sum()), _PARTS)
    return parts
