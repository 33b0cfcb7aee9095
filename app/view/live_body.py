"""The last seconds of a body signal, thinned out for looking at."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.sensors import PULSE, TITLES, fault, symbol
from facecar.acquisition.signal_quality import Signal

_SHOWN_S, _PULSE_SHOWN_S, _POINTS = 30, 6, 240
_JUDGED_S, _LONGEST_STEP_S = 5.0, 2.0


@dataclass(frozen=True)
class Tap:
    """Where a body signal is among the view's streams."""

    kind: str
    stream: int
    column: int
    unit: str


class LiveBody:
    def __init__(self, tap: Tap, now: float) -> None:
        self.tap, self.title, self._began = tap, TITLES[tap.kind].capitalize(), now
        self._seconds = _PULSE_SHOWN_S if tap.kind == PULSE else _SHOWN_S
        self._times = self._values = np.empty(0)

    def add(self, times: Signal, values: NDArray[Any]) -> None:
        kept = (self._times > times[-1] - self._seconds - 1) & (self._times < times[0])
        self._times = np.concatenate([self._times[kept], times])
        self._values = np.concatenate([self._values[kept], values[:, self.tap.column]])

    def fault(self, now: float) -> str:
        if now - self._began < _JUDGED_S:
            return ""
        return fault(self.tap.kind, self.tap.unit, self._values[self._times > now - _JUDGED_S])

    def snapshot(self, now: float) -> dict[str, object]:
        step = self._seconds / _POINTS  # On a fixed grid, so that the line moves without shimmering.
        grid, values = (now // step + np.arange(-_POINTS, 0)) * step, np.full(_POINTS, np.nan)
        if len(self._times) > 1:
            after = np.searchsorted(self._times, grid).clip(1, len(self._times) - 1)
            is_known = self._times[after] - self._times[after - 1] < _LONGEST_STEP_S
            values[is_known] = np.interp(grid, self._times, self._values, np.nan, np.nan)[is_known]
        return {
            "name": self.title,
            "unit": symbol(self.tap.unit),
            "seconds": self._seconds,
            "fault": self.fault(now),
            "values": [float(f"{value:.6g}") if np.isfinite(value) else None for value in values],
        }
