"""The cluster permutation test (Maris and Oostenveld 2007) over channels and times.

MNE's cannot shuffle within runs or do without a channel in some participants.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse, stats
from scipy.spatial import Delaunay

from facecar.analysis.recording import Flags, Floats, Integers
from facecar.analysis.scalp import Positions, flat_positions, standard_positions
from facecar.analysis.settings import AnalysisSettings
from facecar.analysis.statistics.permutation import p_value, shuffled_within, sign_flips

_BATCH = 100
_FEWEST_FOR_NEIGHBOURS = 8
_FARTHEST_NEIGHBOUR = 0.7
"""On the flat head of radius 1. Neighbours of the 10–20 system are up to 0.6 apart."""


@dataclass(frozen=True)
class Cluster:
    mass: float
    """The sum of its t values."""
    p: float
    start_ms: float
    end_ms: float
    peak_ms: float
    peak_channel: str
    peak_t: float
    channels: list[str]


@dataclass(frozen=True)
class ClusterTest:
    unit: str
    t: pd.DataFrame
    """Times × channels."""
    p: pd.DataFrame
    """Of the cluster that each point is in, or 1."""
    clusters: list[Cluster]
    """The heaviest first."""
    permutations: int
    least_p: float
    """What the largest effect would get: the share of permutations that repeat the data, or flip every sign."""


def over_participants(
    differences: Floats,
    channels: list[str],
    times: Floats,
    settings: AnalysisSettings,
    positions: Positions | None = None,
) -> ClusterTest:
    """`differences` is participants × channels × times, missing where one lacks a channel."""
    flat = differences.reshape(len(differences), -1)
    counts, known = np.isfinite(flat).sum(axis=0), np.nan_to_num(flat)
    squares = (known**2).sum(axis=0)

    def t_values(signs: Floats) -> Floats:
        means = signs @ known / counts
        return _ratio(means, (squares / counts - means**2) / (counts - 1))

    rows = sign_flips(len(flat), settings.permutations, settings.seed)
    return _test("participants", t_values, rows.astype(float), counts - 1, channels, times, settings, positions)


def over_epochs(
    waves: Floats,
    is_first: Flags,
    runs: Integers,
    channels: list[str],
    times: Floats,
    settings: AnalysisSettings,
    positions: Positions | None = None,
) -> ClusterTest:
    flat = waves.reshape(len(waves), -1).astype(float)
    flat -= flat.mean(axis=0)
    squares, df, weight = (flat**2).sum(axis=0), len(flat) - 2, 1 / is_first.sum() + 1 / (~is_first).sum()

    def t_values(labels: Floats) -> Floats:
        differences = labels @ flat * weight
        return _ratio(differences, (squares * weight - differences**2) / df)

    rows = shuffled_within(is_first, runs, settings.permutations, settings.seed)
    return _test("epochs", t_values, rows.astype(float), df, channels, times, settings, positions)


def neighbours(channels: Sequence[str], positions: Positions | None = None) -> Flags:
    """Triangulate the positions, by default the standard ones. A channel without one, or among very few, has none."""
    known = standard_positions() if positions is None else positions
    placed = [index for index, name in enumerate(channels) if name in known]
    found = np.zeros((len(channels), len(channels)), bool)
    if len(placed) >= _FEWEST_FOR_NEIGHBOURS:
        points = flat_positions([channels[index] for index in placed], known)
        is_near = np.linalg.norm(points[:, None] - points, axis=2) < _FARTHEST_NEIGHBOUR
        # A grid's diagonals are ties, and a midline alone is no plane: a fixed nudge settles both.
        flat = points + np.random.default_rng(0).normal(0, 1e-6, (len(placed), 2))
        linked = np.zeros_like(is_near)
        for corners in Delaunay(flat).simplices:
            linked[np.ix_(corners, corners)] = True
        found[np.ix_(placed, placed)] = linked & is_near
    return found


def _ratio(means: Floats, variances: Floats) -> Floats:
    return np.asarray(means / np.sqrt(np.maximum(variances, 1e-24)))


def _test(
    unit: str,
    t_values: Callable[[Floats], Floats],
    rows: Floats,
    df: Integers | int,
    channels: list[str],
    times: Floats,
    settings: AnalysisSettings,
    positions: Positions | None,
) -> ClusterTest:
    graph = sparse.kron(neighbours(channels, positions), sparse.eye(len(times))) + sparse.kron(
        sparse.eye(len(channels)), sparse.eye(len(times), k=1)
    )
    edges, threshold = np.array(graph.nonzero()), stats.t.isf(settings.erp.cluster_p / 2, df)
    batches = (t_values(rows[start : start + _BATCH]) for start in range(0, len(rows), _BATCH))
    heaviest = np.array([np.abs(_label(t, threshold, edges)[1]).max() for batch in batches for t in batch])
    t = t_values(rows[:1])[0]
    labels, masses = _label(t, threshold, edges)
    t, labels = t.reshape(len(channels), -1), labels.reshape(len(channels), -1)
    clusters, p = [], np.ones_like(t)
    for label in sorted(np.flatnonzero(masses), key=lambda label: -abs(masses[label])):
        inside = labels == label
        p[inside] = chance = p_value(np.append(abs(masses[label]), heaviest[1:]))
        channel, peak = np.unravel_index(np.abs(t * inside).argmax(), t.shape)
        start, end, peak_ms = np.round(1000 * np.append(times[inside.any(axis=0)][[0, -1]], times[peak]), 3).tolist()
        members = [name for name, row in zip(channels, inside, strict=True) if row.any()]
        clusters.append(
            Cluster(float(masses[label]), chance, start, end, peak_ms, channels[channel], t[channel, peak], members)
        )
    least_p = float(np.mean((rows == rows[0]).all(axis=1) | (rows == -rows[0]).all(axis=1)))
    return ClusterTest(
        unit, pd.DataFrame(t.T, times, channels), pd.DataFrame(p.T, times, channels), clusters, len(rows) - 1, least_p
    )


def _label(t: Floats, threshold: Floats, edges: Integers) -> tuple[Integers, Floats]:
    """Each point's cluster, and each cluster's mass. Points below the threshold are clusters without mass."""
    signs = np.sign(t) * (np.abs(t) > threshold)
    joined = edges[:, signs[edges[0]] * signs[edges[1]] > 0]
    graph = sparse.coo_array((np.ones(joined.shape[1]), tuple(joined)), (len(t), len(t)))
    labels = sparse.csgraph.connected_components(graph, directed=False)[1]
    return labels, np.bincount(labels, t * np.abs(signs)).astype(np.float64)
