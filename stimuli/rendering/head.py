"""A human head and neck, in centimetres, with the eyes at y = 0."""

import numpy as np

from facecar.stimuli.rendering.features import Features
from facecar.stimuli.rendering.hair import Hair
from facecar.stimuli.rendering.people import Person
from facecar.stimuli.rendering.renderer import Material
from facecar.stimuli.rendering.shapes import (
    Curve,
    Field,
    Vectors,
    blend,
    bump,
    cone,
    ellipsoid,
    length,
    mix,
    ramp,
    trim,
)
from facecar.stimuli.rendering.tracing import Camera

_WIDEST_Z = 1.5


class Head:
    def __init__(self, person: Person) -> None:
        self._person = person
        features = Features(person)
        self._relief, self._tone = features.relief(), features.tone()
        self._hair = Hair(person.hair)
        jaw = person.jaw
        self._half_width = Curve(
            [(-14, 3.2 * jaw), (-11, 4.7 * jaw), (-8, 6 * jaw), (-5, 3.35 + 3.35 * jaw), (-2, 7.15), (4, 7.35)]
        )
        self._front = Curve([(-14, 7.4), (-10.5, 8.6), (-7, 9.45), (-4.5, 9.4), (0, 9.2), (3, 9.3), (9, 9.0)])
        self._back = Curve([(-12, -3), (-8, -5), (-3, -8.6), (2, -9.6)])

    def camera(self, yaw_deg: float) -> Camera:
        return Camera(reach=17, distance=110, half_width=17, yaw_deg=yaw_deg)

    def distance(self, p: Vectors) -> Field:
        skin, hair = self._skin_and_hair(self._standard(p))
        return np.minimum(skin, hair)

    def material(self, p: Vectors) -> Material:
        p = self._standard(p)
        half = p.folded()
        skin, hair = self._skin_and_hair(p)
        on_face = ramp(p.z, 0, 2.5) * ramp(self._under_jaw(half), 1.2, 0.2)
        tone = mix(self._person.skin * mix(0.78, 0.95, ramp(p.y, -10, -4)), self._tone(half.x, p.y), on_face)
        tone *= 1 - 0.85 * ramp(self._nostril(half), 0.22, 0.04)
        tone *= 1 - 0.4 * bump(length(half.x - 7.1, p.y + 1.8, p.z), 0.9)  # The hollow of the ear.
        strands = self._hair.strands(p)
        roots = ramp(self._hair.cover(p) + 0.2 * strands, -0.8, 0.3) * ramp(self._ear(half), 0.1, 0.3)
        hairy = np.maximum(roots * ramp(p.y, -7.5, -6), ramp(hair - skin, 0.02, -0.1))
        return Material(
            tone=mix(tone, self._hair.tone(p, strands), hairy),
            sheen=mix(0.06 * tone, 0.09 + 0.04 * strands, hairy),
            opacity=np.maximum(ramp(_below_neckline(p), -0.2, -2.2), ramp(self._neck(half), 0.3, 0.6)),
        )

    def backdrop(self, camera: Camera, rays: Vectors) -> Field:
        return np.ones_like(rays.x)

    def _standard(self, p: Vectors) -> Vectors:
        """Where the point would lie on a head of average width and length."""
        return Vectors(p.x / self._person.width, p.y / self._person.length, p.z)

    def _skin_and_hair(self, p: Vectors) -> tuple[Field, Field]:
        half = p.folded()
        skull = self._skull(half)
        skin = blend(skull, self._neck(half), 0.9)
        # Most points are far from the nose and the ears, and need not pay for them.
        near = np.flatnonzero((p.z > 6.5) & (half.x < 4) & (np.abs(p.y + 1.5) < 5.5))
        skin[near] = self._with_nose(half.pick(near), skin[near])
        if not self._person.hair.fall:
            near = np.flatnonzero((half.x > 5) & (np.abs(p.z) < 4.5) & (np.abs(p.y + 1.5) < 5.5))
            skin[near] = blend(skin[near], self._ear(half.pick(near)), 0.3)
        return skin, self._hair.distance(p, skull)

    def _skull(self, p: Vectors) -> Field:
        """Oval cross-sections under a dome, with the features pressed into the front."""
        z = p.z - _WIDEST_Z - self._relief(p.x, p.y) * ramp(p.z, 1, 5.5)
        ahead = np.maximum(z / (self._front(p.y) - _WIDEST_Z), z / (self._back(p.y) - _WIDEST_Z))
        dome = np.maximum(p.y - 3.2, 0) / 7.6
        sides = (length(p.x / self._half_width(p.y), dome, ahead) - 1) * 6.8
        return trim(sides, self._under_jaw(p), 1.6)

    def _under_jaw(self, p: Vectors) -> Field:
        distance: Field = (-11.7 + 0.3 * (8 - p.z) + 0.055 * p.x * p.x - p.y) * 0.85
        return distance

    def _neck(self, p: Vectors) -> Field:
        radius = 4.6 + 0.7 * self._person.ruggedness + 1.2 * ramp(p.y, -10, -17)
        column = length(p.x, p.z - 0.9 - 0.16 * p.y, np.maximum(p.y + 4, 0)) - radius
        return trim(column, _below_neckline(p), 0.5)

    def _with_nose(self, p: Vectors, face: Field) -> Field:
        person = self._person
        base, width = -4.45 * person.nose_length, person.nose_width
        tip_z = 9.4 + 1.25 * person.nose_height
        ridge = cone(p, (0, 0.3, 8.2), (0, base + 1.25, tip_z), (0.68, 0.76 * width))
        flank = cone(p, (0, -1.0, 7.9), (0, base + 1.45, 9.1), (0.95, 1.3 * width))
        tip = ellipsoid(p, (0, base + 1.0, tip_z - 0.05), (0.92 * width, 0.85, 0.98))
        wing = ellipsoid(p, (1.05 * width, base + 0.7, 9.5), (0.66, 0.66, 1.0))
        face = blend(face, blend(blend(ridge, tip, 0.25), flank, 0.7), 0.6)
        return trim(blend(face, wing, 0.36), -self._nostril(p), 0.2)

    def _nostril(self, p: Vectors) -> Field:
        person = self._person
        centre = (0.75 * person.nose_width, 0.08 - 4.45 * person.nose_length, 10.15)
        return ellipsoid(p, centre, (0.4, 0.26, 0.55))

    def _ear(self, p: Vectors) -> Field:
        """A dished oval that leans back and stands out from the head."""
        x, y = p.x - 7.55, p.y + 1.5
        back, out = 0.6 * x - 0.8 * p.z, 0.8 * x + 0.6 * p.z
        oval = length((back - 0.16 * y) / (1.55 + 0.1 * np.clip(y, -3, 1)), y / 2.9)
        bowl = 0.55 * bump(length(back + 0.3, 0.7 * (y + 0.3)), 0.75)
        groove = 0.25 * bump(oval - 0.68, 0.13) * ramp(y, -2, -0.5)
        return trim((oval - 1) * 1.3, 0.8 * np.maximum(out - 0.3 + bowl + groove, -out - 0.55), 0.3)


def _below_neckline(p: Vectors) -> Field:
    return -13.8 - 0.22 * p.z - p.y
