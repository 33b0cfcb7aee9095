"""Tell late samples from lost ones by counting them.

A sample's lateness is its time stamp less one period for each sample before it. Where an amplifier's software stamps
samples as they arrive, a stall of the link makes lateness step up just as a loss does. After a stall it falls again
while the backlog arrives. Whatever stays was lost.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.rows import Rows
from facecar.acquisition.xdf import Stamps

_SLOWEST_CATCHING_UP = 0.02
"""Seconds of lateness made up per second. `check` refuses a clock that runs this fast."""
_PIECE_S = 0.25
_FEWEST_IN_A_PIECE = 2
_ON_TIME_S = 0.001
_SHORTEST_LEVEL_S = 1.0
"""Lateness must stay level this long to show that a backlog has ended."""


@dataclass(frozen=True)
class Counting:
    """How to count the samples of one stream."""

    period_s: float
    step_s: float
    """Lateness that rises by more than this from one sample to the next is a step."""
    patience_s: float
    """The count stands once lateness has not fallen for this many seconds of samples."""
    longest_without_gain_s: float
    """While steps keep coming, it stands once lateness has reached no new low for this long."""

    def samples_in(self, seconds: float) -> int:
        return max(_FEWEST_IN_A_PIECE, round(seconds / self.period_s))


@dataclass(frozen=True)
class Delay:
    """A step in the stamps and what came of it. Places are numbers of samples."""

    start: int
    """The first sample after the step."""
    on_time: int
    """The first sample that is no longer late. A loss can lie anywhere before it, since a busy link hides one."""
    late_s: float
    """How late the samples were after the last step. The link may stall again before it has caught up."""
    lost_s: float
    """How much longer the stamps took than the samples account for. Jitter leaves a little of either sign."""
    was_cut_off: bool = False
    """Whether samples were lost while a backlog was still arriving. How late that one was is then unknown."""


@dataclass(frozen=True)
class Episode:
    """Everything from a step until the count stands."""

    delays: list[Delay]
    stop: int
    is_settled: bool
    """False if the stamps ended first. What seems lost may then still come."""


def count_from_step(stamps: Rows, step: int, calm_from: int, counting: Counting) -> Episode:
    """Follow the stamps from sample `step`, and compare them with up to a second of those from `calm_from` to it."""
    first = min(step - 1, max(calm_from, step - counting.samples_in(1.0)))
    lateness = _Lateness(stamps, first, counting.period_s)
    before = lateness.between(first, step)
    floor = float(before.min())
    jitter_s = min(float(np.median(before)) - floor, counting.step_s / 2) + _ON_TIME_S
    stop, is_settled = _end_of_count(lateness, step, floor + jitter_s, counting)
    delays = _delays(lateness.between(step, stop), step, floor, jitter_s, counting)
    return Episode(list(delays), stop, is_settled)


def count_from_start(stamps: Rows, counting: Counting) -> Delay:
    """Find the backlog that was still arriving when the stamps began. With nothing before it, no loss can be told."""
    lateness = _Lateness(stamps, 0, counting.period_s)
    stop, _ = _end_of_count(lateness, 0, -np.inf, counting)
    followed = lateness.between(0, stop)
    on_time = int(np.argmax(followed <= followed.min() + counting.step_s / 2))
    return Delay(0, on_time, float(followed[0] - followed.min()), 0.0)


@dataclass(frozen=True)
class _Lateness:
    stamps: Rows
    origin: int
    period_s: float

    def between(self, start: int, stop: int) -> Stamps:
        stamps = self.stamps[start:stop]
        return np.asarray(stamps - self.period_s * (start - self.origin + np.arange(len(stamps))))


def _end_of_count(lateness: _Lateness, step: int, on_time_level: float, counting: Counting) -> tuple[int, bool]:
    """Give the sample after the last one that the count needs, and whether the stamps reached so far."""
    piece = counting.samples_in(_PIECE_S)
    least_gain_s = _SLOWEST_CATCHING_UP * counting.patience_s
    low_since_step = lowest = previous = np.inf
    fell_at = gained_at = step
    for start in range(step, len(lateness.stamps), piece):
        stop = start + piece
        values = lateness.between(start, stop)
        low = values.min()
        if low <= on_time_level:
            return start + int(np.argmax(values <= on_time_level)) + 1, True
        if len(values) < piece:
            break
        steps = _steps_in(np.append(previous, values), counting)
        previous = values[-1]
        if len(steps) and start - gained_at >= counting.samples_in(counting.longest_without_gain_s):
            # Steps in quick succession would otherwise put off the verdict for ever.
            return start + int(steps[0]) - 1, True
        if len(steps):
            low_since_step = values[steps[-1] - 1 :].min()
            fell_at = stop
        elif low < low_since_step - least_gain_s:
            low_since_step = low
            fell_at = stop
        if low < lowest - least_gain_s:
            lowest = low
            gained_at = stop
        if stop - fell_at > counting.samples_in(counting.patience_s) - piece / 2:
            return stop, True
    return len(lateness.stamps), False


def _delays(lateness: Stamps, first: int, floor: float, jitter_s: float, counting: Counting) -> Iterator[Delay]:
    """Share out what was lost among an episode's steps. `lateness` begins at its first, which is sample `first`."""
    steps = np.append(0, _steps_in(lateness, counting))
    lowest_to_come = np.minimum.accumulate(lateness[::-1])[::-1]
    has_caught_up = lateness[-1] <= floor + jitter_s
    on_time = -1
    start = None
    for step in steps.tolist():
        if step <= on_time:
            continue
        start = step if start is None else start
        level = floor if has_caught_up else float(lowest_to_come[step])
        on_time = step + int(np.argmax(lateness[step:] <= level + jitter_s))
        steps_so_far = int(np.searchsorted(steps, on_time, "right"))
        late_s = float(lateness[steps[steps_so_far - 1]]) - level
        seems_to_have_lost = level > floor + jitter_s
        has_backlog = late_s > counting.step_s / 2
        if seems_to_have_lost and has_backlog and steps_so_far < len(steps):
            next_step = steps[steps_so_far]
            is_level_brief = next_step - on_time < counting.samples_in(_SHORTEST_LEVEL_S)
            does_next_lose = lowest_to_come[next_step] > level + jitter_s
            # The rest of this backlog would pass for a loss, so it joins the delay of the step that cut it off.
            if is_level_brief and does_next_lose:
                continue
        yield Delay(first + start, first + on_time, late_s, level - floor, was_cut_off=start < step)
        floor = level
        start = None


def _steps_in(lateness: Stamps, counting: Counting) -> NDArray[np.intp]:
    return np.flatnonzero(np.diff(lateness) > counting.step_s) + 1
