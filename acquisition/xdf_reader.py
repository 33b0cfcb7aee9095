"""Read XDF into typed streams, on the recorder's clock."""

import io
import logging
from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyxdf
from numpy.typing import NDArray

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.stream_header import StreamHeader
from facecar.acquisition.xdf import MAGIC, Stamps, Tag
from facecar.acquisition.xdf_scan import XdfScan

# What pyxdf would log is among the scan's problems.
logging.getLogger("pyxdf").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Stream:
    header: StreamHeader
    stamps: Stamps
    """Corrected for clock offsets, but not dejittered."""
    values: NDArray[Any]
    """One row per stamp."""


@dataclass(frozen=True)
class XdfFile:
    header: dict[str, str]
    streams: list[Stream]
    problems: list[str]


def read_xdf(path: Path) -> XdfFile:
    """Of a cut or damaged file, every whole chunk is read."""
    scan = XdfScan(path)
    # pyxdf raises on some cuts and invents samples on others, so it is shown only what is whole.
    ranges = [(0, len(MAGIC))]
    for chunk in scan.chunks():
        if chunk.tag == Tag.STREAM_FOOTER and not _is_count(scan.streams[chunk.stream].footer or {}):
            continue
        ranges.append((ranges.pop()[0] if ranges[-1][1] == chunk.start else chunk.start, chunk.end))
    if not scan.streams:
        return XdfFile(scan.header or {}, [], scan.problems)
    try:
        with path.open("rb") as file, np.errstate(all="ignore"):
            # pyxdf's dejittering draws one line across short dropouts, which moves samples against markers.
            loaded, _ = pyxdf.load_xdf(io.BufferedReader(_Excerpts(file, ranges)), dejitter_timestamps=False)
        streams = [_stream(scan.streams[one["info"]["stream_id"]].header, one) for one in loaded]
    except Exception as error:  # pyxdf raises whatever its parsing happens to hit.
        raise AcquisitionError(
            f"{path}: the file is damaged ({error}). If it is a copy, copy the original again."
        ) from error
    return XdfFile(scan.header or {}, streams, scan.problems)


def _is_count(footer: dict[str, str]) -> bool:
    return footer.get("sample_count", "").isdecimal()


def _stream(header: StreamHeader, loaded: dict[str, Any]) -> Stream:
    stamps = np.asarray(loaded["time_stamps"], dtype=np.float64)
    values = np.asarray(loaded["time_series"], dtype=object if header.is_text else None)
    return Stream(header, stamps, values.reshape(len(stamps), len(header.channels)))


class _Excerpts(io.RawIOBase):
    """Some ranges of a file, read as if they were all of it."""

    def __init__(self, file: BinaryIO, ranges: list[tuple[int, int]]) -> None:
        self._file, self._ranges, self._place = file, ranges, 0
        self._ends = list(accumulate(end - start for start, end in ranges))

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._place

    def readinto(self, buffer: Any) -> int:
        index = bisect_right(self._ends, self._place)
        if index == len(self._ranges):
            return 0
        left = self._ends[index] - self._place
        self._file.seek(self._ranges[index][1] - left)
        data = self._file.read(min(left, len(buffer)))
        buffer[: len(data)] = data
        self._place += len(data)
        return len(data)
