"""The shape of a car, in metres, for points folded onto its +x side with the road at y = 0."""

import math

import numpy as np

from facecar.stimuli.rendering.shapes import (
    Curve,
    Field,
    Vectors,
    blend,
    bump,
    ellipsoid,
    intersection,
    length,
    ramp,
    trim,
)
from facecar.stimuli.rendering.vehicles import Vehicle


class Bodywork:
    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self.half_width, self.half_length = vehicle.width / 2, vehicle.length / 2
        self.front_axle = self.half_length - 0.48 - vehicle.wheel_radius
        self.rear_axle = -self.half_length + 0.19 * vehicle.length
        end, waist, scuttle = self.half_length, vehicle.waist, vehicle.cabin.windscreen[0]
        bonnet = [(scuttle, waist + 0.02), (end - 0.45, 0.45 * waist + 0.55 * vehicle.nose + 0.03)]
        self._deck = Curve([(-end, waist), (0.7 - end, waist + 0.04), *bonnet, (end, vehicle.nose)])
        sill = vehicle.clearance
        self._tuck = Curve([(0, 0.09), (sill + 0.06, 0.025), (sill + 0.15, 0.04), (waist - 0.2, 0), (waist + 0.1, 0.1)])
        self._rake = Curve([(0, 0.14), (sill + 0.17, 0), (sill + 0.28, 0), (sill + 0.35, 0.04), (1.3, 0.12)])

    def shell(self, p: Vectors) -> Field:
        return blend(self.body(p), self.cabin(p), 0.03)

    def body(self, p: Vectors) -> Field:
        vehicle = self._vehicle
        arch = self.from_axle(p) - vehicle.wheel_radius - 0.045
        side = p.x - self.half_width + self._tuck(p.y) + 0.012 * p.z * p.z - 0.035 * ramp(arch, 0.16, 0.02)
        ends = np.abs(p.z) - self.half_length + self._rake(p.y) + 0.17 * vehicle.roundness * p.x * p.x
        crease = 0.016 * ramp(p.x + 0.12 * p.z, 0.78, 0.66)
        top = p.y - self._deck(p.z) + 0.05 * p.x * p.x - crease
        body = trim(trim(side, ends, 0.26 * vehicle.roundness), top, 0.12 * vehicle.roundness)
        body = trim(body, vehicle.clearance - p.y, 0.05)
        body = trim(body, np.minimum(-arch, p.x - self.half_width + 0.36), 0.02)
        return trim(body, -self.load_bed(p), 0.03) if vehicle.load_bed else body

    def load_bed(self, p: Vectors) -> Field:
        ends = np.maximum(p.z - self._vehicle.cabin.rear_window[0] + 0.08, 0.25 - self.half_length - p.z)
        return intersection(p.x - self.half_width + 0.2, ends, self._vehicle.waist - 0.35 - p.y)

    def cabin(self, p: Vectors) -> Field:
        side, screens, roof = self.cabin_faces(p)
        cabin = trim(trim(screens, roof, 0.12 * self._vehicle.roundness), side, 0.09)
        past_tail = 0.12 - self.half_length - p.z + 0.45 * p.x * p.x
        return intersection(cabin, self._vehicle.waist - 0.15 - p.y, past_tail)

    def cabin_faces(self, p: Vectors) -> tuple[Field, Field, Field]:
        """The distances beyond the cabin's side, its front or back, and its roof."""
        vehicle, cabin = self._vehicle, self._vehicle.cabin
        above, rise, bow = p.y - vehicle.waist, cabin.height - vehicle.waist, p.x * p.x
        side = 0.95 * (p.x - self.half_width + 0.09 + 0.3 * above + 0.015 * p.z * p.z)
        front = _beyond_slope(p.z + 0.25 * bow, above, cabin.windscreen, rise)
        back = _beyond_slope(0.15 * bow - p.z, above, (-cabin.rear_window[0], -cabin.rear_window[1]), rise)
        crown = (cabin.windscreen[1] + cabin.rear_window[1]) / 2
        roof = p.y - cabin.height + 0.07 * bow + 0.03 * vehicle.roundness * (p.z - crown) ** 2
        return side, np.maximum(front, back), roof

    def past_axle(self, p: Vectors) -> Field:
        """How far a point lies ahead of the nearer axle."""
        return np.where(p.z > 0, p.z - self.front_axle, p.z - self.rear_axle)

    def from_axle(self, p: Vectors) -> Field:
        return length(self.past_axle(p), p.y - self._vehicle.wheel_radius)

    def wheels(self, p: Vectors) -> Field:
        radius, radial = self._vehicle.wheel_radius, self.from_axle(p)
        dish = 0.025 * bump(radial - 0.45 * radius, 0.2 * radius)
        return trim(radial - radius, np.abs(p.x - self.half_width + 0.135) - 0.135 + dish, 0.06)

    def mirrors(self, p: Vectors) -> Field:
        vehicle = self._vehicle
        centre = (self.half_width - 0.02, vehicle.waist + 0.08, vehicle.cabin.windscreen[0] - 0.36)
        return ellipsoid(p, centre, (0.14, 0.07, 0.07))


def _beyond_slope(z: Field, above: Field, foot_and_top: tuple[float, float], rise: float) -> Field:
    foot, top = foot_and_top
    distance: Field = ((z - foot) * rise + above * (foot - top)) / math.hypot(rise, foot - top)
    return distance
