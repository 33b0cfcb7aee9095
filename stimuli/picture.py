"""A picture before it is matched and scrambled."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[np.float64]


@dataclass(frozen=True)
class Picture:
    category: str
    source: str
    """Where it came from: a photograph's file name, or the rendered identity and view."""
    pixels: Pixels
    """A square of grey values, 0 for black and 1 for white, top row first."""
