"""Place the rows of a text recording in time, by their time stamps and their packet counter.

These stamps mostly tell when a sample reached the computer, so they jitter, repeat and come in bursts. They give the
sampling rate and show long dropouts. Only a counter shows the loss of a few samples.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers import timeline
from facecar.analysis.readers.assembly import stretches_of
from facecar.analysis.readers.csv_sheet import REMEDY, Column, Sheet
from facecar.analysis.recording import Floats, Integers

_SECONDS_IN = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_UNIT_SIGNS = {
    **dict.fromkeys(("s", "sec", "secs"), "seconds"),
    **dict.fromkeys(("ms", "msec"), "milliseconds"),
    **dict.fromkeys(("us", "µs", "μs"), "microseconds"),
    "ns": "nanoseconds",
}
# These span less than a factor of 1000, so that at most one unit fits.
_LIKELY_RATES_HZ = (20, 8500)
_RATE_TOLERANCE = 0.01
_LATEST_STAMP = 1e19  # Unix time in nanoseconds stays below this.
_LONGEST_GAP_SAMPLES = 2**36
_DAY_S = 86_400
_TIME_OF_DAY = r"(?:^|[ T])(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+)?)(?:Z|[+-]\d\d:?\d\d)?$"
_USUAL_CYCLES = (2**8, 2**16)
_NEARLY_FULL = 0.8
_GANGLION_PACKETS = 100
_MOST_IRREGULAR_SHARE = 0.25
_NOTABLE_BURST_S = 0.02


@dataclass(frozen=True)
class Timing:
    """When each row was sampled."""

    times: Floats
    """In seconds from the first row. They are whole sampling periods apart."""
    rate: float
    notes: list[str]


def timing_of(sheet: Sheet, clock: Column | None, counter: Column | None, declared_rate: float) -> Timing:
    """Count the samples that are missing before each row. The declared rate holds if the stamps agree within 1%."""
    notes: list[str] = []
    rows = np.arange(len(sheet.cells))
    counted = _lost_by_counter(sheet, counter, notes) if counter else None
    lost = np.zeros(len(rows), np.int64) if counted is None else counted
    if clock is None:
        if not declared_rate:
            raise AnalysisError(f"{sheet.path}: has neither time stamps nor a sampling rate. {REMEDY}")
        notes.append(f"The file has no time stamps, so its declared rate of {declared_rate:g} Hz was trusted.")
        return Timing((rows + lost.cumsum()) / declared_rate, declared_rate, notes)

    stamps = _in_seconds(sheet, clock, notes)
    # Without the counted losses, the stamps show only what the counter cannot: pauses, and its whole cycles.
    closed_up = stamps - lost.cumsum() * _period(stamps, lost)
    stretches = stretches_of(sheet.path, closed_up)
    measured = timeline.measured_rate(stretches)
    if not 0 < measured < np.inf:
        raise AnalysisError(f"{sheet.path}: its time stamps do not advance. {REMEDY}")
    for earlier, later in pairwise(stretches):
        gap = (later.first_time - earlier.last_time) * measured
        missing = round(np.clip(gap, -_LONGEST_GAP_SAMPLES, _LONGEST_GAP_SAMPLES)) - 1
        missing -= later.start - earlier.stop  # The rows of a stall that lost samples are in neither stretch.
        if lost[later.start]:
            lost[later.start] = max(1, lost[later.start] + missing)
        else:
            lost[later.start] = missing or 1
    notes += _burst_notes(stamps, measured, has_counter=counted is not None)
    rate = _rate(measured, declared_rate, notes)
    return Timing((rows + lost.cumsum()) / rate, rate, notes)


def _rate(measured: float, declared: float, notes: list[str]) -> float:
    if abs(declared / measured - 1) < _RATE_TOLERANCE:
        return declared
    rate = float(round(measured)) or measured
    if declared:
        notes.append(f"The file claims {declared:g} Hz, but its time stamps give {rate:g} Hz, which was used.")
    return rate


def _in_seconds(sheet: Sheet, clock: Column, notes: list[str]) -> Floats:
    """Read the stamps as seconds from the first."""
    if ":" in str(sheet.cells[clock.place].iloc[0]):
        return _from_times_of_day(sheet, clock)
    written = sheet.numbers(clock)
    sheet.require(clock, np.abs(written) < _LATEST_STAMP, "no time stamp")
    stamps: Floats = written - written[0]
    if not timeline.advances(stamps):
        return stamps
    period = timeline.typical_period(stamps)
    stated = _UNIT_SIGNS.get(clock.unit.lower(), clock.unit.lower())
    lowest, highest = _LIKELY_RATES_HZ
    likely = (unit for unit, seconds in _SECONDS_IN.items() if lowest < 1 / (period * seconds) < highest)
    unit = next(likely, stated if stated in _SECONDS_IN else "seconds")
    if unit != (stated or "seconds"):
        claim = f", although the file says {clock.unit}" if stated else ""
        notes.append(f"The time stamps were taken to be in {unit}{claim}, since only that gives a likely EEG rate.")
    return stamps * _SECONDS_IN[unit]


def _from_times_of_day(sheet: Sheet, clock: Column) -> Floats:
    parts = sheet.texts(clock).str.extract(_TIME_OF_DAY).replace(",", ".", regex=True)
    seconds = parts.to_numpy(np.float64) @ [3600, 60, 1]
    sheet.require(clock, np.isfinite(seconds), "no time stamp")
    return np.unwrap(seconds - seconds[0], period=_DAY_S)


def _period(stamps: Floats, lost: Integers) -> float:
    """Estimate the sampling period from the last sample of each burst, which was stamped with the least delay."""
    if not lost.any():
        return 0.0
    samples = np.cumsum(lost + 1)
    ends_a_burst = np.append(np.diff(stamps) > _median_slope(samples, stamps) / 2, True)
    return _median_slope(samples[ends_a_burst], stamps[ends_a_burst])


def _median_slope(samples: Integers, stamps: Floats) -> float:
    """Spans of a tenth of the recording are long against the jitter, and few of them hold a pause."""
    lag = max(1, len(stamps) // 10)
    slopes = (stamps[lag:] - stamps[:-lag]) / (samples[lag:] - samples[:-lag])
    return float(np.median(slopes)) if len(slopes) else 0.0


def _burst_notes(stamps: Floats, rate: float, has_counter: bool) -> list[str]:
    steps = np.diff(stamps)
    is_new_burst = steps > 0.5 / rate
    burst_s = float(np.median(steps[is_new_burst])) if is_new_burst.any() else 0.0
    if burst_s < _NOTABLE_BURST_S:
        return []
    unseen = "" if has_counter else " The loss of a few samples would not show."
    return [
        f"The samples were stamped in bursts, {burst_s * 1000:.0f} ms apart, and were spread evenly. Markers that "
        f"software added may be as far off.{unseen}"
    ]


def _lost_by_counter(sheet: Sheet, counter: Column, notes: list[str]) -> Integers | None:
    """Count the samples that are missing before each row, or give None if the column does not count regularly."""
    counts = sheet.any_numbers(counter)
    lost = _lost_samples(counts.astype(np.int64)) if (np.abs(counts) < 2**32).all() else None
    if lost is None:
        notes.append(f'"{counter.label}" does not count regularly, so only the time stamps can show lost samples.')
    elif lost.any():
        notes.append(
            f'"{counter.label}" shows that samples were lost or repeated in {np.count_nonzero(lost)} place(s).'
        )
    return lost


def _lost_samples(counts: Integers) -> Integers | None:
    """A counter may step by 2 (Cyton with Daisy), and give one number to a packet of 2 (Ganglion) or 12 (Muse)."""
    starts = np.flatnonzero(np.diff(counts, prepend=counts[0] - 1))
    packets = counts[starts]
    sizes = np.diff(starts, append=len(counts))
    steps = np.diff(packets)
    if not (steps > 0).any():
        return None
    size = _commonest(sizes)
    step = _commonest(steps[steps > 0])
    surplus = sizes - size
    surplus[[0, -1]] = 0  # A recording may begin and end within a packet.
    if size == 2 and _commonest(sizes[packets == 0]) == 1:
        # The Ganglion's older firmware sends a single sample as 0, and then pairs as 1 to 100, or as 101 to 200.
        surplus[packets == 0] = 0
        packets = np.where(packets > _GANGLION_PACKETS, packets - _GANGLION_PACKETS, packets)
        steps = np.diff(packets)
    # The packets at which a counter wraps may be the lost ones, so its usual widths go before what is seen.
    highest = int(packets.max())
    usual = (cycle for cycle in _USUAL_CYCLES if _NEARLY_FULL * cycle < highest < cycle)
    cycle = next(usual, highest - int(packets.min()) + step)
    skipped = np.abs(np.where(steps < 0, steps + cycle, steps) - step)
    lost = np.zeros(len(counts), np.int64)
    lost[starts[1:]] = size * np.ceil(skipped / step) + np.abs(surplus[:-1])
    return lost if np.count_nonzero(lost) <= _MOST_IRREGULAR_SHARE * len(packets) else None


def _commonest(values: Integers) -> int:
    return int(pd.Series(values).mode().iloc[0]) if len(values) else 0
