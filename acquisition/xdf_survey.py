"""The times and markers of an XDF file, without holding its signals in memory."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.rows import Rows, columns, gathered
from facecar.acquisition.stream_header import StreamHeader
from facecar.acquisition.xdf import Stamps
from facecar.acquisition.xdf_clock import Offsets
from facecar.acquisition.xdf_reader import StreamIndex, index_streams
from facecar.acquisition.xdf_scan import XdfScan

KeptColumns = Callable[[StreamHeader], list[int]]


@dataclass(frozen=True)
class SurveyedStream:
    header: StreamHeader
    stamps: Stamps
    """On the sender's clock."""
    times: Stamps
    """On the recorder's clock, by the offset measured nearest to each sample."""
    values: NDArray[Any]
    """Only the kept columns. Text is `bytes`."""
    rows: Rows
    """All columns, which stay in the file until they are asked for."""


@dataclass(frozen=True)
class Survey:
    path: Path
    header: dict[str, str]
    streams: list[SurveyedStream]
    problems: list[str]


def marker_column(header: StreamHeader) -> list[int]:
    return [0] if header.holds_markers and header.channels else []


def survey(path: Path, kept_columns: KeptColumns = marker_column) -> Survey:
    scan = XdfScan(path)
    indexes, streams = index_streams(scan), []
    for number, stream in scan.streams.items():
        index, kept = indexes[number], kept_columns(stream.header)
        stamps = index.stamps[:]
        rows = index.values(path, stream.header)
        values = gathered(columns(rows, kept)) if kept else np.empty((len(stamps), 0))
        times = _times(stamps, index, stream.tally.offsets)
        streams.append(SurveyedStream(stream.header, stamps, times, values, rows))
    return Survey(path, scan.header or {}, streams, scan.problems)


def _times(stamps: Stamps, index: StreamIndex, offsets: Offsets) -> Stamps:
    times, start = stamps.copy(), 0
    for count, known in index.chunks:
        # Only the offsets on either side in the file, since a clock that was reset tells some times twice.
        around = offsets[max(0, known - 1) : known + 1] or [(0.0, 0.0)]
        (earlier, before), (later, after), own = around[0], around[-1], times[start : start + count]
        own += np.where(np.abs(own - earlier) <= np.abs(own - later), before, after)
        start += count
    return times
