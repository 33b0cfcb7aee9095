"""From decisions on unseen epochs to an AUC with its interval, p and confusion matrix."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from facecar.analysis.recording import Flags, Floats, Integers
from facecar.analysis.statistics.intervals import Interval, auc_interval, mean_and_margin, share_interval
from facecar.analysis.statistics.permutation import p_value

# In cross-validation two epochs meet twice, since each helps to train the model that is tested on the other.
_VARIANCE_FACTOR = 2


@dataclass(frozen=True)
class Outcome:
    """Of one participant."""

    aucs: Floats
    """With the true labels, then with each shuffle of them."""
    confusion: Integers
    """True × answered, the class to detect first."""


@dataclass(frozen=True)
class Score:
    auc: float
    auc_ci: Interval
    accuracy: float
    accuracy_ci: Interval
    balanced_accuracy: float
    p: float
    shuffles: int
    epochs: int
    participants: int
    confusion: list[list[int]]


def pair_wins(scores: Floats, label_rows: Flags) -> tuple[Floats, Integers]:
    """For each row, how many pairs of a target and another epoch are in the right order, and how many there are."""
    positives = label_rows.sum(axis=1)
    wins = (stats.rankdata(scores, axis=1) * label_rows).sum(axis=1) - positives * (positives + 1) / 2
    return wins, positives * (label_rows.shape[1] - positives)


def outcome_of(scores: Floats, label_rows: Flags, cells: Integers) -> Outcome | None:
    """Pairs are compared within a cell only, since different models' scores share no scale. None without a pair."""
    each = [pair_wins(scores[:, cells == cell], label_rows[:, cells == cell]) for cell in np.unique(cells)]
    if not sum(pairs[0] for _, pairs in each):
        return None
    wins, pairs = np.sum(each, axis=0)
    confusion = np.bincount(2 * ~label_rows[0] + (scores[0] <= 0), minlength=4).reshape(2, 2)
    return Outcome(wins / pairs, confusion)


def joint_aucs(outcomes: Sequence[Outcome]) -> Floats:
    """Participants weigh equally, in the score and in each shuffle."""
    return np.asarray(np.mean([one.aucs for one in outcomes], axis=0))


def combined_aucs(outcomes: Sequence[Outcome], permutations: int, seed: int) -> Floats:
    """For participants who were shuffled apart. Without an effect, each one's true AUC is just one of their draws,
    so any choice of a draw for each is as likely as the true one (Stelzer et al. 2013)."""
    if len(outcomes) == 1 or len(outcomes[0].aucs) > permutations:
        return joint_aucs(outcomes)
    rng = np.random.default_rng(seed)
    return np.asarray(np.mean([np.append(one.aucs[0], rng.choice(one.aucs, permutations)) for one in outcomes], axis=0))


def score_of(outcomes: Sequence[Outcome], aucs: Floats) -> Score:
    confusions = np.array([one.confusion for one in outcomes])
    accuracies = np.trace(confusions, axis1=1, axis2=2) / confusions.sum(axis=(1, 2))
    counts = confusions.sum(axis=2)
    recalls = (np.diagonal(confusions, axis1=1, axis2=2) / counts.clip(1)).sum(axis=1) / (counts > 0).sum(axis=1)
    total, accuracy = confusions.sum(axis=0), float(accuracies.mean())
    return Score(
        auc=float(aucs[0]),
        auc_ci=auc_limits(np.array([one.aucs[0] for one in outcomes]), total),
        accuracy=accuracy,
        accuracy_ci=_widened(share_interval(accuracy, total.sum() / _VARIANCE_FACTOR), accuracies),
        balanced_accuracy=float(recalls.mean()),
        p=p_value(aucs),
        shuffles=len(aucs) - 1,
        epochs=int(total.sum()),
        participants=len(outcomes),
        confusion=total.tolist(),
    )


def auc_limits(each: Floats, confusion: Integers) -> Interval:
    """Of more than two classes, as of the rarest against the rest."""
    counts = confusion.sum(axis=1)
    rarest = counts[counts > 0].min()
    sizes = np.maximum(1, np.array([rarest, counts.sum() - rarest]) / _VARIANCE_FACTOR)
    return _widened(auc_interval(float(each.mean()), *sizes), each)


def _widened(over_epochs: Interval, each: Floats) -> Interval:
    """To the interval over participants, where that is wider."""
    mean, margin = mean_and_margin(each)
    low, high = np.fmin(over_epochs[0], mean - margin), np.fmax(over_epochs[1], mean + margin)
    return max(0.0, float(low)), min(1.0, float(high))
