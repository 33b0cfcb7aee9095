"""Chaotic systems, with their published invariants (Sprott 2003, Chaos and Time-Series Analysis, appendix A)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import odeint

_SETTLING = 1000


def lorenz(length, seed, step=0.02):
    def flow(state, _):
        x, y, z = state
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    start = np.random.default_rng(seed).uniform(1, 10, 3)
    return odeint(flow, start, step * np.arange(_SETTLING + length))[_SETTLING:, 0].copy()


def coupled_henon(length, seed, coupling):
    """The driver and the response of Schiff et al. (1996), as Stam and van Dijk use them."""
    values = np.zeros((_SETTLING + length, 2))
    values[:2] = np.random.default_rng(seed).uniform(0, 0.5, (2, 2))
    for time in range(2, len(values)):
        (x, y), (earlier_x, earlier_y) = values[time - 1], values[time - 2]
        values[time] = 1.4 - x * x + 0.3 * earlier_x, 1.4 - (coupling * x + (1 - coupling) * y) * y + 0.3 * earlier_y
    return values[_SETTLING:].T.copy()


def henon(length, seed):
    return coupled_henon(length, seed, 0)[0]


@dataclass(frozen=True)
class System:
    signal: Callable
    step: float
    correlation_dimension: float
    lyapunov_exponent: float
    """Per unit of time."""
    apart: int
    steps: int


SYSTEMS = {"Hénon": System(henon, 1, 1.220, 0.419, 10, 20), "Lorenz": System(lorenz, 0.02, 2.068, 0.906, 50, 250)}
