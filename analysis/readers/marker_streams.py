"""The events of LSL's marker streams, whether they come as text, as numbers or as a level at a steady rate."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from facecar.acquisition.stream_header import StreamHeader
from facecar.analysis.readers import timeline
from facecar.analysis.readers.codes import code_text
from facecar.analysis.readers.contents import TriggerChannel, marker_table
from facecar.analysis.readers.event_source import EventSource, SourceKind, with_free_names
from facecar.analysis.readers.triggers import TRIGGER_NAME, trigger_channels
from facecar.analysis.recording import Floats

_MOST_CHANGES_IF_HELD = 0.2


def is_marker_stream(header: StreamHeader) -> bool:
    """Tell a marker stream by its format and type, or by the name of a stream with a single channel."""
    is_single = len(header.channels) == 1 and header.type.lower() != "eeg"
    is_called_so = is_single and any(map(TRIGGER_NAME.search, (header.name, header.type)))
    return bool(header.channels and (header.holds_markers or is_called_so))


def events_of_streams(
    streams: Sequence[tuple[StreamHeader, Floats, NDArray[Any]]],
) -> tuple[list[EventSource], list[TriggerChannel]]:
    """Read marker streams from their headers, stamps and samples. Streams of one name are one that was restarted."""
    by_name: dict[str, EventSource] = {}
    triggers = []
    for stream in streams:
        sources, levels = _stream_events(*stream)
        triggers += levels
        for source in sources:
            earlier = [by_name[source.name].events] if source.name in by_name else []
            by_name[source.name] = replace(source, events=pd.concat([*earlier, source.events], ignore_index=True))
    return list(by_name.values()), triggers


def _stream_events(
    header: StreamHeader, stamps: Floats, values: NDArray[Any]
) -> tuple[list[EventSource], list[TriggerChannel]]:
    """Read a marker stream's samples × channels. Each event keeps its own time stamp, whatever rate is declared.

    A stream that sends the state of a port at a steady rate gives trigger channels instead of events.
    """
    titles = [channel.label or f"channel {number}" for number, channel in enumerate(header.channels, start=1)]
    if len(set(titles)) < len(titles):
        titles = [f"channel {number}" for number in range(1, len(titles) + 1)]
    if not header.is_text and header.type.lower() == "annotations":  # mne-lsl has a channel for each label.
        rows, columns = np.nonzero(values)
        events = marker_table(stamps[rows], (header.channels[column].label for column in columns))
        return [EventSource(SourceKind.STREAM, header.name, events)], []
    if not header.is_text and _sends_levels(header, stamps, values):
        labels = [header.name] if len(titles) == 1 else [f"{header.name}/{title}" for title in titles]
        return [], trigger_channels(labels, values, header.nominal_rate, stamps.take)

    if not header.is_text and header.nominal_rate:
        is_event = (values != 0).any(axis=1)
        stamps = stamps[is_event]
        values = values[is_event]
    further = {title: [_text(cell) for cell in values[:, n]] for n, title in enumerate(titles) if n}
    first = marker_table(stamps, map(_text, values[:, 0]))
    events = first.join(with_free_names(pd.DataFrame(further, dtype=object)))
    return [EventSource(SourceKind.STREAM, header.name, events, titles[0])], []


def _text(cell: object) -> str:
    return code_text(cell.decode(errors="replace") if isinstance(cell, bytes) else cell)


def _sends_levels(header: StreamHeader, stamps: Floats, values: NDArray[Any]) -> bool:
    """Such a stream does send at its rate, and so holds each code for some samples or fills the rest with zeros."""
    if not (header.nominal_rate and timeline.advances(stamps)) or timeline.typical_period(stamps) > 2 * header.period_s:
        return False
    codes = values[:, 0]
    changes = np.mean(codes[1:] != codes[:-1])
    is_whole = bool((np.abs(codes - np.rint(codes)) < 0.01).all())
    return bool(changes < (0.5 if (codes == 0).any() else _MOST_CHANGES_IF_HELD)) and (is_whole or changes < 0.01)
