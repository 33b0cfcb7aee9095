"""How a stream is arriving, as far as can be told while it does. The check, the recorder and resuming share this."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from facecar.acquisition.lateness import Counting, Delay, count_from_step
from facecar.acquisition.xdf import Stamps

Gap = tuple[float, float]
"""The times of the samples on either side of a hole."""

SHORTEST_EEG_HOLE_S = 0.25
_LARGEST_BLOCK_S = 1.0
_PATIENCE_S = 1.0
_LONGEST_WITHOUT_GAIN_S = 10.0
_RECOUNT_S = 0.2
_JITTER_S = 0.03
_CLOCK_ERROR = 0.003
_MISCOUNT_S = 5.0
"""More than the backlog that a stream may have begun in."""
_BLOCKS_KEPT = 40


@dataclass
class Flow:
    """Times are on the recorder's clock."""

    samples: int = 0
    began: float = 0.0
    reached: float = 0.0
    gaps: list[Gap] = field(default_factory=list)
    doubted_since: float | None = None
    """The last time before a step in the stamps, while the count cannot tell yet whether samples were lost there."""


def shortest_eeg_hole_s(stall_s: float) -> float:
    """Patience with an amplifier that sends large blocks makes no hole in its EEG more tolerable."""
    return min(stall_s / 2, SHORTEST_EEG_HOLE_S)


def with_its_block(gap: Gap, stall_s: float) -> Gap:
    """LSL dates a block back from its end, so a hole within a large one shows at its start, and lies anywhere in it.

    A lab raises `stall_s` for such blocks, which tells how large they may be.
    """
    return gap[0], gap[1] + min(max(0.0, stall_s - 2 * SHORTEST_EEG_HOLE_S), _LARGEST_BLOCK_S)


class FlowMeter:
    """Finds the holes in a stream as its blocks come. A step in the stamps is one only if samples stay missing."""

    def __init__(self, period_s: float, shortest_hole_s: float) -> None:
        """`period_s` is the declared one, or 0."""
        self.flow = Flow()
        self._period_s = period_s
        self._shortest_hole_s = shortest_hole_s
        self._longest_step_s = shortest_hole_s + period_s
        self._recent = deque[tuple[bytes, float]]()
        """Stamps and their clock offset. They are seldom needed, and bytes are the cheapest copy."""
        self._calm_from = 0
        """The number of the last sample that has been accounted for."""
        self._counted_to = 0.0
        self._lost_s = 0.0
        self._has_reconnected = False

    def add(self, stamps: Stamps, offset: float = 0.0) -> None:
        """Take the stamps of the next samples, and what brings them onto the recorder's clock."""
        flow = self.flow
        if not flow.samples:
            flow.began = flow.reached = stamps.item(0) + offset
        elif self._has_reconnected:
            self._bridge(stamps.item(0) + offset)
        before = flow.reached
        flow.reached = stamps.item(-1) + offset
        flow.samples += len(stamps)
        if self._longest_step_s < math.inf:
            self._recent.append((stamps.tobytes(), offset))
            is_recount_due = flow.doubted_since is not None and not 0 <= flow.reached - self._counted_to < _RECOUNT_S
            if is_recount_due or not 0 <= flow.reached - before <= self._longest_step_s:
                self._count(is_final=False)
            elif flow.doubted_since is None and len(self._recent) > _BLOCKS_KEPT:
                self._recent.popleft()

    def conclude(self) -> None:
        """No backlog can come any more, so whatever is missing is lost."""
        if self.flow.doubted_since is not None:
            self._count(is_final=True)

    def reconnect(self) -> None:
        """LSL keeps nothing for a listener that is away, so the step to the next sample needs no count."""
        self.conclude()
        if self._recent:
            self._has_reconnected = True
            self.flow.doubted_since = self.flow.reached

    def _bridge(self, time: float) -> None:
        self._has_reconnected = False
        self.flow.doubted_since = None
        self._recent.clear()
        self._calm_from = self.flow.samples
        self._lost_s += time - self.flow.reached - self._period_s
        if time - self.flow.reached > self._longest_step_s:
            self.flow.gaps.append((self.flow.reached, time))

    @np.errstate(invalid="ignore", over="ignore")
    def _count(self, is_final: bool) -> None:
        times = np.concatenate([np.frombuffer(stamps) + offset for stamps, offset in self._recent])
        first = self.flow.samples - len(times)
        needed_from = len(times) - 1
        self._counted_to = self.flow.reached
        self.flow.doubted_since = None
        for step in (np.flatnonzero(np.diff(times) > self._longest_step_s) + 1).tolist():
            if first + step > self._calm_from and not self._judge(times, first, step, is_final):
                self.flow.doubted_since = float(times[step - 1])
                needed_from = step - 1
                break
        second = round(1 / self._period_s) if self._period_s else _BLOCKS_KEPT
        self._recent.clear()
        self._recent.append((times[max(0, needed_from - second) :].tobytes(), 0.0))

    def _judge(self, times: Stamps, first: int, step: int, is_final: bool) -> bool:
        """Record the holes at a step, if that can be done yet. `times` begins with sample number `first`."""
        period_s = self._period_up_to(first + step - 1, float(times[step - 1]))
        if not period_s or not np.isfinite(times[step - 1 : step + 1]).all():
            self.flow.gaps.append((float(times[step - 1]), float(times[step])))
            self._calm_from = first + step
            return True
        counting = Counting(period_s, self._shortest_hole_s, _PATIENCE_S, _LONGEST_WITHOUT_GAIN_S)
        episode = count_from_step(times, step, max(0, self._calm_from - first), counting)
        if not episode.is_settled and not is_final:
            return False
        for delay in episode.delays:
            if _has_lost_samples(delay, period_s):
                # Nothing tells where in a stall or its backlog samples were lost, so the hole is all of both.
                has_backlog = delay.was_cut_off or delay.late_s > _JITTER_S
                end = delay.on_time if has_backlog else delay.start
                self.flow.gaps.append((float(times[delay.start - 1]), float(times[end])))
                self._lost_s += delay.lost_s
        self._calm_from = first + episode.stop - 1
        return True

    def _period_up_to(self, sample: int, time: float) -> float:
        """The declared period, unless there is none or far more samples came. A surplus would pass for a backlog."""
        taken_s = time - self.flow.began - self._lost_s
        is_miscounted = not self._period_s or sample * self._period_s - taken_s > _MISCOUNT_S
        return taken_s / sample if is_miscounted and sample and _PATIENCE_S <= taken_s < math.inf else self._period_s


def _has_lost_samples(delay: Delay, period_s: float) -> bool:
    return not delay.lost_s <= _JITTER_S + _CLOCK_ERROR * period_s * (delay.on_time - delay.start)


def gaps_in(times: Stamps, period_s: float, shortest_hole_s: float) -> list[Gap]:
    """Find the holes in a stream that has ended, as the recorder did while it ran."""
    meter = FlowMeter(period_s, shortest_hole_s)
    if len(times):
        meter.add(np.asarray(times, np.float64))
    meter.conclude()
    return meter.flow.gaps
