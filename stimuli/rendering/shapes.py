"""Signed distances (negative inside) and the soft masks that models are painted with.

Everything is float32, which NumPy works through about twice as fast as float64.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator

Field = NDArray[np.floating]
Triple = tuple[float, float, float]


class Vectors(NamedTuple):
    """Many points or directions. A model faces +z, with +y up."""

    x: Field
    y: Field
    z: Field

    def pick(self, index: NDArray[np.intp] | slice) -> "Vectors":
        return Vectors(self.x[index], self.y[index], self.z[index])

    def moved(self, direction: "Vectors | Triple", amount: Field | float) -> "Vectors":
        x, y, z = direction[0], direction[1], direction[2]
        return Vectors(self.x + x * amount, self.y + y * amount, self.z + z * amount)

    def dot(self, other: "Vectors | Triple") -> Field:
        product: Field = self.x * other[0] + self.y * other[1] + self.z * other[2]
        return product

    def unit(self) -> "Vectors":
        size = length(*self) + 1e-12
        return Vectors(self.x / size, self.y / size, self.z / size)

    def folded(self) -> "Vectors":
        """Mirror one side onto the other, so that a paired part is modelled once."""
        return Vectors(np.abs(self.x), self.y, self.z)


def length(first: Field, *others: Field) -> Field:
    total = first * first
    for component in others:
        total = total + component * component
    return np.sqrt(total)


def ellipsoid(p: Vectors, centre: Triple, radii: Triple) -> Field:
    """Exact for a sphere; otherwise an underestimate, which is safe to step by."""
    scaled = [(axis - middle) / radius for axis, middle, radius in zip(p, centre, radii, strict=True)]
    return (length(*scaled) - 1) * min(radii)


def cone(p: Vectors, start: Triple, end: Triple, radii: tuple[float, float]) -> Field:
    """A rod with round ends, tapering from the first radius to the second."""
    axis = (end[0] - start[0], end[1] - start[1], end[2] - start[2])
    offset = p.moved(start, -1)
    along = np.clip(offset.dot(axis) / sum(part**2 for part in axis), 0, 1)
    return length(*offset.moved(axis, -along)) - mix(*radii, along)


def union(first: Field, *others: Field) -> Field:
    return reduce(np.minimum, others, first)


def intersection(first: Field, *others: Field) -> Field:
    return reduce(np.maximum, others, first)


def blend(a: Field, b: Field, radius: float) -> Field:
    """The union of two shapes, with a fillet where they meet."""
    overlap: Field = np.maximum(radius - np.abs(a - b), 0)
    return union(a, b) - overlap * overlap * (0.25 / radius)


def trim(a: Field, b: Field, radius: float) -> Field:
    """The intersection of two shapes, with its edge rounded."""
    overlap: Field = np.maximum(radius - np.abs(a - b), 0)
    return intersection(a, b) + overlap * overlap * (0.25 / radius)


def box(u: Field, v: Field, half_width: float, half_height: float, corner: float) -> Field:
    """A flat rectangle with round corners, centred on the origin."""
    return trim(np.abs(u) - half_width, np.abs(v) - half_height, corner)


def ramp(value: Field, start: float, end: float) -> Field:
    """Ease from 0 at `start` to 1 at `end`, which may lie on either side of it."""
    share: Field = np.clip((value - start) / (end - start), 0, 1)
    return share * share * (3 - 2 * share)


def bump(u: Field, width: float) -> Field:
    # Capped because the far tail would be subnormal numbers, which are very slow.
    bell: Field = np.exp(-np.minimum((u / width) ** 2, 25))
    return bell


def mix(a: Field | float, b: Field | float, share: Field) -> Field:
    return a + (b - a) * share


class Curve:
    """A smooth line through (position, value) knots, level beyond its ends and tabulated for speed."""

    _STEPS = 16384

    def __init__(self, knots: Sequence[tuple[float, float]]) -> None:
        positions, values = zip(*sorted(knots), strict=True)
        self._start, end = positions[0], positions[-1]
        self._density = self._STEPS / (end - self._start)
        dense = np.linspace(self._start, end, self._STEPS + 1)
        self._table: Field = PchipInterpolator(positions, values)(dense).astype(np.float32)

    def __call__(self, position: Field) -> Field:
        index: NDArray[np.intp] = ((position - self._start) * self._density).astype(np.intp)
        return self._table.take(index, mode="clip")


class Chart:
    """Values on a square grid, whose first row and column lie at `origin`, read between the nodes."""

    def __init__(self, values: Field, origin: tuple[float, float], spacing: float) -> None:
        self._values = np.ascontiguousarray(values, dtype=np.float32)
        self._origin = origin
        self._spacing = spacing

    def __call__(self, u: Field, v: Field) -> Field:
        rows, columns = self._values.shape
        across = np.clip((u - self._origin[0]) / self._spacing, 0, columns - 1.001)
        up = np.clip((v - self._origin[1]) / self._spacing, 0, rows - 1.001)
        column, row = np.floor(across), np.floor(up)
        node = (row * columns + column).astype(np.intp)
        read = self._values.take
        lower = mix(read(node), read(node + 1), across - column)
        upper = mix(read(node + columns), read(node + columns + 1), across - column)
        return mix(lower, upper, up - row)
