"""Read the trigger pulses that an amplifier returned, from its trigger channels and its own marker stream."""

from collections.abc import Sequence, Set
from dataclasses import dataclass

import numpy as np

from facecar.acquisition.connectors import Connector, MarkerTime
from facecar.acquisition.xdf_reader import Stream
from facecar.analysis.readers.codes import normal_code
from facecar.analysis.readers.contents import TriggerChannel
from facecar.analysis.readers.event_source import EventSource, SourceKind
from facecar.analysis.readers.marker_streams import events_of_streams
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.readers.triggers import trigger_sources
from facecar.analysis.recording import Floats, Integers

_LINES = 0xFF
_MOST_DIGITS = 10
_LEAST_SHARE_AT_REST = 0.4


@dataclass(frozen=True)
class ReturnedPulses:
    """The pulses of one trigger channel or marker stream."""

    source: EventSource
    rows: Integers
    """Which of the source's events they are. The lines' return to rest is no pulse."""
    codes: Integers
    comment_rows: Integers
    """Which of them are no numbers at all, such as Recorder's comments and its response markers."""
    is_by_chunk: bool
    """Whether each bears the time of the end of its chunk, and not that of its own sample."""

    @property
    def times(self) -> Floats:
        """When each pulse began, on the clock of the EEG's stamps."""
        return np.asarray(self.source.events["time"].to_numpy()[self.rows])


def returned_pulses(
    channels: Sequence[TriggerChannel], streams: Sequence[Stream], connector: Connector, sent: Set[int], mask: int = 0
) -> list[ReturnedPulses]:
    """Decode each place in which the `sent` codes may have come back, the trigger channels first."""
    texts, levels = events_of_streams([(stream.header, stream.stamps[:], stream.values[:]) for stream in streams])
    decoded = trigger_sources([*channels, *levels], {str(code) for code in sent}, mask, "", Remarks())
    found = []
    for source in (*decoded, *texts):
        numbers = [normal_code(code) for code in source.events["code"]]
        is_number = np.array([number.isdecimal() and len(number) < _MOST_DIGITS for number in numbers], bool)
        rows = np.flatnonzero(is_number)
        codes = np.array([int(numbers[row]) for row in rows], np.int64)
        is_stream = source.kind is SourceKind.STREAM
        if is_stream:
            codes = (codes ^ _resting_level(codes, sent)) & (mask or _LINES)
        comment_rows = np.flatnonzero(~is_number)
        is_by_chunk = is_stream and connector.marker_time is MarkerTime.OF_ITS_CHUNK
        found.append(ReturnedPulses(source, rows[codes != 0], codes[codes != 0], comment_rows, is_by_chunk))
    return found


def _resting_level(levels: Integers, sent: Set[int]) -> int:
    """A stream that tells every change has the resting level after each pulse. Idle lines need not rest low."""
    values, counts = np.unique(levels, return_counts=True)
    if len(values) < 2 or counts.max() < _LEAST_SHARE_AT_REST * len(levels):
        return 0
    commonest = int(values[counts.argmax()])
    return 0 if commonest in sent else commonest
