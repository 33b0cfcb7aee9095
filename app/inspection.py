"""Say what a recording holds, and what is wrong with it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from facecar.acquisition.rows import columns
from facecar.acquisition.stream_header import StreamHeader
from facecar.acquisition.xdf import JSON_STREAMS, VERSION_FIELD, Stamps
from facecar.acquisition.xdf_survey import SurveyedStream, survey
from facecar.analysis.readers import timeline
from facecar.analysis.readers.contents import Contents, marker_table
from facecar.analysis.readers.formats import XDF, main_file, read_contents
from facecar.analysis.readers.presence import Presence
from facecar.analysis.readers.triggers import is_marker_stream, stream_markers, trigger_columns, with_pulses

_RATE_TOLERANCE = 0.01
_MOST_EVENTS_LISTED, _LONGEST_CODE = 40, 60


@dataclass(frozen=True)
class StreamFacts:
    name: str
    type: str
    channels: int
    samples: int
    rate: float
    """As declared: 0 for an irregular stream."""
    measured_rate: float | None
    format: str
    seconds: float
    gaps: list[tuple[float, float]]
    """When each begins, in seconds from the stream's first sample, and how long it lasts."""

    @property
    def lost_s(self) -> float:
        return sum(abs(length) for _, length in self.gaps)


@dataclass(frozen=True)
class Inspection:
    streams: list[StreamFacts]
    events: dict[str, int]
    problems: list[str]
    header: dict[str, str]
    format_version: int = 1


def inspect_file(path: Path) -> Inspection:
    path = main_file(path)
    return _inspect_xdf(path) if path.suffix.lower() == XDF else _inspect_contents(read_contents(path))


def _inspect_xdf(path: Path) -> Inspection:
    found = survey(path, _event_columns)
    signals = [one for one in found.streams if one.header.is_continuous and not is_marker_stream(one.header)]
    streams = [facts_of(stream, any(stream is one for one in signals)) for stream in found.streams]
    marked = [one for one in found.streams if is_marker_stream(one.header) and one.header.name not in JSON_STREAMS]
    markers = pd.concat([marker_table([], []), *(stream_markers(one.header, one.times, one.values) for one in marked)])
    problems = [
        *found.problems,
        *(text for facts in streams for text in _problems(facts)),
        *_strays(signals, markers["time"].to_numpy()),
    ]
    for signal in signals:
        markers = with_pulses(markers, signal.times.take, signal.values)
    return Inspection(streams, _counts(markers), problems, found.header)


def _inspect_contents(contents: Contents) -> Inspection:
    presence, triggers = Presence.of(contents, range(len(contents.channels))), trigger_columns(contents.channels)
    stamps = presence.whole(contents.stamps)[:]
    rate, gaps = None, []
    if timeline.advances(stamps):
        stretches = timeline.split(stamps, contents.nominal_rate, contents.breaks)
        rate, gaps = timeline.measured_rate(stretches), [astuple(one) for one in timeline.dropouts_between(stretches)]
    facts = StreamFacts(
        contents.path.stem,
        "EEG",
        len(contents.channels),
        len(stamps),
        contents.nominal_rate or round(rate or 0),
        rate,
        contents.path.suffix[1:].lower(),
        float(np.ptp(stamps)) if len(stamps) else 0.0,
        gaps,
    )
    markers = with_pulses(
        contents.markers, stamps.take, presence.whole(columns(contents.values, triggers)), contents.gains_of(triggers)
    )
    return Inspection([facts], _counts(markers), [*contents.notes, *_problems(facts)], {})


def _event_columns(header: StreamHeader) -> list[int]:
    return list(range(len(header.channels))) if is_marker_stream(header) else trigger_columns(header.channels)


def _counts(markers: pd.DataFrame) -> dict[str, int]:
    return dict(sorted(Counter(markers["code"]).items(), key=lambda item: (len(item[0]), item[0])))


def describe(inspection: Inspection) -> Iterator[str]:
    header = sorted(inspection.header.items())
    yield from (f"{name}: {value}" for name, value in header if name not in ("version", VERSION_FIELD))
    yield "Streams:" if inspection.streams else "No streams."
    for one in inspection.streams:
        measured = f" (measured {one.measured_rate:.2f})" if one.measured_rate else ""
        rate = f"{one.rate:g} Hz{measured}" if one.rate else f"irregular{measured}"
        yield (
            f'  "{one.name}" ({one.type or "no type"}): {one.channels} × {one.format}, {rate}, '
            f"{one.samples:,} samples over {one.seconds:.1f} s"
        )
    if events := list(inspection.events.items()):
        listed = ", ".join(f"{code[:_LONGEST_CODE]!r} × {count}" for code, count in events[:_MOST_EVENTS_LISTED])
        more = len(events) - _MOST_EVENTS_LISTED
        yield f"Events: {listed}{f' and {more} other codes' if more > 0 else ''}"
    yield "Problems:" if inspection.problems else "No problems found."
    yield from (f"  {problem}" for problem in inspection.problems)


def facts_of(stream: SurveyedStream, is_continuous: bool) -> StreamFacts:
    header, stamps, times = stream.header, stream.stamps, stream.times
    rate, gaps = None, []
    if is_continuous and timeline.advances(stamps):
        stretches = timeline.split_at_gaps(stamps)
        rate, edges = timeline.measured_rate(stretches), [later.start for _, later in pairwise(stretches)]
        gaps = [(float(times[i - 1] - times[0]), float(times[i] - times[i - 1] - 1 / rate)) for i in edges]
    seconds = float(times[-1] - times[0]) if len(times) else 0.0
    size = len(header.channels), len(stamps)
    return StreamFacts(header.name, header.type, *size, header.nominal_rate, rate, header.sample_format, seconds, gaps)


def _problems(facts: StreamFacts) -> Iterator[str]:
    name = f'The stream "{facts.name}"'
    if facts.gaps:
        first = facts.gaps[0][0]
        yield f"{name} has {len(facts.gaps)} gap(s), {facts.lost_s:.3f} s in all, the first at {first:.1f} s."
    if facts.rate and facts.measured_rate and abs(facts.measured_rate / facts.rate - 1) > _RATE_TOLERANCE:
        yield f"{name} claims {facts.rate:g} Hz, but its time stamps give {facts.measured_rate:.1f} Hz."


def _strays(signals: list[SurveyedStream], markers: Stamps) -> Iterator[str]:
    for signal in (one for one in signals if len(one.times) and len(markers)):
        if not ((markers >= signal.times.min() - 1) & (markers <= signal.times.max() + 1)).any():
            yield f'No marker falls within "{signal.header.name}": it ran at another time, or on another clock.'
