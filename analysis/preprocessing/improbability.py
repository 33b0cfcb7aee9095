"""EEGLAB's automatic epoch rejection, which thresholds how improbable an epoch's values are."""

import numpy as np

from facecar.analysis.recording import Flags, Floats

_BINS = 1000
_STEP = 0.5
_MOST_LOWERINGS = 8


def improbable_epochs(data: Floats, start_z: float, most_per_round: float) -> Flags:
    """Which of epochs × channels × samples to reject."""
    remaining = np.arange(len(data))
    threshold, lowerings, scores = start_z, 0, largest_z(data)
    while True:
        marked = scores > threshold
        if not marked.any():
            if threshold < start_z + _STEP / 2 or lowerings == _MOST_LOWERINGS:
                return ~np.isin(np.arange(len(data)), remaining)
            threshold, lowerings = threshold - _STEP, lowerings + 1
        elif marked.mean() < most_per_round:
            remaining = remaining[~marked]
            scores = largest_z(data[remaining])
        else:
            threshold += _STEP


def largest_z(data: Floats) -> Floats:
    """Each epoch's largest |z| among its channels' scores and its global score."""
    if len(data) < 2:
        return np.zeros(len(data))
    by_channel = [_surprise(data[:, channel]).sum(axis=1) for channel in range(data.shape[1])]
    scores = np.array([*by_channel, [_surprise(epoch).sum() for epoch in data]])
    spreads = scores.std(axis=1, ddof=1, keepdims=True)
    largest: Floats = np.abs((scores - scores.mean(axis=1, keepdims=True)) / np.where(spreads, spreads, 1)).max(axis=0)
    return largest


def _surprise(values: Floats) -> Floats:
    """−log of the share of all the values that fall into each value's bin."""
    bins = np.minimum((values - values.min()) / (np.ptp(values) or 1) * _BINS, _BINS - 1).astype(np.intp)
    shares = np.maximum(np.bincount(bins.ravel()), 1) / values.size
    surprise: Floats = -np.log(shares)[bins]
    return surprise
