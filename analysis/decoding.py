"""Tell the first class from the others in single epochs that the decoder has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np
from scipy import stats
from sklearn.linear_model import RidgeCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, RobustScaler

from facecar.analysis.permutation import p_value, shuffled_within
from facecar.analysis.recording import Flags, Floats, Integers, within

MODEL = "ridge LDA on ERP amplitudes"
_BIN_S = 0.02
_CLIP_IQR = 3.0
_FEWEST_RUNS = 3
_FEWEST_PER_CLASS = 2


@dataclass(frozen=True)
class Fold:
    train: Flags
    test: Flags


@dataclass(frozen=True)
class Decoding:
    scheme: str
    epochs: int
    """How many were tested."""
    accuracy: float
    balanced_accuracy: float
    aucs: Floats
    """With the true labels, then with each shuffle of them."""

    @property
    def auc(self) -> float:
        return float(self.aucs[0])

    @property
    def p(self) -> float:
        return p_value(self.aucs)


def binned_amplitudes(values: Floats, times: Floats, window_s: tuple[float, float]) -> Floats:
    """Each channel's mean in steps of about 20 ms. No epoch affects another's numbers."""
    bins = np.array_split(values[..., within(times, window_s)], round((window_s[1] - window_s[0]) / _BIN_S), axis=-1)
    return np.hstack([part.mean(axis=-1) for part in bins if part.size])


def split(runs: Integers, samples: Integers, epoch_samples: int, blocks: int) -> tuple[str, Integers, list[Fold]]:
    """The scheme's name, each epoch's group, and the folds. The design alone decides these, never a score."""
    if len(np.unique(runs)) >= _FEWEST_RUNS:
        scheme, groups = "leave one run out", runs
    else:
        scheme, groups = (f"{blocks} contiguous blocks", np.argsort(np.argsort(samples)) * blocks // len(samples))
    folds = []
    for group in np.unique(groups):
        test = groups == group
        overlaps = (np.abs(samples[:, None] - samples[test]) < epoch_samples).any(axis=1)
        folds.append(Fold(train=~overlaps, test=test))
    return scheme, groups, folds


def decode_epochs(
    epochs: mne.BaseEpochs, amplitudes: Floats, target: str, blocks: int, permutations: int, seed: int
) -> Decoding | None:
    trials = epochs.metadata
    scheme, groups, folds = split(trials["run"].to_numpy(), trials["sample"].to_numpy(), len(epochs.times), blocks)
    labels = shuffled_within((trials["label"] == target).to_numpy(), groups, permutations, seed)
    return cross_validate(amplitudes, labels, folds, scheme)


def cross_validate(features: Floats, labels: Flags, folds: Sequence[Fold], scheme: str) -> Decoding | None:
    """Train anew for every fold and every row of labels. None if no fold has enough of both classes."""
    truth = labels[0]
    usable = [f for f in folds if _rarer(truth[f.train]) >= _FEWEST_PER_CLASS and _rarer(truth[f.test]) >= 1]
    if not usable:
        return None
    wins, pairs = np.zeros(len(labels)), 0
    guesses, tested = np.zeros_like(truth), np.zeros_like(truth)
    for fold in usable:
        targets = labels[:, fold.train].T.astype(np.float64)
        scores = _model(features.shape[1]).fit(features[fold.train], targets).predict(features[fold.test]).T
        # Pairs are compared within a fold only: scores of different models share no scale.
        positives = int(truth[fold.test].sum())
        wins += (stats.rankdata(scores, axis=1) * labels[:, fold.test]).sum(axis=1) - positives * (positives + 1) / 2
        pairs += positives * (int(fold.test.sum()) - positives)
        guesses[fold.test], tested[fold.test] = scores[0] > targets[:, 0].mean(), True
    right = (guesses == truth)[tested]
    balanced = (right[truth[tested]].mean() + right[~truth[tested]].mean()) / 2
    return Decoding(scheme, int(tested.sum()), float(right.mean()), float(balanced), wins / pairs)


def mean_decoding(each: Sequence[Decoding]) -> Decoding:
    """Participants weigh equally, in the score and in each shuffle."""
    return Decoding(
        scheme=" or ".join(sorted({one.scheme for one in each})),
        epochs=sum(one.epochs for one in each),
        accuracy=float(np.mean([one.accuracy for one in each])),
        balanced_accuracy=float(np.mean([one.balanced_accuracy for one in each])),
        aucs=np.mean([one.aucs for one in each], axis=0),
    )


def _model(feature_count: int) -> Pipeline:
    """Ridge regression on labels is regularised LDA, and trains on all the shuffles in one go."""
    return make_pipeline(
        RobustScaler(),
        FunctionTransformer(lambda scaled: scaled.clip(-_CLIP_IQR, _CLIP_IQR)),
        RidgeCV(alphas=feature_count * np.logspace(-2, 2, 9), alpha_per_target=True),
    )


def _rarer(labels: Flags) -> int:
    return int(min(labels.sum(), (~labels).sum()))
