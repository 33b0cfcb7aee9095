"""Picard-O (Ablin, Cardoso and Gramfort 2018): L-BFGS over rotations of white signals, with the log-cosh contrast.

The samples pass through in single precision, in blocks that stay in the processor's cache, and only sums are kept.
"""

from collections import deque
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from facecar.analysis.computing.threads import in_threads
from facecar.analysis.recording import Floats
from facecar.analysis.separation.estimate import orthonormal

TOLERANCE = 1e-7
"""Of the gradient's largest entry, as in python-picard and MNE."""
_MEMORY, _HALVINGS = 30, 10
_LEAST_CURVATURE = 0.003
_BLOCK_VALUES, _BLOCKS_AT_ONCE = 2**16, 8
_LOSS_RESOLUTION = 1e-5

Blocks = list[NDArray[np.float32]]


@dataclass(frozen=True)
class _Point:
    rotation: Floats
    moments: Floats
    """The mean of each source's score times each source."""
    slopes: Floats
    contrasts: Floats | None
    """Each source's mean log cosh, where it was asked for."""

    @property
    def tails(self) -> Floats:
        """Above 0 for heavier ones than a Gaussian's."""
        return np.asarray(self.slopes - np.diag(self.moments))

    def gradient(self, signs: Floats) -> Floats:
        signed = signs[:, None] * self.moments
        return np.asarray((signed - signed.T) / 2)


def picard(white: Floats, seed: int, max_iterations: int) -> tuple[Floats, bool]:
    """The rotation, and whether it converged."""
    length = max(256, _BLOCK_VALUES // len(white))
    blocks = [white[:, at : at + length].astype(np.float32, order="C") for at in range(0, white.shape[1], length)]
    start = orthonormal(np.random.default_rng(seed).standard_normal((len(white), len(white))))
    point = _evaluate(blocks, start, with_contrasts=True)
    history: deque[tuple[Floats, Floats]] = deque(maxlen=_MEMORY)
    signs = np.sign(point.tails)
    for _ in range(max_iterations):
        if (np.sign(point.tails) != signs).any():
            signs = np.sign(point.tails)
            history.clear()
        gradient = point.gradient(signs)
        if np.abs(gradient).max() < TOLERANCE:
            return point.rotation, True
        curvature = np.maximum(np.add.outer(np.abs(point.tails), np.abs(point.tails)) / 2, _LEAST_CURVATURE)
        point, step = _search(blocks, point, signs, _direction(gradient, curvature, history))
        change = point.gradient(signs) - gradient
        if np.vdot(step, change) > 0:
            history.append((step, change))
    return point.rotation, False


def _direction(gradient: Floats, curvature: Floats, history: deque[tuple[Floats, Floats]]) -> Floats:
    rest, shares = gradient.copy(), []
    for step, change in reversed(history):
        shares.append(np.vdot(step, rest) / np.vdot(step, change))
        rest -= shares[-1] * change
    rest /= curvature
    for (step, change), share in zip(history, reversed(shares), strict=True):
        rest += (share - np.vdot(change, rest) / np.vdot(step, change)) * step
    return -rest


def _search(blocks: Blocks, start: _Point, signs: Floats, step: Floats) -> tuple[_Point, Floats]:
    """Halves the step until the loss falls. A fall below single precision is told from the slopes at both ends."""
    for _ in range(_HALVINGS):
        slope = np.vdot(start.gradient(signs), step)
        end = _evaluate(blocks, linalg.expm(step) @ start.rotation, with_contrasts=bool(-slope > _LOSS_RESOLUTION))
        if start.contrasts is None or end.contrasts is None:
            rise = (slope + np.vdot(end.gradient(signs), step)) / 2
        else:
            rise = np.vdot(signs, end.contrasts - start.contrasts)
        if rise < 0:
            return end, step
        step = step / 2
    return end, 2 * step


def _evaluate(blocks: Blocks, rotation: Floats, with_contrasts: bool) -> _Point:
    groups = (blocks[first : first + _BLOCKS_AT_ONCE] for first in range(0, len(blocks), _BLOCKS_AT_ONCE))
    sums = np.sum(list(in_threads(partial(_sums, rotation.astype(np.float32), with_contrasts), groups)), axis=0)
    means = sums / sum(block.shape[1] for block in blocks)
    return _Point(rotation, means[:-2], 1 - means[-2], means[-1] if with_contrasts else None)


def _sums(rotation: NDArray[np.float32], with_contrasts: bool, blocks: Blocks) -> Floats:
    """Of the moments, and in two more rows of the squared scores and of the contrasts."""
    sums = np.zeros((len(rotation) + 2, len(rotation)))
    for block in blocks:
        sources = rotation @ block
        scores = np.tanh(sources)
        sums[:-2] += scores @ sources.T
        sums[-2] += np.vecdot(scores, scores)
        if with_contrasts:  # log cosh y = |y| − log(1 + |tanh y|)
            np.abs(scores, out=scores)
            scores += 1
            np.abs(sources, out=sources)
            sources -= np.log(scores, out=scores)
            sums[-1] += sources @ np.ones(block.shape[1], np.float32)
    return sums
