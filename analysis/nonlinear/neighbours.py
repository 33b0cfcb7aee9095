"""Distances and neighbours among the states of a delay embedding, which is never written out."""

import math

import numpy as np

from facecar.analysis.nonlinear.compiling import compiled
from facecar.analysis.recording import Floats, Integers

_GUESSES, _BATCH = 60, 96


@compiled
def squared_distances(signal: Floats, state: int, delay: int, dimension: int, out: Floats, first: int) -> None:
    """From one state to each of `len(out)` states, from the `first` on."""
    for other in range(len(out)):
        out[other] = 0.0
    for axis in range(dimension):
        own, others = signal[state + axis * delay], signal[first + axis * delay :]
        for other in range(len(out)):
            out[other] += (others[other] - own) ** 2


@compiled
def nearest_states(signal: Floats, delay: int, dimension: int, neighbours: int, apart: int, every: int) -> Integers:
    """For every so many states, the neighbours in the order of time. Of equally near ones, the earlier count.

    They lie `apart` samples or more from their state, which with 0 is its own neighbour.
    """
    states = len(signal) - (dimension - 1) * delay
    wanted = min(neighbours, states - max(0, 2 * apart - 1))
    lists = np.empty((math.ceil(states / every), wanted), np.int64)
    squares, found = np.empty(states), np.empty(states + 8, np.int64)
    is_near, radius = np.zeros(states + -states % 8, np.uint8), 1.0
    for state in range(0, states, every):
        squared_distances(signal, state, delay, dimension, squares, 0)
        squares[max(0, state - apart + 1) : state + apart] = math.inf
        radius, inside = _radius_for(squares, wanted, radius)
        for other in range(states):
            is_near[other] = squares[other] <= radius
        last = states
        while inside > wanted:
            last -= 1
            if squares[last] == radius:
                is_near[last], inside = 0, inside - 1
        count = 0
        for word, flags in enumerate(is_near.view(np.uint64)):  # Neighbours come in runs, so most words hold none.
            if flags:
                for other in range(8 * word, 8 * word + 8):
                    found[count] = other
                    count += is_near[other]
        for place in range(wanted):
            lists[state // every, place] = found[place]
    return lists


@compiled
def _radius_for(squares: Floats, wanted: int, guess: float) -> tuple[float, int]:
    """And how many lie within it, which only a tie makes more than `wanted`.

    Counting is far quicker than sorting, and the previous state's radius is a good first guess.
    """
    low, high, radius = 0.0, math.inf, guess if guess > 0 else 1.0
    for _ in range(_GUESSES):
        inside = count_within(squares, radius)
        if inside == wanted:
            return radius, inside
        if inside < wanted:
            low = radius
        else:
            high = radius
        radius *= (wanted + 0.5) / (inside + 0.5)
        if not low < radius < high:
            radius = (low + high) / 2
    radius, inside = -1.0, 0
    while inside < wanted:
        following = math.inf
        for square in squares:
            following = min(following, square) if square > radius else following
        if following == math.inf:
            raise ValueError("The signal has values that are not finite.")
        radius, inside = following, count_within(squares, following)
    return radius, inside


@compiled
def count_within(squares: Floats, radius: float) -> int:
    count = 0
    for place in range(len(squares)):
        count += squares[place] <= radius
    return count


@compiled
def closest_states(signal: Floats, delay: int, dimension: int, states: int, apart: int) -> Integers:
    """The one nearest neighbour of each of the first states.

    They are sorted by their first coordinate, so that a search can stop where that alone is too far.
    """
    order, closest, squares = np.argsort(signal[:states]), np.zeros(states, np.int64), np.empty(_BATCH)
    ordered = np.empty(dimension * states)  # A signal whose embedding, with a delay of `states`, is the sorted one.
    for axis in range(dimension):
        ordered[axis * states : (axis + 1) * states] = signal[order + axis * delay]
    for place in range(states):
        least, low, high = math.inf, place, place + 1
        while True:
            below = (ordered[low - 1] - ordered[place]) ** 2 if low else math.inf
            above = (ordered[high] - ordered[place]) ** 2 if high < states else math.inf
            if min(below, above) >= least:
                break
            first, last = (max(0, low - _BATCH), low) if below < above else (high, min(states, high + _BATCH))
            low, high, batch = min(low, first), max(high, last), squares[: last - first]
            squared_distances(ordered, place, states, dimension, batch, first)
            for other in range(len(batch) if count_within(batch, least) else 0):
                if batch[other] < least and abs(order[first + other] - order[place]) >= apart:
                    least, closest[order[place]] = batch[other], order[first + other]
    return closest
