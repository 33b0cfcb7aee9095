"""Synchronization likelihood (Stam and van Dijk 2002)."""

import numpy as np

from facecar.analysis.nonlinear.compiling import compiled
from facecar.analysis.nonlinear.neighbours import nearest_states
from facecar.analysis.recording import Floats, Integers


def synchronization_likelihood(
    signals: Floats, delay: int, dimension: int, apart: int, reference: float, every: int = 1
) -> Floats:
    """Signals × signals: the chance that a moment at which one comes back to a state is such a moment of the other.

    The share `reference` of a signal's states count as near each of its own, so that is what strangers get.
    """
    states = signals.shape[1] - (dimension - 1) * delay
    neighbours = max(1, round(reference * (states - 2 * apart + 1)))
    rows = np.ascontiguousarray(signals, np.float64)
    lists = [nearest_states(row, delay, dimension, neighbours, apart, every) for row in rows]
    return _shared(np.stack(lists, axis=1), states)


@compiled
def _shared(lists: Integers, states: int) -> Floats:
    """`lists` is states × signals × neighbours."""
    moments, count, neighbours = lists.shape
    shared, is_near = np.zeros((count, count)), np.zeros((states, count))
    for moment in range(moments):
        for signal in range(count):
            for state in lists[moment, signal]:
                is_near[state, signal] = 1
        for signal in range(count):
            for state in lists[moment, signal]:
                for other in range(count):
                    shared[signal, other] += is_near[state, other]
        for signal in range(count):
            for state in lists[moment, signal]:
                is_near[state, signal] = 0
    shared /= moments * neighbours
    return shared
