"""Say what a recording holds, and what is wrong with it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.stream_header import StreamHeader
from facecar.acquisition.xdf import JSON_STREAMS, VERSION_FIELD, Stamps
from facecar.acquisition.xdf_survey import SurveyedStream, survey
from facecar.analysis.accounts import account_lines, with_owner
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers import timeline
from facecar.analysis.readers.assembly import assemble, triggers_of
from facecar.analysis.readers.codes import EventNames, code_text
from facecar.analysis.readers.contents import Contents
from facecar.analysis.readers.event_columns import further_columns
from facecar.analysis.readers.event_source import EventSource
from facecar.analysis.readers.events import choose_events, chosen_sources
from facecar.analysis.readers.formats import is_xdf, main_file, read_contents, read_recording
from facecar.analysis.readers.marker_streams import events_of_streams, is_marker_stream
from facecar.analysis.readers.people import owner_of
from facecar.analysis.readers.presence import Presence
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.readers.trials import sources_of
from facecar.analysis.readers.triggers import is_trigger, trigger_channels, trigger_columns, trigger_sources
from facecar.analysis.recording import Account, Caution, Recording
from facecar.analysis.settings import ReadingSettings

_RATE_TOLERANCE = 0.01
_MOST_EVENTS_LISTED = 40
_LONGEST_CODE = 60
_MOST_CHANNELS_LISTED = 300
_AS_RECORDED = ReadingSettings()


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
class SourceFacts:
    """One of a recording's sources of events."""

    name: str
    """As the setting `event_source` takes it."""
    kind: str
    description: str
    events: dict[str, int]
    columns: dict[str, dict[str, int]]
    """What its further columns hold, any of which `event_column` can choose."""


@dataclass(frozen=True)
class Inspection:
    streams: list[StreamFacts]
    events: dict[str, int]
    """Over all sources, with each event counted once."""
    problems: list[str]
    header: dict[str, str]
    format_version: int = 1
    event_sources: list[SourceFacts] = field(default_factory=list)
    account: Account | None = None
    """What an analysis would read, unless it would refuse the file."""
    notes: list[str] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)


def inspect_file(path: Path, names: EventNames | None = None, settings: ReadingSettings = _AS_RECORDED) -> Inspection:
    """List what a file holds, and what an analysis with these names for its codes would make of it."""
    path = main_file(path)
    contents = None if is_xdf(path) else read_contents(path)
    found = _inspect_contents(contents, settings) if contents else _inspect_xdf(path, settings)
    try:
        recording = _as_analysed(path, contents, names or {}, settings)
    except (AcquisitionError, AnalysisError) as error:
        return replace(found, notes=[f"It cannot be analysed as it is: {str(error).removeprefix(f'{path}: ')}"])
    owner = owner_of(path, settings)
    participant = f"sub-{owner.participant or recording.participant or 'unnamed'}"
    account = with_owner(recording.account, path, participant, owner)
    empty = [name for name, count in account.trials.items() if not count]
    cautions = recording.cautions + [Caution("classes", f"No event has the code of {name}.") for name in empty]
    notes = [note for note in recording.notes if note not in found.problems]
    return replace(found, account=account, notes=notes, cautions=cautions)


def _as_analysed(path: Path, contents: Contents | None, names: EventNames, settings: ReadingSettings) -> Recording:
    """Where no names are given and the markers need some, the rest of the account still holds."""

    def read(wanted: EventNames | None) -> Recording:
        return assemble(contents, wanted, settings) if contents else read_recording(path, wanted, settings)

    try:
        return read(names)
    except AnalysisError:
        if names:
            raise
        return read(None)


def _inspect_xdf(path: Path, settings: ReadingSettings) -> Inspection:
    found = survey(path, _event_columns)
    signals = [
        stream for stream in found.streams if stream.header.is_continuous and not is_marker_stream(stream.header)
    ]
    streams = [facts_of(stream, any(stream is signal for signal in signals)) for stream in found.streams]
    marked = [
        stream for stream in found.streams if is_marker_stream(stream.header) and stream.header.name not in JSON_STREAMS
    ]
    sources, triggers = events_of_streams([(stream.header, stream.times, stream.values) for stream in marked])
    problems = [
        *found.problems,
        *(text for facts in streams for text in _problems(facts)),
        *_strays(signals, np.concatenate([np.empty(0), *(source.events["time"] for source in sources)])),
    ]
    for signal in (signal for signal in signals if len(signal.times)):
        prefix = "" if signal.header.type.lower() == "eeg" or len(signals) == 1 else f"{signal.header.name}/"
        labels = [prefix + channel.label for channel in signal.header.channels if is_trigger(channel)]
        triggers += trigger_channels(labels, signal.values, signal.header.nominal_rate, signal.times.take)
    sources += trigger_sources(triggers, set(), settings.trigger_mask, settings.event_source, Remarks())
    return _with_events(Inspection(streams, {}, problems, found.header), path, sources, settings)


def _inspect_contents(contents: Contents, settings: ReadingSettings) -> Inspection:
    presence = Presence.of(contents, range(len(contents.channels)))
    stamps = presence.whole(contents.stamps)[:]
    rate = None
    gaps = []
    triggers = []
    if timeline.advances(stamps):
        stretches = timeline.split(stamps, contents.nominal_rate, contents.breaks)
        rate = timeline.measured_rate(stretches)
        gaps = [astuple(dropout) for dropout in timeline.dropouts_between(stretches)]
        triggers = triggers_of(contents, contents.channels, presence, stretches, rate)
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
    problems = [*contents.notes, *(caution.text for caution in contents.cautions), *_problems(facts)]
    sources, _ = sources_of(contents, triggers, set(), settings, Remarks())
    return _with_events(Inspection([facts], {}, problems, {}), contents.path, sources, settings)


def _with_events(
    found: Inspection, path: Path, sources: Sequence[EventSource], settings: ReadingSettings
) -> Inspection:
    facts = [
        SourceFacts(
            source.name,
            source.kind.name.lower(),
            str(source),
            _counts(source.events["code"]),
            {name: _counts(source.events[name]) for name in further_columns(source)},
        )
        for source in chosen_sources(path, sources, _AS_RECORDED)
    ]
    try:
        chosen = chosen_sources(path, sources, settings)
    except AnalysisError:  # The account reports it, and the sources are what the analyst then needs to see.
        chosen = chosen_sources(path, sources, _AS_RECORDED)
    markers = choose_events(path, chosen, {}, settings, Remarks()).markers
    return replace(found, events=_counts(markers["code"]), event_sources=facts)


def _event_columns(header: StreamHeader) -> list[int]:
    return list(range(len(header.channels))) if is_marker_stream(header) else trigger_columns(header.channels)


def _counts(codes: pd.Series) -> dict[str, int]:
    counts = Counter(map(code_text, codes[codes != ""].dropna()))
    return dict(sorted(counts.items(), key=lambda item: (len(item[0]), item[0])))


def _listed(counts: dict[str, int], most: int = _MOST_EVENTS_LISTED) -> str:
    listed = ", ".join(f"{code[:_LONGEST_CODE]!r} × {count}" for code, count in list(counts.items())[:most])
    return (listed or "no codes") + (f" and {len(counts) - most} other codes" if len(counts) > most else "")


def describe(inspection: Inspection) -> Iterator[str]:
    """Put an inspection into lines for the terminal."""
    header = sorted(inspection.header.items())
    yield from (f"{name}: {value}" for name, value in header if name not in ("version", VERSION_FIELD))
    yield "Streams:" if inspection.streams else "No streams."
    for stream in inspection.streams:
        measured = f" (measured {stream.measured_rate:.2f})" if stream.measured_rate else ""
        rate = f"{stream.rate:g} Hz{measured}" if stream.rate else f"irregular{measured}"
        yield (
            f'  "{stream.name}" ({stream.type or "no type"}): {stream.channels} × {stream.format}, {rate}, '
            f"{stream.samples:,} samples over {stream.seconds:.1f} s"
        )
    if inspection.events:
        yield f"Events: {_listed(inspection.events)}"
    if len(inspection.event_sources) > 1 or any(source.columns for source in inspection.event_sources):
        yield "Sources of events, in the order in which they rule:"
        for source in inspection.event_sources:
            yield f"  {source.description}: {_listed(source.events)}"
            yield from (f'    column "{name}": {_listed(counts, 6)}' for name, counts in source.columns.items())
    if inspection.account:
        yield f"An analysis reads it as {inspection.account.format}:"
        lines = account_lines(inspection.account, _MOST_CHANNELS_LISTED)
        yield from (f"  {heading}: {text}" for heading, text in lines.items())
    yield from (f"Note: {note}" for note in inspection.notes)
    warnings = [
        f"WARNING: {caution.text}" for caution in inspection.cautions if caution.text not in inspection.problems
    ]
    yield "Problems:" if inspection.problems or warnings else "No problems found."
    yield from (f"  {problem}" for problem in (*inspection.problems, *warnings))


def facts_of(stream: SurveyedStream, is_continuous: bool) -> StreamFacts:
    header, stamps, times = stream.header, stream.stamps, stream.times
    rate, gaps = None, []
    if is_continuous and timeline.advances(stamps):
        stretches = timeline.split_at_gaps(stamps, header.nominal_rate)
        rate = timeline.measured_rate(stretches)
        for earlier, later in pairwise(stretches):
            began = times[earlier.stop - 1]
            ended = times[later.start]
            gaps.append((float(began - times[0]), float(ended - began - 1 / rate)))
    seconds = float(times[-1] - times[0]) if len(times) else 0.0
    size = len(header.channels), len(stamps)
    return StreamFacts(header.name, header.type, *size, header.nominal_rate, rate, header.sample_format, seconds, gaps)


def _problems(facts: StreamFacts) -> Iterator[str]:
    name = f'The stream "{facts.name}"'
    if facts.gaps:
        first = facts.gaps[0][0]
        are_lengths_known = all(seconds for _, seconds in facts.gaps)  # A file may mark a pause without its length.
        length = f"{facts.lost_s:.3f} s in all" if are_lengths_known else "of unknown length"
        yield f"{name} has {len(facts.gaps)} gap(s), {length}, the first at {first:.1f} s."
    if facts.rate and facts.measured_rate and abs(facts.measured_rate / facts.rate - 1) > _RATE_TOLERANCE:
        yield f"{name} claims {facts.rate:g} Hz, but its time stamps give {facts.measured_rate:.1f} Hz."


def _strays(signals: list[SurveyedStream], markers: Stamps) -> Iterator[str]:
    for signal in (signal for signal in signals if len(signal.times) and len(markers)):
        if not ((markers >= signal.times.min() - 1) & (markers <= signal.times.max() + 1)).any():
            yield f'No marker falls within "{signal.header.name}": it ran at another time, or on another clock.'
