"""The times and markers of an XDF file, without holding its signals in memory."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.stream_header import StreamHeader
from facecar.acquisition.xdf import Stamps
from facecar.acquisition.xdf_scan import ScannedStream, XdfScan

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
    blocks: dict[int, list[tuple[Stamps, NDArray[Any], int]]] = defaultdict(list)
    for chunk in scan.chunks():
        if chunk.samples:
            (stamps, values), stream = chunk.samples, scan.streams[chunk.stream]
            kept = values[:, kept_columns(stream.header)].copy()
            blocks[chunk.stream].append((stamps, kept, len(stream.tally.offsets)))
    streams = [_joined(stream, blocks[number]) for number, stream in scan.streams.items()]
    return Survey(path, scan.header or {}, streams, scan.problems)


def _joined(stream: ScannedStream, blocks: list[tuple[Stamps, NDArray[Any], int]]) -> SurveyedStream:
    if not blocks:
        return SurveyedStream(stream.header, np.empty(0), np.empty(0), np.empty((0, 1)))

    def corrected(stamps: Stamps, known: int) -> Stamps:
        # Only the offsets on either side in the file, since a clock that was reset tells some times twice.
        around = stream.tally.offsets[max(0, known - 1) : known + 1] or [(0.0, 0.0)]
        (earlier, before), (later, after) = around[0], around[-1]
        return np.where(np.abs(stamps - earlier) <= np.abs(stamps - later), stamps + before, stamps + after)

    return SurveyedStream(
        stream.header,
        np.concatenate([stamps for stamps, _, _ in blocks]),
        np.concatenate([corrected(stamps, known) for stamps, _, known in blocks]),
        np.concatenate([values for _, values, _ in blocks]),
    )
