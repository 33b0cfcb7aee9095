"""Choose a signal's delay embedding."""

import math

import numpy as np

from facecar.analysis.nonlinear.compiling import compiled
from facecar.analysis.nonlinear.neighbours import squared_distances
from facecar.analysis.recording import Floats

BINS = 16
MOST_DIMENSIONS = 8
FEW_FALSE = 0.05
# Kennel, Brown and Abarbanel's (1992) limits: of the new coordinate over the old distance, and of the new distance
# over the signal's standard deviation.
STRETCH, REMOTE = 10.0, 2.0


@compiled
def delay_of(signal: Floats) -> int:
    """The first minimum of the mutual information, sought up to an eighth of the length."""
    length, low, width = len(signal), signal.min(), signal.max() - signal.min()
    bins, entropies = np.zeros(length, np.int64), np.zeros(length + 1)
    for time in range(length):
        bins[time] = min(int((signal[time] - low) / width * BINS), BINS - 1) if width > 0 else 0
        entropies[time + 1] = (time + 1) * math.log(time + 1)
    longest, previous = max(1, length // 8), math.inf
    for delay in range(1, longest + 2):
        pairs, firsts, seconds = np.zeros(BINS * BINS, np.int64), np.zeros(BINS, np.int64), np.zeros(BINS, np.int64)
        for time in range(length - delay):
            pairs[bins[time] * BINS + bins[time + delay]] += 1
            firsts[bins[time]] += 1
            seconds[bins[time + delay]] += 1
        total = entropies[length - delay]
        for count in pairs:
            total += entropies[count]
        for place in range(BINS):
            total -= entropies[firsts[place]] + entropies[seconds[place]]
        if total / (length - delay) >= previous:
            return delay - 1
        previous = total / (length - delay)
    return longest


@compiled
def dimension_of(signal: Floats, delay: int) -> int:
    """The first with few false nearest neighbours, or else that with the fewest. Half the samples stay as states."""
    most = max(1, min(MOST_DIMENSIONS, len(signal) // 2 // delay))
    for dimension in range(1, most + 1):
        if _false_share(signal, delay, dimension, FEW_FALSE) < FEW_FALSE:
            return dimension
    best, fewest = 1, 2.0
    for dimension in range(1, most + 1):
        share = _false_share(signal, delay, dimension, fewest)
        if share < fewest:
            best, fewest = dimension, share
    return best


@compiled
def _false_share(signal: Floats, delay: int, dimension: int, enough: float) -> float:
    """It stops counting once the share has reached `enough`."""
    states, false, remote = len(signal) - dimension * delay, 0, REMOTE**2 * signal.var()
    squares = np.empty(states)
    for state in range(states):
        squared_distances(signal, state, delay, dimension, squares, 0)
        squares[state] = math.inf
        nearest = _first_smallest(squares)
        added = (signal[state + dimension * delay] - signal[nearest + dimension * delay]) ** 2
        false += added > STRETCH**2 * squares[nearest] or squares[nearest] + added > remote
        if false / states >= enough:
            break
    return false / states


@compiled
def _first_smallest(squares: Floats) -> int:
    # Numbers that are not negative sort as their bits do, and the compiler vectorises a minimum only of integers.
    bits = squares.view(np.int64)
    smallest, first = bits[0], len(bits)
    for place in range(len(bits)):
        smallest = min(smallest, bits[place])
    for place in range(len(bits)):
        first = min(first, place if bits[place] == smallest else len(bits))
    return first
