"""Recurrence quantification with a fixed number of neighbours (Marwan et al. 2007).

The plot is never made. Each state keeps a list of its neighbours, and the lines are counted along those lists.
"""

import numpy as np
from scipy import special

from facecar.analysis.nonlinear.compiling import compiled
from facecar.analysis.nonlinear.embedding import delay_of, dimension_of
from facecar.analysis.nonlinear.neighbours import nearest_states
from facecar.analysis.recording import Floats, Integers

SHORTEST_LINE = 2


def recurrence_features(signals: Floats, neighbours: int) -> dict[str, Floats]:
    """The 11 features of each row, with an embedding of its own. Lengths and times are in samples."""
    rows = np.ascontiguousarray(signals, np.float64)
    delays = np.array([delay_of(row) for row in rows], np.int64)
    dimensions = np.array([dimension_of(row, delay) for row, delay in zip(rows, delays, strict=True)], np.int64)
    embedding = {"dimension": dimensions.astype(np.float64), "delay": delays.astype(np.float64)}
    return recurrence_measures(rows, delays, dimensions, neighbours) | embedding


def recurrence_measures(signals: Floats, delays: Integers, dimensions: Integers, neighbours: int) -> dict[str, Floats]:
    """The main diagonal is no diagonal line. A mean over no line, or over no return, is missing."""
    diagonals, verticals = np.zeros((2, len(signals), signals.shape[1] + 1))
    returns = np.zeros((len(signals), 4))
    for number, row in enumerate(np.ascontiguousarray(signals, np.float64)):
        lists = nearest_states(row, int(delays[number]), int(dimensions[number]), neighbours, 0, 1)
        _count_lines(lists, diagonals[number], verticals[number], returns[number])
    with np.errstate(invalid="ignore"):
        diagonal, vertical = _line_measures(diagonals), _line_measures(verticals)
        lines = diagonals[:, SHORTEST_LINE:]
        entropy = special.entr(lines / lines.sum(axis=1, keepdims=True)).sum(axis=1)
        times = {"T1": returns[:, 0] / returns[:, 1], "T2": returns[:, 2] / returns[:, 3]}
    named = dict(zip(("DET", "L", "Lmax", "ENTR", "LAM", "TT", "Vmax"), (*diagonal, entropy, *vertical), strict=True))
    return named | times


def _line_measures(counts: Floats) -> tuple[Floats, Floats, Floats]:
    """From the number of lines of each length: the share of points in lines, their mean length, and the longest."""
    lengths = np.arange(counts.shape[1])
    in_lines = counts[:, SHORTEST_LINE:] @ lengths[SHORTEST_LINE:]
    longest = ((counts > 0) * lengths).max(axis=1, initial=0).astype(np.float64)
    return in_lines / (counts @ lengths), in_lines / counts[:, SHORTEST_LINE:].sum(axis=1), longest


@compiled
def _count_lines(lists: Integers, diagonals: Floats, verticals: Floats, returns: Floats) -> None:
    """`returns` gets the sum and the number of the recurrence times of the first type, and then of the second."""
    states, neighbours = lists.shape
    # For each diagonal: how long its latest line is, and which state would continue it.
    lengths, awaited = np.zeros(2 * states, np.int64), np.zeros(2 * states, np.int64)
    for state in range(states):
        first = entry = lists[state, 0]
        for place in range(neighbours):
            other = lists[state, place]
            if other != state:
                diagonal = other - state + states
                if awaited[diagonal] != state:
                    diagonals[lengths[diagonal]] += 1
                    lengths[diagonal] = 0
                lengths[diagonal], awaited[diagonal] = lengths[diagonal] + 1, state + 1
            if place and other != lists[state, place - 1] + 1:
                verticals[lists[state, place - 1] - entry + 1] += 1
                entry = other
                returns[3] += 1
        verticals[lists[state, -1] - entry + 1] += 1
        returns[0] += lists[state, -1] - first
        returns[1] += neighbours - 1
        returns[2] += entry - first
    for length in lengths:
        diagonals[length] += 1
