"""Degrees of visual angle on a flat screen."""

from dataclasses import dataclass
from math import atan, degrees, radians, tan

from facecar.task.settings import MonitorSettings


@dataclass(frozen=True)
class Geometry:
    """Uses the tangent. PsychoPy's "deg" is linear, and would draw 9° at 11° from the centre 4% too small."""

    monitor: MonitorSettings
    width_px: int
    height_px: int

    def pixels(self, angle_deg: float) -> float:
        """How far from the centre a point at this angle lies."""
        return self._distance_px * tan(radians(angle_deg))

    def degrees(self, offset_px: float) -> float:
        return degrees(atan(offset_px / self._distance_px))

    def span(self, centre_deg: float, width_deg: float) -> tuple[float, float]:
        """The centre and width, in pixels, of something whose edges lie at centre ± width / 2."""
        left, right = self.pixels(centre_deg - width_deg / 2), self.pixels(centre_deg + width_deg / 2)
        return (left + right) / 2, right - left

    @property
    def _distance_px(self) -> float:
        return self.monitor.distance_cm * self.width_px / self.monitor.width_cm
