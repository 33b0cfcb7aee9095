"""From jittery time stamps to evenly sampled stretches."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage

from facecar.analysis.recording import NO_SEGMENT, Dropout, Floats, Integers

_SMALLEST_GAP_S = 0.001


@dataclass(frozen=True)
class Stretch:
    """Samples `start` up to `stop`, on one straight line through their time stamps."""

    start: int
    stop: int
    first_time: float
    period: float

    @property
    def times(self) -> Floats:
        return self.first_time + self.period * np.arange(self.stop - self.start, dtype=np.float64)

    @property
    def last_time(self) -> float:
        return self.first_time + self.period * (self.stop - self.start - 1)


def advances(stamps: Floats) -> bool:
    """Whether the stamps can be split and fitted at all."""
    return len(stamps) > 1 and bool(np.isfinite(stamps).all()) and typical_period(stamps) > 0


def split_at_gaps(stamps: Floats) -> list[Stretch]:
    period = typical_period(stamps)
    edges = [0, *_gaps(stamps, period), len(stamps)]
    return [_fit(stamps, start, stop, period) for start, stop in pairwise(edges)]


def split(stamps: Floats, rate: float, breaks: Sequence[float] | None) -> list[Stretch]:
    """With `breaks`, the pauses that they do not show, the stamps are exact, and one lost sample is a gap."""
    if breaks is None:
        return split_at_gaps(stamps)
    gaps = np.flatnonzero(np.abs(np.diff(stamps) * rate - 1) > 0.5) + 1
    edges = sorted({0, *gaps.tolist(), *np.searchsorted(stamps, np.array(breaks) - 0.5 / rate).tolist(), len(stamps)})
    return [Stretch(start, stop, float(stamps[start]), 1 / rate) for start, stop in pairwise(edges)]


def dropouts_between(stretches: list[Stretch]) -> list[Dropout]:
    ends = [stretch.last_time + stretch.period for stretch in stretches]
    return [
        Dropout(round(end - stretches[0].first_time, 6), round(later.first_time - end, 6))
        for end, (_, later) in zip(ends, pairwise(stretches), strict=False)
    ]


def measured_rate(stretches: list[Stretch]) -> float:
    return 1 / max(stretches, key=lambda stretch: stretch.stop - stretch.start).period


def wander_s(stretches: list[Stretch], stamps: Floats) -> float:
    """How far the stamps' typical value in any second strays from the straight lines."""
    strays = [0.0]
    for stretch in stretches:
        second, residuals = max(1, round(1 / stretch.period)), stamps[stretch.start : stretch.stop] - stretch.times
        by_second = residuals[: len(residuals) // second * second].reshape(-1, second)
        strays.extend(np.abs(np.median(by_second, axis=1)))
    return float(max(strays))


def locate(stretches: list[Stretch], times: Floats) -> tuple[Integers, Floats]:
    """For each time, the stretch that holds it and its place there, in fractional samples.

    A time that two stretches hold, as after a clock's reset, belongs to neither.
    """
    which, place = np.full(len(times), NO_SEGMENT), np.full(len(times), np.nan)
    holders = np.zeros(len(times), int)
    for index, stretch in enumerate(stretches):
        inside = (times >= stretch.first_time) & (times <= stretch.last_time)
        holders += inside
        which[inside], place[inside] = index, (times[inside] - stretch.first_time) / stretch.period
    which[holders > 1], place[holders > 1] = NO_SEGMENT, np.nan
    return which, place


def typical_period(stamps: Floats) -> float:
    lag = int(np.clip(len(stamps) // 20, 1, 2000))
    return float(np.median(stamps[lag:] - stamps[:-lag]) / lag)


def _gaps(stamps: Floats, period: float) -> list[int]:
    """Jitter makes some stamps late. Only lost samples, or a clock's jump, move even the earliest for good."""
    lateness = stamps - period * np.arange(len(stamps))
    reach = max(1, round(0.5 / period))
    if len(stamps) < 4 * reach:
        return []
    floor = ndimage.minimum_filter1d(lateness, 2 * reach + 1, mode="nearest")
    # step[i] compares the second after sample i + reach with the second up to it.
    step = floor[2 * reach + 1 :] - floor[: -2 * reach - 1]
    threshold = max(0.75 * period, _SMALLEST_GAP_S, 3 * float(np.median(lateness - floor)))
    jumps = np.diff(lateness)[reach:-reach]
    gaps: set[int] = set()
    for sign in (1, -1):
        for (region,) in ndimage.find_objects(ndimage.label(sign * step > threshold)[0]):
            # Dropouts in quick succession share a region, so every clear jump in it counts.
            rises = sign * jumps[region]
            largest = np.argsort(-rises)[: max(1, np.count_nonzero(rises > 2 * threshold))]
            # Without a jump, the sampling rate only wandered.
            gaps.update(int(region.start + index + reach + 1) for index in largest if rises[index] > threshold / 2)
    return sorted(gaps)


def _fit(stamps: Floats, start: int, stop: int, period: float) -> Stretch:
    places, times = np.arange(stop - start), stamps[start:stop] - stamps[start]
    # A slope from under two seconds of jittery stamps is worse than the typical one.
    slope = np.polyfit(places, times, 1)[0] if (stop - start) * period > 2 else period
    return Stretch(start, stop, float(stamps[start] + np.mean(times - slope * places)), float(slope))
