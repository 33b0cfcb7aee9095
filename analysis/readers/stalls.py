"""Find the samples whose stamps are late because the link stalled, so that their times come from the others."""

from dataclasses import dataclass, replace

import numpy as np

from facecar.acquisition.flow import SHORTEST_EEG_HOLE_S
from facecar.acquisition.lateness import Counting, Delay, count_from_start, count_from_step
from facecar.acquisition.rows import Part, Rows, row, spans
from facecar.analysis.recording import Floats, Integers

Span = tuple[int, int]
"""A first sample, and the one after the last."""

_SMALLEST_STEP_S = 0.02
_SMALLEST_UNCONFIRMED_S = 0.1
_PATIENCE_S = 4.0
_LONGEST_WITHOUT_GAIN_S = 120.0
"""Both are longer than in a sitting, where a participant waits for the verdict."""
_MOST_STEPS = 20_000
_SAME_RATE = 0.001
_LONGEST_RUN_FITTED = 2**16
_FEWEST_FITTED = 8


@dataclass(frozen=True)
class Stalls:
    """The stalls of one stream."""

    delays: list[Delay]
    """In order. Each has late samples."""
    period_s: float
    """As the samples that came on time give it."""

    @property
    def late(self) -> list[Span]:
        return [(delay.start, delay.on_time) for delay in self.delays]


def find_stalls(stamps: Rows, typical_period_s: float, declared_rate: float) -> Stalls:
    """Count the samples around every step in the stamps that jitter does not explain. `declared_rate` may be 0."""
    steps, step_s = _steps(stamps, typical_period_s)
    if not 0 < len(steps) <= _MOST_STEPS:
        return Stalls([], typical_period_s)

    def counted(period_s: float) -> Stalls:
        return _counted(stamps, steps, Counting(period_s, step_s, _PATIENCE_S, _LONGEST_WITHOUT_GAIN_S))

    # Where backlogs arrive for most of the time, the typical period is theirs and not the amplifier's.
    rival_s = 1 / declared_rate if declared_rate else float(row(stamps, -1) - row(stamps, 0)) / (len(stamps) - 1)
    if _SAME_RATE < abs(rival_s / typical_period_s - 1) < 1:
        stalls = counted(rival_s)
        if stalls.delays and abs(stalls.period_s - rival_s) < abs(stalls.period_s - typical_period_s):
            return counted(stalls.period_s)
    stalls = counted(typical_period_s)
    if stalls.delays:
        stalls = counted(stalls.period_s)
    return stalls if stalls.delays else Stalls([], typical_period_s)


def between(late: list[Span], start: int, stop: int) -> list[Span]:
    """Give the spans from `start` to `stop` that are left between these, which lie within them."""
    edges = [start, *(edge for span in late for edge in span), stop]
    return [(first, last) for first, last in zip(edges[::2], edges[1::2], strict=True) if first < last]


def _steps(stamps: Rows, period_s: float) -> tuple[Integers, float]:
    """Give the samples that follow a step, and the size of a step: twice the rise that most seconds have anyway."""
    found_places: list[Integers] = [np.empty(0, np.int64)]
    found_rises: list[Floats] = [np.empty(0)]
    for start, stop in spans(len(stamps) - 1):
        intervals = np.diff(stamps[start : stop + 1])
        large = np.flatnonzero(intervals > period_s + _SMALLEST_STEP_S / 2)
        found_places.append(start + 1 + large)
        found_rises.append(intervals[large] - period_s)
    places = np.concatenate(found_places)
    rises = np.concatenate(found_rises)
    second = int(np.clip(1 / period_s, 1, len(stamps)))
    largest_in_second = np.zeros(len(stamps) // second + 1)
    np.maximum.at(largest_in_second, places // second, rises)
    usual_rise_s = np.quantile(largest_in_second, 0.25, method="lower")
    step_s = float(np.clip(2 * usual_rise_s, _SMALLEST_STEP_S, SHORTEST_EEG_HOLE_S))
    return places[rises > step_s], step_s


def _counted(stamps: Rows, steps: Integers, counting: Counting) -> Stalls:
    delays: list[Delay] = []
    calm_from = 0
    for step in steps.tolist():
        if step <= calm_from:
            continue
        episode = count_from_step(stamps, step, calm_from, counting)
        delays += episode.delays
        calm_from = episode.stop - 1
        last = delays[-1]
        if not episode.is_settled and _is_cut_short(stamps, last, counting):
            delays[-1] = replace(last, on_time=len(stamps), late_s=last.late_s + last.lost_s, lost_s=0.0)
    if any(_is_late(delay, counting) for delay in delays):
        delays = _backlog_at_start(stamps, delays, counting) + delays
    runs = between([(delay.start, delay.on_time) for delay in delays], 0, len(stamps))
    late = [delay for delay in delays if _is_late(delay, counting)]
    period_s = _period_within(stamps, runs) if late else 0.0
    return Stalls(late, period_s) if period_s > counting.period_s / 2 else Stalls([], counting.period_s)


def _is_late(delay: Delay, counting: Counting) -> bool:
    """With no return to an earlier level to confirm it, a small backlog cannot be told from a wandering rate."""
    has_returned = delay.start > 0 and delay.lost_s <= counting.step_s
    least_s = counting.step_s if has_returned else max(counting.step_s, _SMALLEST_UNCONFIRMED_S)
    return delay.on_time > delay.start and (delay.late_s > least_s or delay.was_cut_off)


def _is_cut_short(stamps: Rows, delay: Delay, counting: Counting) -> bool:
    """Whether the stamps end before the backlog has."""
    left = len(stamps) - delay.on_time
    is_still_falling = delay.late_s > counting.step_s / 2 and left < delay.on_time - delay.start
    return is_still_falling and delay.lost_s > counting.step_s / 2 and left < counting.samples_in(1.0)


def _backlog_at_start(stamps: Rows, delays: list[Delay], counting: Counting) -> list[Delay]:
    """A recording may begin within a backlog. One far larger than the later ones would be a clock's jump instead."""
    backlog = count_from_start(Part(stamps, 0, delays[0].start), counting)
    is_like_the_others = backlog.late_s < 2 * max(delay.late_s for delay in delays)
    return [backlog] if is_like_the_others and _is_late(backlog, counting) else []


def _period_within(stamps: Rows, runs: list[Span]) -> float:
    """Take the median of the runs' own periods, by their weights, since a run may hide a small hole. 0 without any."""
    periods = []
    weights = []
    for start, stop in runs:
        fitted = stamps[start : min(stop, start + _LONGEST_RUN_FITTED)]
        if len(fitted) >= _FEWEST_FITTED:
            places = np.arange(len(fitted)) - (len(fitted) - 1) / 2
            periods.append(places @ (fitted - fitted[0]) / (places @ places))
            weights.append(float(len(fitted)) ** 2)
    return float(np.quantile(periods, 0.5, weights=weights, method="inverted_cdf")) if periods else 0.0
