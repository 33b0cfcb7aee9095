"""Show frames at the screen's rate, and know when each one appeared."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from threading import Condition
from typing import Literal

_PROBE_FLIPS = 24
_TOLERANCE = 0.03
_SHORTEST_PERIOD_S = 1 / 600
# Sleeping overshoots, so the last moment before a deadline is spent awake.
_AWAKE_S = 0.001


@dataclass(frozen=True)
class Timebase:
    flip: Callable[[], float]
    """Swap the buffers, and return the time at which that was done."""
    now: Callable[[], float]
    sleep: Callable[[float], None] = time.sleep


@dataclass(frozen=True)
class Flip:
    """The moment at which a frame appeared."""

    time: float
    refresh: int
    """How many refreshes had passed by then."""


def rates_agree(one: float, other: float) -> bool:
    return abs(one / other - 1) < _TOLERANCE


def measure_refresh(timebase: Timebase) -> float | None:
    """The refresh rate if flips wait for the screen, else None.

    A steady rate proves nothing, since software rendering is steady too. Only with vsync does the rate
    stay the same when some of each frame is spent idle.
    """

    def period(idle_s: float) -> float:
        flips = []
        for _ in range(_PROBE_FLIPS):
            timebase.sleep(idle_s)
            flips.append(timebase.flip())
        return median(later - earlier for earlier, later in pairwise(flips))

    period(0)  # The first flips of a new window are slow.
    busy = period(0)
    locked = busy > _SHORTEST_PERIOD_S and all(rates_agree(period(busy * share), busy) for share in (0.25, 0.5))
    return 1 / busy if locked else None


class FrameClock:
    """Paces flips by vsync, or by absolute deadlines on a screen without it, and counts dropped frames."""

    def __init__(self, timebase: Timebase, stated_hz: float, measured_hz: float | None) -> None:
        self._timebase, self.now = timebase, timebase.now
        self.pacing: Literal["vsync", "timer"] = "vsync" if measured_hz else "timer"
        self.rate_hz = measured_hz or stated_hz
        self.dropped = 0
        """Refreshes that passed without a new frame."""
        self.refreshes = 0
        """Refreshes that have passed, dropped ones included."""
        self._slot = timebase.now()
        self._drawn = Condition()

    def frames_in(self, seconds: float) -> int:
        return round(seconds * self.rate_hz)

    def frames_between(self, earlier: Flip, later: Flip) -> int:
        """With vsync they are counted, since a slightly wrong rate would add up over a long image."""
        if self.pacing == "vsync":
            return later.refresh - earlier.refresh
        return self.frames_in(later.time - earlier.time)

    def await_idle(self) -> None:
        """Hold another thread back until a frame is drawn and waits for the screen, or for two frames at most.

        Work that starts then is furthest from the flip, whose time stamp and trigger it would otherwise delay.
        """
        with self._drawn:
            self._drawn.wait(2 / self.rate_hz)

    def flip(self) -> float:
        with self._drawn:
            self._drawn.notify_all()
        if self.pacing == "timer":
            self.wait_until(self._slot + 1 / self.rate_hz)
        shown = self._timebase.flip()
        passed = max(1, self._refreshes_until(shown))
        self._slot = shown if self.pacing == "vsync" else self._slot + passed / self.rate_hz
        self.dropped += passed - 1
        self.refreshes += passed
        return shown

    def _refreshes_until(self, shown: float) -> int:
        elapsed = (shown - self._slot) * self.rate_hz
        # A timed flip starts at its deadline and takes a while. It is late once it ends in the next frame.
        return round(elapsed) if self.pacing == "vsync" else int(elapsed)

    def wait_until(self, deadline: float) -> None:
        if (idle := deadline - self._timebase.now() - _AWAKE_S) > 0:
            self._timebase.sleep(idle)
        while self._timebase.now() < deadline:
            self._timebase.sleep(0)
