"""The thesis's support vector machines, for epochs × features."""

from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn import config_context
from sklearn.svm import SVC

from facecar.analysis.decoding.base import Classifier, RobustScale
from facecar.analysis.decoding.scores import pair_wins
from facecar.analysis.recording import Flags, Floats, Integers
from facecar.analysis.statistics.feature_tests import STRETCHES
from facecar.analysis.statistics.ranks import ALPHA, Friedman, cell_means, stretches

_CANDIDATES = (("rbf", 1.0), ("rbf", 0.5), ("rbf", 2.0), ("poly", 1.0), ("linear", 1.0))
_INNER_FOLDS = 3
_MOST_FOR_TUNING, _MOST_FOR_MATRIX = 600, 8000
_FEWEST_BLOCKS = 6


class Svm(Classifier):
    """With a Gaussian kernel. With `tune`, kernel and scale are chosen on contiguous parts of the training epochs.

    Its cost grows with the square of the epochs, so beyond `most_epochs` it takes so many, spread evenly.
    """

    def __init__(self, tune: bool = False, most_epochs: int = 5000) -> None:
        self.tune, self.most_epochs = tune, most_epochs

    def _fit(self, data: Floats, labels: Flags) -> None:
        if len(labels) > self.most_epochs:
            used = _spread(labels, self.most_epochs)
            data, labels = data[used], labels[used]
        self.scale_ = RobustScale(data)
        scaled = self.scale_(data)
        self.size_ = float(np.sqrt(scaled.var(axis=0).sum())) or 1.0
        with config_context(assume_finite=True, skip_parameter_validation=True):
            self.kernel_, self.kernel_scale_ = self._best(scaled, labels) if self.tune else _CANDIDATES[0]
            self.machine_ = _machine(self.kernel_, labels).fit(scaled / (self.size_ * self.kernel_scale_), labels)

    def _decide(self, data: Floats) -> Floats:
        return np.asarray(self.machine_.decision_function(self.scale_(data) / (self.size_ * self.kernel_scale_)))

    def _best(self, scaled: Floats, labels: Flags) -> tuple[str, float]:
        thinned = np.linspace(0, len(labels) - 1, min(len(labels), _MOST_FOR_TUNING)).astype(int)
        scaled, labels, parts = scaled[thinned], labels[thinned], stretches(len(thinned), _INNER_FOLDS)
        tests = [test for part in range(_INNER_FOLDS) if np.unique(labels[~(test := parts == part)]).size == 2]

        def wins(candidate: tuple[str, float]) -> float:
            kernel, data, total = candidate[0], scaled / (self.size_ * candidate[1]), 0.0
            for test in (test for test in tests if test.any()):
                machine = _machine(kernel, labels[~test]).fit(data[~test], labels[~test])
                total += pair_wins(machine.decision_function(data[test])[None], labels[None, test])[0][0]
            return total

        return max(_CANDIDATES, key=wins)


class FriedmanSvm(Classifier):
    """A tuned SVM on the features that Friedman's test finds in the training epochs, or else on the best one."""

    def __init__(self, alpha: float = ALPHA, most_epochs: int = 5000) -> None:
        self.alpha, self.most_epochs = alpha, most_epochs

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """The test's blocks are the `groups`, if there are six, and otherwise stretches of the epochs."""
        data, labels = self._training_data(X, y)
        people: Integers = np.unique([0] if groups is None else groups, return_inverse=True)[1]
        blocks = people if people.max() + 1 >= _FEWEST_BLOCKS else stretches(len(labels), STRETCHES)
        p = np.nan_to_num(Friedman.of(cell_means(data, blocks, labels.astype(int), 2)).p, nan=2)
        self.selected_ = p < self.alpha if (p < self.alpha).any() else p == p.min()
        self.svm_ = Svm(tune=True, most_epochs=self.most_epochs).fit(data[:, self.selected_], labels)
        return self

    def _decide(self, data: Floats) -> Floats:
        return self.svm_.decision_function(data[:, self.selected_])


def _spread(labels: Flags, count: int) -> Integers:
    """About so many epochs, with each class's share."""
    classes = np.flatnonzero(labels), np.flatnonzero(~labels)
    chosen = [own[np.linspace(0, len(own) - 1, max(1, len(own) * count // len(labels))).astype(int)] for own in classes]
    return np.sort(np.concatenate(chosen))


def _machine(kernel: str, labels: Flags) -> Any:
    """The classes weigh equally, or a rare one would never be answered."""
    weights = {False: 0.5 / (1 - labels.mean()), True: 0.5 / labels.mean()}
    at_once = partial(kernel_matrix, kernel) if len(labels) <= _MOST_FOR_MATRIX else kernel
    return SVC(kernel=at_once, gamma=1.0, degree=2, coef0=1.0, class_weight=weights)


def kernel_matrix(kernel: str, one: Floats, other: Floats) -> Floats:
    """As one product, which is quicker than libsvm's own. In single precision a decision would depend on its batch."""
    products = one @ other.T
    if kernel == "rbf":
        products *= 2
        products -= (one**2).sum(axis=1)[:, None]
        products -= (other**2).sum(axis=1)
        np.exp(products, out=products)
    return (products + 1) ** 2 if kernel == "poly" else products
