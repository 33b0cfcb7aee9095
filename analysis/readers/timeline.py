"""From jittery time stamps to evenly sampled stretches. The stamps are read in blocks, however many they are."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import scipy

from facecar.acquisition.rows import BLOCK_VALUES, Part, Rows, blocks, joined, mapped, row, spans
from facecar.analysis.readers.stalls import Span, Stalls, between, find_stalls
from facecar.analysis.recording import NO_SEGMENT, Dropout, Floats, Integers

_SMALLEST_GAP_S, _SMALLEST_GAP_AT_ENDS_S = 0.001, 0.1
_MARGIN_REACHES = 12
_OVERLAP_S = (1e-4, 0.05)
_FEWEST_OVERLAPS = 2
_OVERLAPS_PER_SECOND = (0.1, 2.5)
_LONG_CHUNK_JITTERS = 8


@dataclass(frozen=True)
class Stretch:
    """Samples `start` up to `stop`, on one straight line through their time stamps."""

    start: int
    stop: int
    first_time: float
    period: float
    late: tuple[Span, ...] = ()
    """Where a stalled link made the stamps late. Those samples count, but their stamps do not."""

    def times(self, first: int, last: int) -> Floats:
        """Of its own samples, which count from 0."""
        return self.first_time + self.period * np.arange(first, last, dtype=np.float64)

    @property
    def last_time(self) -> float:
        return self.first_time + self.period * (self.stop - self.start - 1)


def advances(stamps: Rows) -> bool:
    """Whether the stamps can be split and fitted at all."""
    return len(stamps) > 1 and all(np.isfinite(own).all() for _, own in blocks(stamps)) and typical_period(stamps) > 0


def split_at_gaps(stamps: Rows, rate: float = 0) -> list[Stretch]:
    """Split where samples were lost or the clock jumped, but not where samples only came late.

    Samples whose time cannot be known are in no stretch: the late ones of a stall that also lost some, and of one
    that the recording ends in. The declared `rate` helps where samples are late for most of the time.
    """
    stalls = find_stalls(stamps, typical_period(stamps), rate)
    late = np.array(stalls.late, np.int64).reshape(-1, 2)
    stretches = []
    for start, stop in _unbroken(stamps, stalls):
        within = late[(late[:, 1] > start) & (late[:, 0] < stop)].clip(start, stop)
        stretches.append(_fit(stamps, start, stop, stalls.period_s, list(map(tuple, within.tolist()))))
    return stretches


def split(stamps: Rows, rate: float, breaks: Sequence[float] | None) -> list[Stretch]:
    """With `breaks`, the pauses that they do not show, the stamps are exact, and one lost sample is a gap."""
    if breaks is None:
        return split_at_gaps(stamps, rate)
    edges, pauses = {0, len(stamps)}, np.array(breaks) - 0.5 / rate
    for start, stop in spans(len(stamps) - 1):
        own = stamps[start : stop + 1]
        edges.update((start + 1 + np.flatnonzero(np.abs(np.diff(own) * rate - 1) > 0.5)).tolist())
        edges.update((start + np.searchsorted(own, pauses[(pauses > own[0]) & (pauses <= own[-1])])).tolist())
    return [Stretch(start, stop, float(row(stamps, start)), 1 / rate) for start, stop in pairwise(sorted(edges))]


def times_at(stretches: list[Stretch], samples: Integers) -> Floats:
    starts, firsts, periods = np.array([(one.start, one.first_time, one.period) for one in stretches]).T
    which = np.searchsorted(starts, samples, "right") - 1
    return np.asarray(firsts[which] + periods[which] * (samples - starts[which]))


def dropouts_between(stretches: list[Stretch]) -> list[Dropout]:
    ends = [stretch.last_time + stretch.period for stretch in stretches]
    return [
        Dropout(round(end - stretches[0].first_time, 6), round(later.first_time - end, 6))
        for end, (_, later) in zip(ends, pairwise(stretches), strict=False)
    ]


def measured_rate(stretches: list[Stretch]) -> float:
    return 1 / max(stretches, key=lambda stretch: stretch.stop - stretch.start).period


def wander_s(stretches: list[Stretch], stamps: Rows) -> float:
    """How far the stamps' typical value in any second strays from the straight lines, stalls aside."""
    strays = [0.0]
    for stretch in stretches:
        second = max(1, round(1 / stretch.period))
        for first, last in second * np.array(spans((stretch.stop - stretch.start) // second, second), int):
            residuals = stamps[stretch.start + first : stretch.start + last] - stretch.times(first, last)
            typical = np.abs(np.median(residuals.reshape(-1, second), axis=1))
            for start, stop in np.array(stretch.late, int).reshape(-1, 2) - stretch.start - first:
                typical[max(0, start // second) : max(0, (stop - 1) // second + 1)] = 0
            strays.append(typical.max())
    return float(max(strays))


def stall_note(stretches: list[Stretch]) -> str:
    """Tell the user of samples whose times were counted and not read. Empty if there are none."""
    spans_s = [(stop - start) * stretch.period for stretch in stretches for start, stop in stretch.late]
    if not spans_s:
        return ""
    return (
        f"The EEG came late {len(spans_s)} time(s), as over a link that stalls. The {sum(spans_s):.1f} s of samples "
        "with late time stamps were placed by counting them."
    )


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


def typical_period(stamps: Rows) -> float:
    lag = int(np.clip(len(stamps) // 20, 1, 2000))
    return float(np.median([np.median(own[lag:] - own[:-lag]) for _, own in blocks(stamps)]) / lag)


def _unbroken(stamps: Rows, stalls: Stalls) -> list[Span]:
    """Look for gaps among the samples that came on time, as if the late ones had never been due."""
    period = stalls.period_s
    runs = between(stalls.late, 0, len(stamps))
    kept_before = np.cumsum([0, *(stop - start for start, stop in runs)])
    left_out = [start - int(kept) for (start, _), kept in zip(runs, kept_before, strict=False)]
    pieces = [
        mapped(Part(stamps, *run), partial(np.add, -period * count)) if count else Part(stamps, *run)
        for run, count in zip(runs, left_out, strict=True)
    ]
    delay_before = {delay.on_time: delay for delay in stalls.delays}
    unbroken = []
    start = 0
    for gap in _gaps(joined(pieces), period):
        place = gap + left_out[np.searchsorted(kept_before, gap, "right") - 1]
        delay = delay_before.get(place)
        # Of a late sample, nothing tells whether it was taken before the lost ones or after them.
        unbroken.append((start, delay.start if delay else place))
        start = place
    return [*unbroken, (start, runs[-1][1])]


def _gaps(stamps: Rows, period: float) -> list[int]:
    """Jitter makes some stamps late. Only lost samples, or a clock's jump, move even the earliest for good."""
    count = len(stamps)
    reach = max(1, round(min(count, 0.5 / period)))

    def late_and_earliest(own: Floats, padding: int = 0) -> tuple[Floats, Floats]:
        lateness = np.pad(own - period * np.arange(len(own)), padding, "edge")
        return lateness, scipy.ndimage.minimum_filter1d(lateness, 2 * reach + 1, mode="nearest")

    def between(start: int, stop: int, threshold: float, padding: int = 0) -> list[int]:
        first = max(0, start - _MARGIN_REACHES * reach)
        found = _jumps(*late_and_earliest(stamps[first : stop + _MARGIN_REACHES * reach], padding), reach, threshold)
        return [place for gap in found if start <= (place := first + gap - padding) < stop]

    jitter = np.median([np.median(np.subtract(*late_and_earliest(own))) for _, own in blocks(stamps)])
    threshold = max(
        0.75 * period, _SMALLEST_GAP_S, 3 * float(jitter), _LONG_CHUNK_JITTERS * _long_chunk_jitter_s(stamps, period)
    )
    # Near the ends, too few stamps show how early they can be, and only a large jump is sure to be no jitter.
    large = max(threshold, _SMALLEST_GAP_AT_ENDS_S)
    if count < 4 * reach:
        return between(1, count, large, reach)
    inner = [gap for span in spans(count) for gap in between(*span, threshold)]
    return [*between(1, reach + 1, large, reach), *inner, *between(count - reach, count, large, reach)]


def _long_chunk_jitter_s(stamps: Rows, period: float) -> float:
    """Measure how far chunks of about a second overlap, which is their jitter. It is 0 for any other stream.

    Such a chunk is stamped as a whole, so that even the earliest stamps of a second can all be late.
    """
    opening = stamps[:BLOCK_VALUES]
    overlaps = period - np.diff(opening)
    overlaps = overlaps[(overlaps > _OVERLAP_S[0]) & (overlaps < _OVERLAP_S[1])]
    per_second = len(overlaps) / (period * len(opening))
    are_usual = len(overlaps) >= _FEWEST_OVERLAPS and _OVERLAPS_PER_SECOND[0] < per_second < _OVERLAPS_PER_SECOND[1]
    return float(np.median(overlaps)) if are_usual else 0.0


def _jumps(lateness: Floats, floor: Floats, reach: int, threshold: float) -> list[int]:
    # step[i] compares the second after sample i + reach with the second up to it.
    step = floor[2 * reach + 1 :] - floor[: -2 * reach - 1]
    jumps = np.diff(lateness)[reach:-reach]
    gaps: set[int] = set()
    for sign in (sign for sign in (1, -1) if (sign * step > threshold).any()):
        for (region,) in scipy.ndimage.find_objects(scipy.ndimage.label(sign * step > threshold)[0]):
            # Dropouts in quick succession share a region, so every clear jump in it counts.
            rises = sign * jumps[region]
            largest = np.argsort(-rises)[: max(1, np.count_nonzero(rises > 2 * threshold))]
            # Without a jump, the sampling rate only wandered.
            gaps.update(int(region.start + index + reach + 1) for index in largest if rises[index] > threshold / 2)
    return sorted(gaps)


def _fit(stamps: Rows, start: int, stop: int, period: float, late: list[Span]) -> Stretch:
    """By least squares on what the typical period leaves, so that the sums stay small."""
    runs = between(late, start, stop)
    sizes = np.array([last - first for first, last in runs], np.float64)
    centres = np.array([(first + last - 1) / 2 - start for first, last in runs])
    count = sizes.sum()
    middle = sizes @ centres / count
    spread = sizes @ ((sizes**2 - 1) / 12 + (centres - middle) ** 2)
    origin = float(row(stamps, runs[0][0]))
    total = moment = 0.0
    for run in runs:
        for first, block in blocks(Part(stamps, *run)):
            place = run[0] - start + first
            places = np.arange(place, place + len(block), dtype=np.float64)
            left = block - origin - period * places
            total += left.sum()
            moment += float((places - middle) @ left)
    # A slope from under two seconds of jittery stamps is worse than the typical one.
    tilt = moment / spread if (runs[-1][1] - runs[0][0]) * period > 2 and count > 1 else 0.0
    return Stretch(start, stop, float(origin + total / count - tilt * middle), float(period + tilt), tuple(late))
