"""Brows, eyes, cheeks and lips, sculpted and painted as seen from the front.

Positions are in centimetres: x outwards from the midline and y up from the eyes.
"""

import numpy as np

from facecar.stimuli.rendering.people import Person
from facecar.stimuli.rendering.shapes import Chart, Curve, Field, bump, length, mix, ramp, trim

_SPACING = 0.04
_ORIGIN = (0.0, -13.0)
_EYE_HALF_WIDTH = 1.5
_IRIS_RADIUS = 0.62


class Features:
    """One half of a face. Drawn once on a grid, the detail costs each ray only a look-up."""

    def __init__(self, person: Person) -> None:
        self._person = person
        self._x = np.arange(_ORIGIN[0], 8, _SPACING, dtype=np.float32)[None, :]
        self._y = np.arange(_ORIGIN[1], 6, _SPACING, dtype=np.float32)[:, None]
        self._nose_y = -4.45 * person.nose_length
        self._mouth_y = -6.8 + 0.5 * (self._nose_y + 4.45)
        self._across_eye = (self._x - person.eye_offset) / _EYE_HALF_WIDTH
        self._across_mouth = self._x / (2.55 * person.mouth_width)

    def relief(self) -> Chart:
        """How far the skin stands in front of the plain head."""
        height = self._bones() + self._eye_relief() + self._mouth_relief()
        return Chart(height * ramp(self._x, 7.9, 6.5), _ORIGIN, _SPACING)

    def tone(self) -> Chart:
        tone = self._paint_mouth(self._paint_eye(self._skin()))
        return Chart(mix(tone, 0.45 * self._person.hair.grey, self._eyebrow()), _ORIGIN, _SPACING)

    def _spot(self, x: float, y: float, width: float, height: float) -> Field:
        # The twin across the midline keeps the two halves from meeting in a crease.
        return (bump(self._x - x, width) + bump(self._x + x, width)) * bump(self._y - y, height)

    def _bones(self) -> Field:
        rugged, eye = self._person.ruggedness, self._person.eye_offset
        brow = (0.12 + 0.22 * rugged) * self._spot(2.6, 1.8, 2.4, 0.95)
        socket = 0.85 * self._spot(eye - 0.3, 0.1, 2.0, 1.25) + 0.45 * self._spot(1.6, 0.0, 0.8, 1.1)
        cheekbone = 0.6 * self._spot(4.7, -2.5, 1.7, 1.6)
        cheek = (0.6 - 0.2 * rugged) * self._spot(3.4, -4.2, 1.5, 1.9)
        chin = (0.5 + 0.1 * rugged) * self._spot(0.8 + 0.25 * rugged, -10.2, 1.5, 1.25)
        height: Field = brow - socket + cheekbone + cheek + chin
        return height

    def _lids(self) -> tuple[Field, Field]:
        """The heights of the upper and lower lid's edge, which cross at the corners of the eye."""
        across, opening = self._across_eye, self._person.eye_opening
        arc, slant = 1 - across**2, 0.1 * across - 0.1
        return slant + 0.62 * opening * arc * (1 - 0.15 * across), slant - 0.4 * opening * arc * (1 + 0.2 * across)

    def _outside_eye(self) -> Field:
        upper, lower = self._lids()
        outside: Field = np.maximum(self._y - upper, lower - self._y)
        return outside

    def _eye_relief(self) -> Field:
        ball = 0.55 * self._spot(self._person.eye_offset + 0.15, 0.0, 1.25, 0.9)
        return ball - 0.12 * ramp(self._outside_eye(), 0.1, -0.1)

    def _lips(self) -> tuple[Field, Field, Field]:
        """The heights of the upper lip's border, the line between the lips and the lower lip's border."""
        across, fullness = self._across_mouth, self._person.lip_fullness
        line = self._mouth_y + Curve([(0, -0.05), (0.28, 0.02), (0.7, 0.0), (1.1, 0.14)])(across)
        upper = Curve([(0, 0.6), (0.22, 0.68), (0.65, 0.38), (1, 0), (1.4, -0.5)])(across)
        lower = Curve([(0, 0.9), (0.4, 0.82), (0.75, 0.45), (1, 0), (1.4, -0.8)])(across)
        return line + fullness * upper, line, line - fullness * lower

    def _mouth_relief(self) -> Field:
        top, line, bottom = self._lips()
        y, fullness = self._y, self._person.lip_fullness
        taper = ramp(self._across_mouth, 1.2, 0.0)
        upper = 0.28 * bump(y - mix(line, top, taper), 0.6)
        lower = 0.42 * bump(y - (line + bottom) / 2, 0.5 * fullness)
        lips = taper * (upper + lower - 0.34 * bump(y - line, 0.17))
        corner = 0.2 * self._spot(2.65 * self._person.mouth_width, self._mouth_y + 0.1, 0.5, 0.55)
        philtrum = 0.05 * self._spot(0, self._mouth_y + 1.2, 0.3, 0.6)
        hollow = 0.1 * self._spot(0, self._mouth_y - 1.8, 1.6, 0.55)
        height: Field = 0.15 * self._spot(0, self._mouth_y + 0.5, 2.3, 1.8) + lips - corner - philtrum - hollow
        return height

    def _skin(self) -> Field:
        person = self._person
        socket = 0.36 * self._spot(person.eye_offset - 0.15, 0.25, 1.9, 1.15)
        under_nose = 0.14 * self._spot(0, self._nose_y - 0.1, 1.4, 0.4)
        tone: Field = person.skin * (1 - socket) * (1 - under_nose) * (1 - person.beard * self._beard())
        return tone

    def _beard(self) -> Field:
        nose = self._nose_y
        border = Curve([(0, nose - 0.5), (1.6, nose - 0.6), (3.2, -6.2), (5, -5.4), (7, -2.5)])(self._x)
        bare = np.minimum(self._spot(1.3, self._mouth_y - 1.0, 1.3, 1.0), 1)
        density: Field = ramp(border - self._y, -0.8, 1.0) * (1 - 0.8 * bare) * (0.7 + 0.6 * self._grain())
        return density

    def _grain(self) -> Field:
        return np.random.default_rng(0).random((self._y.size, self._x.size), dtype=np.float32)

    def _paint_eye(self, skin: Field) -> Field:
        y, (upper, lower) = self._y, self._lids()
        within = ramp(np.abs(self._across_eye), 1.2, 0.9)
        skin = skin * (1 - 0.4 * within * bump(y - 0.85 * upper - 0.45, 0.1))
        skin = skin * (1 - 0.4 * within * bump(y - lower, 0.11))
        from_pupil = length(self._x - self._person.eye_offset, y - 0.08)
        iris = 0.04 + 0.16 * bump(from_pupil - 0.42, 0.15)
        white = 0.8 * (1 - 0.35 * self._across_eye**2) * mix(0.5, 1, ramp(upper - y, 0, 0.5))
        eye = mix(white, iris, ramp(from_pupil, _IRIS_RADIUS + 0.05, _IRIS_RADIUS - 0.05))
        eye = mix(eye, 0.8, self._spot(self._person.eye_offset, 0.24, 0.09, 0.09))
        tone = mix(skin, eye, ramp(self._outside_eye(), 0.04, -0.04))
        lashes = ramp(np.abs(y - upper - 0.04), 0.21 - 0.04 * self._person.ruggedness, 0.05)
        return mix(tone, 0.05, lashes * within * ramp(self._across_eye, -1.3, -0.4))

    def _eyebrow(self) -> Field:
        person = self._person
        along = self._x - person.eye_offset
        arch = Curve([(-2.3, -0.2), (-1, 0.45), (0.9, 1), (2.5, -0.9)])(along)
        middle = 1.75 - 0.25 * person.ruggedness + person.brow_arch * arch
        half_height = (0.3 + 0.13 * person.ruggedness) * mix(1, 0.3, ramp(along, 0.2, 2.5))
        outside = trim(np.abs(self._y - middle) - half_height, along - 2.45, 0.1)
        return ramp(outside, 0.22, -0.2) * ramp(along, -2.6, -1.2) * (0.7 + 0.3 * self._grain())

    def _paint_mouth(self, skin: Field) -> Field:
        top, line, bottom = self._lips()
        y = self._y
        lips = ramp(np.maximum(y - top, bottom - y), 0.1, -0.1)
        tone = mix(skin, self._person.skin * (0.56 + 0.08 * self._person.ruggedness), lips)
        tone *= 1 - 0.3 * lips * ramp(y - line, -0.1, 0.1)
        return mix(tone, 0.05, bump(y - line, 0.12) * ramp(self._across_mouth, 1.12, 0.9))
