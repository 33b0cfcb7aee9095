"""Find where a camera's rays meet a signed-distance shape."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from facecar.stimuli.rendering.shapes import Field, Triple, Vectors

Distance = Callable[[Vectors], Field]

_BATCH = 16384  # Keeps a model's temporary arrays in the processor's cache.
_COARSEST_PX = 64
_CAREFUL_STEPS = 10
_MAX_STEPS = 48
_FRAMING_PX = 96


@dataclass(frozen=True)
class Camera:
    """Looks at a model that lies within `reach` of the origin."""

    reach: float
    distance: float
    half_width: float
    """Of the frame, at the origin's depth."""
    yaw_deg: float = 0.0
    """Positive turns the model towards the picture's right."""
    pitch_deg: float = 0.0
    """Positive looks down on it."""
    centre: tuple[float, float] = (0.0, 0.0)

    def to_model(self, right: float, up: float, near: float) -> Triple:
        yaw, pitch = math.radians(self.yaw_deg), math.radians(self.pitch_deg)
        y = up * math.cos(pitch) + near * math.sin(pitch)
        z = near * math.cos(pitch) - up * math.sin(pitch)
        return right * math.cos(yaw) - z * math.sin(yaw), y, right * math.sin(yaw) + z * math.cos(yaw)

    def pixel_width(self, size_px: int) -> float:
        return 2 * self.half_width / size_px

    def rays(self, size_px: int) -> Vectors:
        """A unit direction for each pixel, row after row from the top."""
        offsets = (np.arange(size_px, dtype=np.float32) - (size_px - 1) / 2) * self.pixel_width(size_px)
        right, up = self.centre[0] + offsets, self.centre[1] - offsets[:, None]
        axes = zip(self.to_model(1, 0, 0), self.to_model(0, 1, 0), self.eye, strict=True)
        return Vectors(*((right * a + (up * b - eye)).ravel() for a, b, eye in axes)).unit()

    def along(self, rays: Vectors, depth: Field) -> Vectors:
        return Vectors(*(eye + ray * depth for eye, ray in zip(self.eye, rays, strict=True)))

    @property
    def eye(self) -> Triple:
        return self.to_model(0, 0, self.distance)


def in_batches(function: Distance, points: Vectors) -> Field:
    values = np.empty_like(points.x)
    for start in range(0, values.size, _BATCH):
        batch = slice(start, start + _BATCH)
        values[batch] = function(points.pick(batch))
    return values


def trace(shape: Distance, camera: Camera, size_px: int) -> Field:
    """The depth of the surface at each pixel, infinite where the ray misses."""
    return _march(shape, camera, size_px, tolerance_px=0.25)


def _march(shape: Distance, camera: Camera, size_px: int, tolerance_px: float) -> Field:
    depth = _head_start(shape, camera, size_px).ravel()
    rays = camera.rays(size_px)
    tolerance = tolerance_px * camera.pixel_width(size_px)
    active = np.flatnonzero(np.isfinite(depth))
    for step in range(_MAX_STEPS):
        reached = depth[active]
        gap = in_batches(shape, camera.along(rays.pick(active), reached))
        # Rays still travelling late are grazing the surface, and would creep along it without longer strides.
        reached += gap + np.maximum(gap, 0) * (max(step - _CAREFUL_STEPS, 0) / 8)
        escaped = reached > camera.distance + camera.reach
        depth[active] = np.where(escaped, np.inf, reached)
        active = active[(np.abs(gap) > tolerance) & ~escaped]
        if active.size == 0:
            break
    return depth.reshape(size_px, size_px)


def _head_start(shape: Distance, camera: Camera, size_px: int) -> Field:
    """Cross the empty space with a quarter as many rays, which stop short of anything near them."""
    if size_px <= _COARSEST_PX or size_px % 2:
        return np.full((size_px, size_px), camera.distance - camera.reach, dtype=np.float32)
    return _march(shape, camera, size_px // 2, tolerance_px=0.8).repeat(2, axis=0).repeat(2, axis=1)


def normals(shape: Distance, points: Vectors, step: float) -> Vectors:
    here = in_batches(shape, points)
    axes = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
    return Vectors(*(in_batches(shape, points.moved(axis, step)) - here for axis in axes)).unit()


def framed(shape: Distance, camera: Camera, share: float, max_extent: float) -> Camera:
    """Centre the shape, and zoom until it covers `share` of the frame or spans `max_extent` of it."""
    covered = np.isfinite(trace(shape, camera, _FRAMING_PX))
    pixel = camera.pixel_width(_FRAMING_PX)
    (right, width), (down, height) = _span(covered.any(axis=0)), _span(covered.any(axis=1))
    frame_px = max(math.sqrt(covered.sum() / share), max(width, height) / max_extent)
    centre = (camera.centre[0] + right * pixel, camera.centre[1] - down * pixel)
    return replace(camera, centre=centre, half_width=frame_px * pixel / 2)


def _span(covered: NDArray[np.bool_] | np.bool_) -> tuple[float, int]:
    """How far the covered stretch's middle lies from the frame's, and its length."""
    first, last = (int(index) for index in np.flatnonzero(covered)[[0, -1]])
    return (first + last + 1 - covered.size) / 2, last - first + 1
