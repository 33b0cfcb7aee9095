"""Read XDF into typed streams, on the recorder's clock. Signals stay in the file until their rows are asked for."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.deduced_stamps import backdate_throughout
from facecar.acquisition.rows import Part, Rows, Spool
from facecar.acquisition.stream_header import StreamHeader
from facecar.acquisition.xdf_clock import ends_in_garbage, on_recorders_clock
from facecar.acquisition.xdf_samples import numbers_at
from facecar.acquisition.xdf_scan import ScannedStream, XdfScan


@dataclass(frozen=True)
class Stream:
    header: StreamHeader
    stamps: Rows
    """Corrected for clock offsets, but not dejittered."""
    values: Rows
    """One row per stamp. Text is `bytes`."""


@dataclass(frozen=True)
class XdfFile:
    header: dict[str, str]
    streams: list[Stream]
    problems: list[str]


@dataclass
class StreamIndex:
    stamps: Spool = field(default_factory=lambda: Spool(np.float64))
    """On the sender's clock."""
    places: Spool = field(default_factory=lambda: Spool(np.int64))
    """Where each sample's numbers begin in the file."""
    texts: list[NDArray[Any]] = field(default_factory=list)
    chunks: list[tuple[int, int]] = field(default_factory=list)
    """How many samples each has, and how many clock offsets came before it."""

    def values(self, path: Path, header: StreamHeader) -> Rows:
        if header.is_text:
            return np.vstack([np.empty((0, len(header.channels)), object), *self.texts])
        return numbers_at(path, self.places, header)


def index_streams(scan: XdfScan) -> dict[int, StreamIndex]:
    """Of a cut or damaged file, every whole chunk counts."""
    found: dict[int, StreamIndex] = defaultdict(StreamIndex)
    for chunk in scan.chunks():
        if chunk.samples:
            (stamps, content), index, stream = chunk.samples, found[chunk.stream], scan.streams[chunk.stream]
            index.stamps.append(stamps)
            (index.texts if stream.header.is_text else index.places).append(content)
            index.chunks.append((len(stamps), len(stream.tally.offsets)))
    for number, index in found.items():
        backdate_throughout(index.stamps, scan.streams[number].header)
    return found


def read_xdf(path: Path) -> XdfFile:
    scan = XdfScan(path)
    indexes = index_streams(scan)
    streams = [_stream(path, stream, indexes[number]) for number, stream in scan.streams.items()]
    return XdfFile(scan.header or {}, streams, scan.problems)


def _stream(path: Path, stream: ScannedStream, index: StreamIndex) -> Stream:
    count, offsets = stream.tally.samples, stream.tally.offsets
    if stream.claimed_samples == count - 1 and ends_in_garbage(offsets):
        count, offsets = count - 1, offsets[:-1]
    stamps = on_recorders_clock(Part(index.stamps, 0, count), offsets)
    return Stream(stream.header, stamps, Part(index.values(path, stream.header), 0, count))
