"""MULTICOMBI (Tichavský et al. 2008): EFICA and WASOBI each split off what they separate better than the other."""

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from facecar.analysis.recording import Floats
from facecar.analysis.separation.efica import efica
from facecar.analysis.separation.estimate import Separation, inverse_root, unit_rows
from facecar.analysis.separation.wasobi import wasobi

_UNSPLITTABLE = 0.1
"""A cluster with more predicted interference than this, −10 dB, counts as not separated."""
_MOST_ITERATIONS = 100
"""Sources that a method cannot separate never come to rest, and are the other method's to split."""

Cluster = tuple[float, list[int]]


def multicombi(white: Floats, seed: int, max_iterations: int) -> Floats:
    """The unmixing matrix of white signals."""
    start = np.random.default_rng(seed).standard_normal((len(white), len(white)))
    return _split(white, start, min(max_iterations, _MOST_ITERATIONS))


def _split(white: Floats, start: Floats, iterations: int) -> Floats:
    if len(white) == 1:
        return np.ones((1, 1))
    by_shape = efica(white, start, iterations)
    ranked = [(_clusters(one), one) for one in (by_shape, wasobi(white, iterations))]
    (clusters, better), (rivals, _) = sorted(ranked, key=lambda pair: pair[0][0][0])
    if clusters[0][0] > _UNSPLITTABLE:
        return better.unmixing
    parts, left = [], set(range(len(white)))
    for interference, members in clusters:
        if interference <= min(rivals[0][0], _UNSPLITTABLE) and left.issuperset(members):
            parts.append(members)
            left -= set(members)
    rows = []
    for members in [*parts, sorted(left)] if left else parts:
        basis = better.unmixing[members]
        basis = inverse_root(basis @ basis.T) @ basis
        # EFICA goes on from those of its rows that lie most within the cluster.
        guesses = by_shape.unmixing @ basis.T
        guesses = guesses[np.argsort(-np.linalg.norm(guesses, axis=1))[: len(members)]]
        rows.append(_split(basis @ white, guesses, iterations) @ basis)
    return unit_rows(np.vstack(rows))


def _clusters(separation: Separation) -> list[Cluster]:
    """Groups of estimates that leak into each other, with their interference from the rest. The cleanest first."""
    leaks, count = separation.interference, len(separation.interference)
    groups = [[index] for index in range(count)]
    for one, other, *_ in hierarchy.linkage(1 / squareform(leaks + leaks.T, checks=False), "single"):
        groups.append(groups[int(one)] + groups[int(other)])

    def interference(members: list[int]) -> float:
        """On the scale of a single estimate's, whatever the group's size."""
        return float(np.delete(leaks[members], members, axis=1).mean() * (count - 1))

    return sorted((interference(members), members) for members in groups if 2 * len(members) <= count)
