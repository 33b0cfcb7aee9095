"""Correct pictures for a screen's gamma, so that luminance is linear in their grey values.

The pictures are changed, and the graphics card's gamma ramp is left alone: drivers can ignore or reset a ramp without
an error, and a crash would leave it set.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from facecar.task.settings import WHITE, MonitorSettings

_GREYS = np.arange(WHITE + 1)


@dataclass(frozen=True)
class Linearisation:
    gamma: float
    """As entered, or as fitted to the readings."""
    readings: tuple[tuple[int, float], ...] = ()

    @classmethod
    def of(cls, monitor: MonitorSettings) -> "Linearisation | None":
        """Return None if the study file gives neither a gamma nor readings."""
        if not monitor.photometer:
            return cls(monitor.gamma) if monitor.gamma else None
        greys, shares = _as_shares(monitor.photometer)
        is_between = (shares > 0) & (shares < 1)
        gamma = np.median(np.log(shares[is_between]) / np.log(greys[is_between] / WHITE))
        return cls(round(float(gamma), 3), monitor.photometer)

    def __str__(self) -> str:
        if not self.readings:
            return f"Images are linearised for a gamma of {self.gamma:g}."
        return (
            f"Images are linearised by {len(self.readings)} photometer readings, from {self.readings[0][1]:g} to "
            f"{self.readings[-1][1]:g} cd/m², which resemble a gamma of {self.gamma:.2f}."
        )

    def describe(self) -> dict[str, Any]:
        """Give the fields for the log's first entry."""
        if self.readings:
            return {"method": "photometer", "readings": [list(reading) for reading in self.readings]}
        return {"method": "gamma", "gamma": self.gamma}

    def apply(self, picture: Image.Image, size_px: tuple[int, int]) -> Image.Image:
        """Scale a grey picture to its size on the screen, and give each pixel the grey with the nearest luminance.

        Scaling comes first, since a mean of corrected pixels would be darker than their mean luminance.
        """
        scaled = picture.convert("L").convert("F").resize(size_px, Image.Resampling.BILINEAR)
        luminances = self._luminances()
        boundaries = (luminances[:-1] + luminances[1:]) / 2
        return Image.fromarray(np.searchsorted(boundaries, np.asarray(scaled) / WHITE).astype(np.uint8))

    def _luminances(self) -> NDArray[np.float64]:
        """Model the luminance of every grey, from 0 for black to 1 for white."""
        if not self.readings:
            return np.asarray((_GREYS / WHITE) ** self.gamma)
        greys, shares = _as_shares(self.readings)
        # With the gamma taken out the curve is nearly straight, so a few readings describe it.
        return np.asarray(np.interp(_GREYS, greys, shares ** (1 / self.gamma)) ** self.gamma)


def _as_shares(readings: tuple[tuple[int, float], ...]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    greys, luminances = np.array(readings, float).T
    return greys, (luminances - luminances[0]) / (luminances[-1] - luminances[0])
