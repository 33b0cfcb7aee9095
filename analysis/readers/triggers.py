"""Find a recording's trigger channels, and turn them into sources of events."""

import re
from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass, replace

import numpy as np

from facecar.acquisition.rows import USUAL_CHANNELS, Rows, spans
from facecar.acquisition.stream_header import Channel
from facecar.analysis.readers.contents import TriggerChannel, marker_table
from facecar.analysis.readers.event_source import EventSource, SourceKind
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.readers.trigger_levels import Levels, whole_levels
from facecar.analysis.readers.trigger_lines import decode
from facecar.analysis.recording import Floats, Integers

TRIGGER_NAME = re.compile(
    r"^(trig|trg|stim|sti(?![a-z])|status|marker|event|mark(?![a-z])|mrk|uppt|digi|d(in?|io)[ _-]?\d*$)"
    r"|trigger|(?<![a-z])(trig|trg|stim|markers?|events?|ttl|lpt|parallel)(?![a-z])",
    re.IGNORECASE,
)
# These count markers, or say how they were made, and hold no codes.
_ABOUT_MARKERS = re.compile(r"(marker|event|mk)[ _]?(index|idx|count|type|time|date|duration)", re.IGNORECASE)
_SUM_OF_LINES = re.compile(r"sti ?(014|101)", re.IGNORECASE)
_NUMBERED = re.compile(r"(.*?)(\d+)")
_MOST_LINES = 16


@dataclass(frozen=True)
class _Port:
    """A trigger channel whose levels are whole numbers."""

    channel: TriggerChannel
    levels: Levels

    @property
    def is_one_line(self) -> bool:
        return len(np.unique(self.levels.values)) == 2 and not _SUM_OF_LINES.fullmatch(self.channel.label)


def is_trigger(channel: Channel) -> bool:
    """Tell a trigger channel by its label or its type."""
    is_called_so = TRIGGER_NAME.search(channel.label) or TRIGGER_NAME.search(channel.type)
    return bool(is_called_so) and not _ABOUT_MARKERS.search(channel.label)


def trigger_columns(channels: Sequence[Channel]) -> list[int]:
    """List the places of the trigger channels."""
    return [column for column, channel in enumerate(channels) if is_trigger(channel)]


def levels_of(rows: Rows) -> list[Levels]:
    """Reduce each column of samples × channels to its runs of one value, a block at a time."""
    count = rows[:0].shape[1]
    starts = [[np.empty(0, np.int64)] for _ in range(count)]
    values = [[rows[:0][:, column]] for column in range(count)]
    for start, stop in spans(len(rows), USUAL_CHANNELS) if count else ():
        for column, block in enumerate(np.nan_to_num(rows[start:stop], posinf=0, neginf=0).T):
            changed = np.flatnonzero(np.append(True, block[1:] != block[:-1]))
            starts[column].append(start + changed)
            values[column].append(block[changed])
    runs = [Levels(np.concatenate(starts[n]), np.concatenate(values[n]), len(rows)) for n in range(count)]
    return [levels.with_values(levels.values) for levels in runs]


def trigger_channels(
    labels: Sequence[str], rows: Rows, rate: float, time_of: Callable[[Integers], Floats], gains: Sequence[float] = ()
) -> list[TriggerChannel]:
    """Make trigger channels of the columns of samples × channels. `time_of` gives the time stamps of samples."""
    columns = zip(labels, levels_of(rows), gains or [1.0] * len(labels), strict=True)
    return [TriggerChannel(label, levels, rate, time_of, gain) for label, levels, gain in columns]


def trigger_sources(
    channels: Sequence[TriggerChannel], wanted: Set[str], mask: int, chosen: str, remarks: Remarks
) -> list[EventSource]:
    """Decode the channels. `wanted` are the codes that are asked for, and `chosen` is the setting `event_source`.

    A channel that is one line of a port is no source of its own, unless its label is asked for.
    """
    ports = []
    for channel in channels:
        levels, guess = whole_levels(channel.levels, channel.gain, channel.offset)
        remarks.note(guess and f'The trigger channel "{channel.label}" {guess}.')
        if levels:
            ports.append(_Port(channel, levels))

    lines = [port for port in ports if port.is_one_line]
    by_label = [_named_by_label(line) for line in lines if line.channel.label.casefold() in wanted]
    if not any(port.channel.label.casefold() == chosen.casefold() for port in ports):
        ports = _without_single_lines(ports, [channel.label for channel in channels], remarks)
    numbers = {int(code) for code in wanted if code.isdecimal()}
    return [_source(port, numbers, mask, remarks) for port in ports] + by_label


def _source(port: _Port, wanted: Set[int], mask: int, remarks: Remarks) -> EventSource:
    pulses = decode(port.levels, port.channel.rate, wanted, mask)
    if pulses.findings:
        remedy = "" if mask else " If that is wrong, set trigger_mask under [analysis.reading]."
        remarks.note(f'The trigger channel "{port.channel.label}" {"; it ".join(pulses.findings)}.{remedy}')
    events = marker_table(port.channel.time_of(pulses.samples), pulses.codes.astype(str).tolist())
    return EventSource(SourceKind.TRIGGER, port.channel.label, events, is_aside=port.channel.is_aside)


def _named_by_label(line: _Port) -> EventSource:
    rises = line.levels.starts[1:][_is_active(line.levels)[1:] == 1]
    events = marker_table(line.channel.time_of(rises), [line.channel.label] * len(rises))
    return EventSource(SourceKind.TRIGGER, line.channel.label, events)


def _is_active(line: Levels) -> Integers:
    """1 for each run in which a single line has left the state that it rests in."""
    resting = 0 if (line.values == 0).any() and line.values[0] == 0 else line.longest_held()[0]
    return np.asarray(line.values != resting, np.int64)


def _without_single_lines(ports: list[_Port], labels: Sequence[str], remarks: Remarks) -> list[_Port]:
    """Lines give way to a channel that holds their sum. Without one, numbered lines are added up here."""
    sums = [port for port in ports if not port.is_one_line]
    families: dict[tuple[str, int], list[_Port]] = {}
    for line in (port for port in ports if port.is_one_line):
        if not any(_follows(line, other) for other in sums):
            numbered = _NUMBERED.fullmatch(line.channel.label)
            stem = numbered[1] if numbered else f"{line.channel.label} alone"
            families.setdefault((stem, int(line.levels.values.max())), []).append(line)
    for (stem, _), family in families.items():
        sums += _added_up(stem, family, labels, remarks) if len(family) > 1 else family
    return sums


def _follows(line: _Port, other: _Port) -> bool:
    """Tell whether the other channel changes, within a sample, whenever the line does."""
    if line.levels.length != other.levels.length:
        return False
    near_changes = other.levels.starts[:, None] + np.array([-1, 0, 1])
    return bool(np.isin(line.levels.starts, near_changes).all())


def _added_up(stem: str, lines: list[_Port], labels: Sequence[str], remarks: Remarks) -> list[_Port]:
    numbers = {
        label: int(numbered[2]) for label in labels if (numbered := _NUMBERED.fullmatch(label)) and numbered[1] == stem
    }
    first_number = 0 if 0 in numbers.values() else 1
    bits = [numbers.get(line.channel.label, _MOST_LINES + 1) - first_number for line in lines]
    if max(bits) >= _MOST_LINES or len({line.levels.length for line in lines}) > 1:
        return lines
    starts = np.unique(np.concatenate([line.levels.starts for line in lines]))
    total = np.zeros(len(starts), np.int64)
    for bit, line in zip(bits, lines, strict=True):
        total |= _is_active(line.levels)[np.searchsorted(line.levels.starts, starts, "right") - 1] << bit
    weights = ", ".join(f"{line.channel.label} as {1 << bit}" for bit, line in zip(bits, lines, strict=True))
    remarks.note(f"Single trigger lines were added up to codes: {weights}.")
    channel = replace(lines[0].channel, label=" + ".join(line.channel.label for line in lines))
    return [_Port(channel, Levels(starts, total, lines[0].levels.length))]
