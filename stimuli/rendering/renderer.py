"""Light a model and draw it, anti-aliased, on mid-grey."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from facecar.stimuli.picture import Pixels
from facecar.stimuli.rendering.shapes import Field, Triple, Vectors, mix, ramp
from facecar.stimuli.rendering.tracing import Camera, in_batches, normals, trace

BACKGROUND = 0.5

_OVERSAMPLING = 1.75
_MIN_TRACED_PX = 192
_TOWARDS_LAMP = (-0.25, 0.55, 0.797)  # As the camera sees it: above, and a little to the left.
_BRIGHTEST = 0.92  # A set shares one gain, so one glint would cost every picture contrast.
_SHADOW_STRIDE = 2


@dataclass(frozen=True)
class Material:
    tone: Field
    """The grey it has in full light."""
    sheen: Field
    """The strength of the lamp's highlight."""
    polish: Field | float = 0.0
    """How much of the sky it mirrors."""
    opacity: Field | float = 1.0
    """Below 1 it fades into the background."""


class Model(Protocol):
    def distance(self, p: Vectors) -> Field: ...

    def material(self, p: Vectors) -> Material: ...

    def backdrop(self, camera: Camera, rays: Vectors) -> Field:
        """The share of the background's light left by the model's shadow."""
        ...


def render(model: Model, camera: Camera, size_px: int) -> Pixels:
    # A multiple of 16 lets the tracer halve it several times.
    traced_px = 16 * math.ceil(max(size_px * _OVERSAMPLING, _MIN_TRACED_PX) / 16)
    depth = trace(model.distance, camera, traced_px)
    covered = np.isfinite(depth)
    hits = np.flatnonzero(covered)
    rays = camera.rays(traced_px)
    points = camera.along(rays.pick(hits), depth.ravel()[hits])
    facing = normals(model.distance, points, camera.reach / 500)
    lamp = camera.to_model(*_TOWARDS_LAMP)
    light = _light(model, camera.reach, lamp, points, facing, covered)
    image = BACKGROUND * model.backdrop(camera, rays)
    material = model.material(points)
    surface = _shade(material, rays.pick(hits), facing, lamp, light)
    image[hits] += (surface - image[hits]) * material.opacity
    return _shrink(image.reshape(depth.shape), size_px)


def _light(
    model: Model, reach: float, lamp: Triple, points: Vectors, facing: Vectors, covered: NDArray[np.bool_]
) -> tuple[Field, Field]:
    """How much of the sky, and of the lamp, each point sees. Both vary slowly, so few are probed."""
    probed = np.zeros_like(covered)
    probed[::_SHADOW_STRIDE, ::_SHADOW_STRIDE] = covered[::_SHADOW_STRIDE, ::_SHADOW_STRIDE]
    chosen = np.flatnonzero(probed[covered])
    starts, outwards = points.pick(chosen), facing.pick(chosen)
    sky = [_clearance(model, starts, outwards, reach * share) for share in (0.025, 0.08)]
    lit = [_clearance(model, starts, lamp, reach * share) for share in (0.03, 0.06, 0.11, 0.2)]
    open_sky = ramp(np.mean(sky, axis=0), -0.3, 0.85)
    unshadowed = ramp(np.min(lit, axis=0), -0.25, 0.3)
    return _spread(open_sky, probed, covered), _spread(unshadowed, probed, covered)


def _clearance(model: Model, starts: Vectors, direction: Vectors | Triple, step: float) -> Field:
    return in_batches(model.distance, starts.moved(direction, step)) / step


def _spread(values: Field, probed: NDArray[np.bool_], covered: NDArray[np.bool_]) -> Field:
    """Give each covered pixel the average of the probes around it."""
    sparse = np.zeros(probed.shape, dtype=np.float32)
    sparse[probed] = values
    total: Field = ndimage.uniform_filter(sparse, 2 * _SHADOW_STRIDE)[covered]
    weight: Field = ndimage.uniform_filter(probed.astype(np.float32), 2 * _SHADOW_STRIDE)[covered]
    average: Field = total / np.maximum(weight, 1e-3)
    return average


def _shade(material: Material, rays: Vectors, facing: Vectors, lamp: Triple, light: tuple[Field, Field]) -> Field:
    open_sky, unshadowed = light
    direct = ramp(facing.dot(lamp), -0.35, 1.25) * mix(0.25, 1, unshadowed)
    ambient = open_sky * (0.36 + 0.07 * facing.y)
    mirrored = rays.moved(facing, -2 * rays.dot(facing))
    highlight = ramp(mirrored.dot(lamp), 0.55, 1) ** 3 * unshadowed
    sky = ramp(mirrored.y, -0.12, 0.05) * mix(1, 0.45, ramp(mirrored.y, 0.05, 0.8)) * open_sky
    grey = material.tone * (ambient + 0.64 * direct) + material.sheen * highlight + material.polish * sky
    return np.clip(grey, 0, _BRIGHTEST)


def _shrink(image: Field, size_px: int) -> Pixels:
    # Hamming's window is sharp and, unlike Lanczos's, leaves no bright fringe along dark edges.
    small = Image.fromarray(image).resize((size_px, size_px), Image.Resampling.HAMMING)
    return np.asarray(small, dtype=np.float64)
