"""The built-in picture set: six faces and six cars, each in three views."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from facecar.stimuli.picture import Picture

PICTURE_COUNT: int = 36


def render_pictures(size_px: int) -> Iterator[Picture]:
    y, x = np.mgrid[-1 : 1 : size_px * 1j, -1 : 1 : size_px * 1j]
    views = {"left": -0.2, "front": 0.0, "right": 0.2}
    for category, number, view in product(("face", "car"), range(1, 7), views):
        width, height = (0.6, 0.85) if category == "face" else (0.9, 0.55)
        outline = np.hypot(x / width, y / height) < 1
        marks = np.hypot(np.abs(x - views[view]) - 0.3, y + (0.2 if category == "face" else -0.3)) < 0.12
        pixels = 0.5 + (0.1 + 0.02 * number) * outline - 0.45 * marks
        yield Picture(category, f"rendered {category} {number}, {view}", pixels)
