"""Bring a stream's stamps onto the recorder's clock, by straight lines through its clock offsets."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from facecar.acquisition.rows import Part, Rows, blocks, joined, mapped
from facecar.acquisition.xdf import Stamps

Offsets = Sequence[tuple[float, float]]
"""When each was measured, on the sender's clock, and what to add to that clock."""

JUMP_S = 1.0
_TRUSTED_S = 1e-4
"""An offset farther than this from the line weighs less, as in Huber's regression."""
_MOST_ROUNDS = 200
_LATE_TIMES = 10
_FARTHEST_S = 30 * 24 * 3600


def on_recorders_clock(stamps: Rows, offsets: Offsets) -> Rows:
    """Each life of the sender's clock has its own line, up to the first stamp that is nearer to the next life."""
    if not offsets or not len(stamps):
        return stamps
    measured = np.array(offsets)
    lives = np.split(measured, np.flatnonzero(_is_reset(measured)) + 1)
    edges = [0]
    for life, later in pairwise(lives):
        edges.append(_first_nearer(stamps, edges[-1], life[-1, 0], later[0, 0]))
    spans = pairwise([*edges, len(stamps)])
    return joined([_corrected(Part(stamps, *span), life) for span, life in zip(spans, lives, strict=True)])


def ends_in_garbage(offsets: Offsets) -> bool:
    """Some versions of liblsl invent an offset and a sample when a sender closes while it is recorded."""
    if len(offsets) < 3:
        return False
    steps = np.abs(np.diff(offsets, axis=0))
    return bool(steps[-1, 1] > JUMP_S or steps[-1, 0] > _LATE_TIMES * np.median(steps[:-1, 0]))


def _is_reset(measured: Stamps) -> Stamps:
    steps = np.diff(measured, axis=0)
    return np.asarray((steps[:, 0] < 0) | (np.abs(steps[:, 1]) > JUMP_S))


def _first_nearer(stamps: Rows, start: int, end_s: float, next_s: float) -> int:
    for first, block in blocks(Part(stamps, start, len(stamps))):
        if len(found := np.flatnonzero(np.abs(block - next_s) <= np.abs(block - end_s))):
            return start + first + int(found[0])
    return len(stamps)


def _corrected(stamps: Rows, life: Stamps) -> Rows:
    (middle, level), weights = np.median(life, axis=0), np.ones(len(life))
    times, values = (life - (middle, level)).T
    intercept = slope = 0.0
    for _ in range(_MOST_ROUNDS):
        centre, earlier = np.average(times, weights=weights), weights
        spread = weights @ (times - centre) ** 2
        slope = weights @ ((times - centre) * values) / spread if spread else 0.0
        intercept = np.average(values, weights=weights) - slope * centre
        weights = _TRUSTED_S / np.maximum(np.abs(values - intercept - slope * times), _TRUSTED_S)
        if np.allclose(weights, earlier, rtol=1e-9, atol=0):
            break

    @np.errstate(all="ignore")
    def corrected(block: Stamps) -> Stamps:
        since = block - middle
        # Stamps of another clock, such as Unix time, lie years from the offsets, and no drift carries that far.
        return np.asarray(block + (level + intercept + slope * np.where(np.abs(since) < _FARTHEST_S, since, 0)))

    return mapped(stamps, corrected)
