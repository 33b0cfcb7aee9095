"""A car standing on the road: its bodywork, painted with windows, lamps and trim. In metres."""

import numpy as np

from facecar.stimuli.rendering.bodywork import Bodywork
from facecar.stimuli.rendering.renderer import Material
from facecar.stimuli.rendering.shapes import Field, Vectors, box, bump, length, mix, ramp, trim, union
from facecar.stimuli.rendering.tracing import Camera
from facecar.stimuli.rendering.vehicles import Vehicle

_ROAD_Y = -0.7  # Puts the middle of the car near the origin, where the camera looks.
_BLACK = 0.1
_CHROME = 0.92


class Car:
    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._bodywork = Bodywork(vehicle)
        self._lamp_y = vehicle.nose - 0.075 - vehicle.front.lamp[1]
        self._bumper_y = vehicle.clearance + 0.25

    def camera(self, yaw_deg: float) -> Camera:
        return Camera(reach=2.9, distance=11, half_width=2.7, yaw_deg=yaw_deg, pitch_deg=14 if yaw_deg else 5)

    def distance(self, p: Vectors) -> Field:
        p, parts = _on_road(p), self._bodywork
        return union(parts.shell(p), parts.wheels(p), parts.mirrors(p))

    def material(self, p: Vectors) -> Material:
        p, parts = _on_road(p), self._bodywork
        shell = parts.shell(p)
        glass = self._glass(p)
        tone = mix(self._front(p, self._panels(p)), self._interior(p), glass)
        on_wheel = ramp(parts.wheels(p) - shell, 0.004, -0.004)
        tone = mix(tone, self._wheel(p), on_wheel)
        tone = mix(tone, 0.45 * self._vehicle.paint, _inside(parts.mirrors(p) - shell))
        gloss = np.maximum(ramp(tone, 0.1, 0.5), 0.5 * glass) * (1 - on_wheel)
        return Material(tone, sheen=0.03 + 0.08 * gloss, polish=0.13 * gloss)

    def backdrop(self, camera: Camera, rays: Vectors) -> Field:
        road = camera.along(rays, (_ROAD_Y - camera.eye[1]) / np.minimum(rays.y, -1e-3))
        outside = box(road.x, road.z, self._bodywork.half_width, self._bodywork.half_length - 0.15, 0.8)
        return 1 - 0.62 * ramp(outside, 0.16, -0.3)

    def _panels(self, p: Vectors) -> Field:
        vehicle, parts = self._vehicle, self._bodywork
        tone: Field = vehicle.paint * (1 - 0.55 * self._seams(p))
        skirt = self._bumper_y + 0.05 if vehicle.dark_bumpers else vehicle.clearance + 0.035
        skirt_here = mix(min(skirt, vehicle.clearance + 0.12), skirt, ramp(p.z - parts.front_axle, 0, 0.1))
        tone = mix(tone, 0.3, _inside(p.y - skirt_here))
        if vehicle.load_bed:
            tone = mix(tone, 0.2, _inside(parts.load_bed(p) - 0.02))
        tail_lamp = box(p.z + parts.half_length, p.y - vehicle.waist + 0.17, 0.36, 0.055, 0.04)
        tone = mix(tone, 0.25, _inside(tail_lamp))
        arch = parts.from_axle(p) - vehicle.wheel_radius - (0.09 if vehicle.dark_bumpers else 0.055)
        return mix(tone, _BLACK, _inside(arch))

    def _seams(self, p: Vectors) -> Field:
        """The gaps around the doors and the bonnet, and the door handles."""
        vehicle = self._vehicle
        scuttle, pillar = vehicle.cabin.windscreen[0], vehicle.cabin.pillars[0]
        doors = bump(p.z - scuttle + 0.22, 0.012) + bump(p.z - pillar, 0.012)
        handles = _inside(box(np.abs(p.z - pillar + 0.27) - 0.45, p.y - vehicle.waist + 0.14, 0.08, 0.018, 0.02))
        flank = ramp(self._bodywork.half_width - p.x, 0.18, 0.14) * _inside(p.y - vehicle.waist)
        bonnet = bump(p.x + 0.08 * (p.z - scuttle) - self._bodywork.half_width + 0.2, 0.01)
        bonnet *= _inside(vehicle.nose - 0.04 - p.y)
        seams: Field = np.maximum(flank * np.maximum(doors, handles), 0.6 * bonnet * _inside(scuttle - p.z))
        return seams

    def _glass(self, p: Vectors) -> Field:
        vehicle = self._vehicle
        side, screens, roof = self._bodywork.cabin_faces(p)
        opening = np.maximum(roof + 0.075, vehicle.waist + 0.045 - p.y)
        windscreen = trim(side + 0.065, opening, 0.05)
        side_window = trim(screens + mix(0.13, 0.07, ramp(p.z, -1, 0)), opening, 0.06)
        for pillar in vehicle.cabin.pillars:
            side_window = np.maximum(side_window, 0.035 - np.abs(p.z - pillar + 0.1 * (p.y - vehicle.waist)))
        return _inside(np.maximum(np.minimum(windscreen, side_window), self._bodywork.cabin(p) - 0.02))

    def _interior(self, p: Vectors) -> Field:
        """Tinted glass, with the seats showing faintly through the windscreen."""
        vehicle = self._vehicle
        up = (p.y - vehicle.waist) / (vehicle.cabin.height - vehicle.waist)
        seat = np.minimum(box(p.x - 0.34, up - 0.5, 0.1, 0.13, 0.1), box(p.x - 0.34, up, 0.23, 0.36, 0.15))
        return mix(0.13 + 0.1 * up, 0.1, ramp(seat, 0.02, -0.02))

    def _front(self, p: Vectors, panels: Field) -> Field:
        vehicle = self._vehicle
        tone = self._lamps(p, self._grille(p, panels))
        low = p.y - vehicle.clearance - 0.125
        tone = mix(tone, _BLACK, _inside(box(p.x + 0.5 * low, low, 0.45, 0.06, 0.04)))
        fog = p.x - self._bodywork.half_width + 0.25
        tone = mix(tone, _BLACK, _inside(box(fog, low - 0.02, 0.1, 0.05, 0.05)))
        tone = mix(tone, 0.7, _inside(length(fog, low - 0.02) - 0.03))
        return mix(panels, self._plate(p, tone), _inside(self._bodywork.half_length - 0.55 - p.z))

    def _grille(self, p: Vectors, tone: Field) -> Field:
        half_width, half_height = self._vehicle.front.grille
        y = p.y - self._vehicle.nose + 0.085 + half_height
        outline = box(p.x - 0.2 * y, y, half_width, half_height, 0.05)
        tone = mix(tone, _CHROME, _inside(outline - 0.014))
        tone = mix(tone, _BLACK + 0.2 * ramp(np.cos(y * 110), 0.3, 1), _inside(outline))
        return mix(tone, 0.8, _inside(length(p.x, y) - 0.04))

    def _lamps(self, p: Vectors, tone: Field) -> Field:
        front = self._vehicle.front
        half_width, half_height = front.lamp
        x = p.x - self._bodywork.half_width + 0.11 + half_width
        y = p.y - self._lamp_y - front.lamp_slant * x
        outline = box(x, y, half_width, half_height, front.lamp_rounding)
        tone = mix(tone, _BLACK, _inside(outline - 0.02))
        tone = mix(tone, 0.4, _inside(outline))
        bulbs = length(np.abs(x) - 0.85 * (half_width - half_height), y) - 0.85 * half_height
        return mix(tone, 1.1, _inside(bulbs))

    def _plate(self, p: Vectors, tone: Field) -> Field:
        y = p.y - self._bumper_y + 0.03
        outline = box(p.x, y, 0.23, 0.05, 0.01)
        tone = mix(mix(tone, 0.2, _inside(outline - 0.012)), 0.95, _inside(outline))
        lettering = _inside(box(p.x - 0.115, y, 0.085, 0.028, 0.01)) * ramp(np.sin(p.x * 125), -0.5, 0.2)
        return mix(tone, 0.25, lettering)

    def _wheel(self, p: Vectors) -> Field:
        vehicle, parts = self._vehicle, self._bodywork
        radial = parts.from_axle(p) / vehicle.wheel_radius
        angle = np.arctan2(parts.past_axle(p), p.y - vehicle.wheel_radius)
        gaps = ramp(np.cos(vehicle.spokes * angle), 0.1, -0.3) * ramp(np.abs(radial - 0.41), 0.19, 0.15)
        hub = mix(_CHROME, _BLACK, np.maximum(gaps, ramp(radial, 0.09, 0.06)))
        return mix(0.15, hub, ramp(radial, 0.68, 0.64) * _inside(parts.half_width - 0.08 - p.x))


def _on_road(p: Vectors) -> Vectors:
    return Vectors(np.abs(p.x), p.y - _ROAD_Y, p.z)


def _inside(distance: Field) -> Field:
    return ramp(distance, 0.005, -0.005)
