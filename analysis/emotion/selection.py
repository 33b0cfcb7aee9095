"""Choose channels and features. Each function is given one fold's training trials, and nothing else."""

import numpy as np
from scipy import special, stats

from facecar.analysis.recording import Floats, Integers

BINS = 3


def representative_channels(synchronization: Floats, count: int) -> list[int]:
    """Each next one adds the most to how well all channels are synchronised with some chosen one."""
    chosen: list[int] = []
    for _ in range(min(count, len(synchronization))):
        covered = np.maximum(synchronization, synchronization[chosen].max(axis=0, initial=0)).sum(axis=1)
        covered[chosen] = -1
        chosen.append(int(covered.argmax()))
    return chosen


def mutual_information(data: Floats, labels: Integers) -> Floats:
    """In nats, between the class and the third of its own values that each feature lies in."""
    bins = (BINS * (stats.rankdata(data, axis=0) - 0.5) / len(data)).astype(int)
    joint = np.einsum("tfb,tc->fbc", np.eye(BINS)[bins], np.eye(labels.max() + 1)[labels]) / len(data)
    apart = joint.sum(axis=2, keepdims=True) * joint.sum(axis=1, keepdims=True)
    return np.asarray(special.rel_entr(joint, apart).sum(axis=(1, 2)))


def most_informative(data: Floats, labels: Integers, count: int) -> Integers:
    return np.argsort(-mutual_information(data, labels).round(12), kind="stable")[:count]
