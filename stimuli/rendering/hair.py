"""Hair: a layer over the scalp, and for long styles a curtain around the head. In centimetres."""

import numpy as np
from scipy import ndimage

from facecar.stimuli.rendering.people import Hairstyle
from facecar.stimuli.rendering.shapes import Chart, Curve, Field, Vectors, blend, bump, length, mix, ramp, trim


class Hair:
    def __init__(self, style: Hairstyle) -> None:
        self._style = style
        self._hairline = _hairline(style)
        noise = ndimage.gaussian_filter(np.random.default_rng(1).standard_normal((256, 1024)), 1.5)
        self._noise = Chart(noise / noise.std(), (-128, -32), 0.25)

    def cover(self, p: Vectors) -> Field:
        """Roughly how far inside the hairline a point lies."""
        bearing = np.arctan2(np.abs(p.x), p.z)
        inside = p.y - self._hairline(bearing)
        if self._style.parting is None:
            return inside
        # Hair swept away from a parting dips over the far side of the forehead.
        return inside + 0.8 * ramp(np.abs(p.x - self._style.parting), 0, 6) * ramp(p.y, 1, 4)

    def distance(self, p: Vectors, skull: Field) -> Field:
        style = self._style
        cover = self.cover(p)
        thickness = style.thickness * mix(0.8 if style.fall else 0.4, 1, ramp(p.y, 1, 8))
        if style.parting is not None:
            thickness *= 1 - 0.3 * bump(p.x - style.parting, 0.6)
        if style.curly:
            thickness += 0.09 * style.thickness * self._curls(p)
        layer: Field = skull + 0.12 - thickness * ramp(cover, -1.2, 2.2)
        if not style.fall:
            return layer
        return blend(trim(layer, -3 - p.y, 1.0), self._curtain(p, thickness), 0.3)

    def _curtain(self, p: Vectors, thickness: Field) -> Field:
        fall = self._style.fall
        dome = np.maximum(p.y - 2, 0) / 9.2
        tuck = 1.6 * ramp(p.y, 5 - fall, -3 - fall) - 0.5 * ramp(p.y, 4, -5)
        outside = (length(p.x / 7.6, dome, (p.z + 0.1) / 9.6) - 1) * 7.6 - thickness + tuck
        behind_face = p.z - mix(1.5, 4.9, ramp(p.y, -12, 3))
        ends = -fall - p.y + 0.25 * self._noise(14 * np.arctan2(p.x, p.z), 0.1 * p.y)
        return trim(trim(outside, behind_face, 1.6), ends, 2.2)

    def _curls(self, p: Vectors) -> Field:
        return self._noise(7 * np.arctan2(p.x, p.z), p.y - 0.5 * length(p.x, p.z))

    def strands(self, p: Vectors) -> Field:
        """Noise about zero, drawn out along the way the hair is combed."""
        style = self._style
        if style.curly:
            return self._noise(24 * np.arctan2(p.x, p.z), 2.5 * (p.y - length(p.x, p.z)))
        if style.parting is None:
            across, along = 7 * np.arctan2(p.x, p.z + 2), p.y
        else:
            aside = np.abs(p.x - style.parting)
            across = 7 * np.arctan2(p.z + 0.35 * aside, length(aside, np.maximum(p.y + 2, 0)))
            along = aside - p.y
        fine = self._noise(8 * across, 0.4 * along)
        return 0.7 * fine + 0.6 * self._noise(2.2 * across, 0.15 * along + 9)

    def tone(self, p: Vectors, strands: Field) -> Field:
        tone = self._style.grey * (1 + 0.26 * strands)
        if self._style.parting is None:
            return tone
        return tone * (1 - 0.5 * bump(p.x - self._style.parting, 0.25))


def _hairline(style: Hairstyle) -> Curve:
    """Its height at each bearing, from 0 over the nose to π at the nape."""
    top, temple = style.hairline, style.hairline + style.recession
    forehead = [(-0.55, temple), (0.0, top), (0.55, temple)]
    if style.fall:
        return Curve([*forehead, (0.9, 1.8), (1.15, -2.0), (1.5, -6.0), (2.2, -8.0)])
    around_ear = [(1.2, 0.2), (1.32, -1.6), (1.42, -1.4), (1.52, 1.2), (1.8, 1.0), (2.1, -3.5), (3.2, -6.5)]
    return Curve([*forehead, (0.78, temple - 1.0), (1.0, 2.8), *around_ear])
