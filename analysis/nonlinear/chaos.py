"""The correlation dimension and the largest Lyapunov exponent of one signal.

Both take neighbours only `apart` samples or more from each other, since closer ones are near by their time alone.
"""

import math

import numpy as np

from facecar.analysis.nonlinear.compiling import compiled
from facecar.analysis.nonlinear.neighbours import closest_states, count_within, squared_distances
from facecar.analysis.recording import Floats, Integers

PAIR_SHARES = np.geomspace(0.002, 0.05, 5)
"""The slope is fitted between the radii that hold about these shares of all pairs."""
RISE_SHARES = (0.2, 0.7)
"""The exponent is the slope between these parts of the way from the neighbours' distance to that of strangers."""
_SAMPLED_STATES, _FITTED_MOMENTS = 200, 64


def correlation_dimension(signal: Floats, delay: int, dimension: int, apart: int) -> float:
    """Grassberger and Procaccia's (1983). Missing for a signal that hardly varies."""
    squares = _sampled_squares(signal, delay, dimension, apart)
    limits = np.quantile(squares, PAIR_SHARES).astype(np.float64) if len(squares) else np.zeros(1)
    if not 0 < limits[0] < limits[-1]:
        return math.nan
    counts = pairs_within(signal, delay, dimension, apart, limits)
    return float(np.polyfit(np.log(limits) / 2, np.log(counts), 1)[0])


def lyapunov_exponent(signal: Floats, delay: int, dimension: int, apart: int, steps: int) -> float:
    """Rosenstein, Collins and De Luca's (1993), per sample. Missing unless the neighbours part within the steps."""
    squares = _sampled_squares(signal, delay, dimension, apart)
    if not squares.any() or len(signal) - (dimension - 1) * delay - steps < 2 * apart:
        return math.nan
    curve = divergence(signal, delay, dimension, apart, steps)
    rise = np.log(squares[squares > 0]).mean() / 2 - curve[0]
    first, last = (_crossing(curve, curve[0] + share * rise) for share in RISE_SHARES)
    if not first < last:
        return math.nan
    moments = np.linspace(first, last, _FITTED_MOMENTS)  # Between samples too, since EEG rises within a few.
    return float(np.polyfit(moments, np.interp(moments, np.arange(len(curve)), curve), 1)[0])


def divergence(signal: Floats, delay: int, dimension: int, apart: int, steps: int) -> Floats:
    """The mean logarithm of the nearest neighbours' distance, after 0 to `steps` samples."""
    closest = closest_states(signal, delay, dimension, len(signal) - (dimension - 1) * delay - steps, apart)
    return _followed(signal, delay, dimension, closest, steps)


@compiled
def pairs_within(signal: Floats, delay: int, dimension: int, apart: int, limits: Floats) -> Integers:
    """How many pairs of states are within each of these squared radii."""
    states = len(signal) - (dimension - 1) * delay
    squares, counts = np.empty(states), np.zeros(len(limits), np.int64)
    for state in range(apart, states):
        earlier = squares[: state - apart + 1]
        squared_distances(signal, state, delay, dimension, earlier, 0)
        for place in range(len(limits)):
            counts[place] += count_within(earlier, limits[place])
    return counts


@compiled
def _sampled_squares(signal: Floats, delay: int, dimension: int, apart: int) -> Floats:
    """Among evenly spread states."""
    states = len(signal) - (dimension - 1) * delay
    step, squares, count = max(1, states // _SAMPLED_STATES), np.zeros(2 * _SAMPLED_STATES**2), 0
    for state in range(0, states, step):
        for other in range(0, state - apart + 1, step):
            for axis in range(dimension):
                squares[count] += (signal[state + axis * delay] - signal[other + axis * delay]) ** 2
            count += 1
    return squares[:count]


@compiled
def _followed(signal: Floats, delay: int, dimension: int, closest: Integers, steps: int) -> Floats:
    """Distances are multiplied up for as long as they can be, since logarithms would take most of the time."""
    squares, products = np.empty(steps + 1), np.ones(steps + 1)
    logarithms, counts = np.zeros(steps + 1), np.zeros(steps + 1)
    for state in range(len(closest)):
        squares[:] = 0
        for axis in range(dimension):
            own, other = signal[state + axis * delay :], signal[closest[state] + axis * delay :]
            for step in range(steps + 1):
                squares[step] += (own[step] - other[step]) ** 2
        for step in range(steps + 1):
            if squares[step] > 0:
                products[step], counts[step] = products[step] * squares[step], counts[step] + 1
            if not 1e-100 < products[step] < 1e100:
                logarithms[step], products[step] = logarithms[step] + math.log(products[step]), 1
    means: Floats = (logarithms + np.log(products)) / counts / 2
    return means


def _crossing(curve: Floats, level: float) -> float:
    after = int(np.argmax(curve >= level))
    return float(np.interp(level, curve[after - 1 : after + 1], [after - 1, after])) if after else math.nan
