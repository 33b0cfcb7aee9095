"""Write standard XDF, one whole chunk at a time."""

import os
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.xdf import BOUNDARY, MAGIC, Tag

_STAMP_BYTES = 8


@dataclass
class StreamTally:
    samples: int = 0
    first_stamp: float = 0.0
    last_stamp: float = 0.0
    offsets: list[tuple[float, float]] = field(default_factory=list)


class XdfWriter:
    def __init__(self, path: Path, header: Mapping[str, str] | None = None) -> None:
        try:
            self._file = path.open("xb")
        except FileExistsError as error:
            raise AcquisitionError(
                f"{path}: already exists, and a recording is never overwritten. Choose another name."
            ) from error
        self.tallies: dict[int, StreamTally] = {}
        started = datetime.now().astimezone().isoformat(timespec="seconds")
        self._file.write(MAGIC)
        self._chunk(Tag.FILE_HEADER, _xml(_element("info", {"version": "1.0", "datetime": started, **(header or {})})))

    def add_stream(self, info_xml: str) -> int:
        stream = len(self.tallies) + 1
        self.tallies[stream] = StreamTally()
        self._stream_chunk(Tag.STREAM_HEADER, stream, info_xml.encode())
        return stream

    def write_samples(self, stream: int, stamps: NDArray[np.float64], values: NDArray[Any]) -> None:
        """`values` has one row per stamp, in the stream's own number format, or `bytes` objects for text."""
        if not len(stamps):
            return
        body = _text_samples(stamps, values) if values.dtype == object else _numeric_samples(stamps, values)
        self._stream_chunk(Tag.SAMPLES, stream, _length(len(stamps)) + body)
        tally = self.tallies[stream]
        if not tally.samples:
            tally.first_stamp = float(stamps[0])
        tally.last_stamp = float(stamps[-1])
        tally.samples += len(stamps)

    def write_clock_offset(self, stream: int, sender_time: float, offset: float) -> None:
        self._stream_chunk(Tag.CLOCK_OFFSET, stream, struct.pack("<dd", sender_time, offset))
        self.tallies[stream].offsets.append((sender_time, offset))

    def write_boundary(self) -> None:
        self._chunk(Tag.BOUNDARY, BOUNDARY)

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with self._file:
            for stream, tally in self.tallies.items():
                self._stream_chunk(Tag.STREAM_FOOTER, stream, _footer(tally))
            self.sync()

    def _stream_chunk(self, tag: Tag, stream: int, content: bytes) -> None:
        self._chunk(tag, struct.pack("<I", stream) + content)

    def _chunk(self, tag: Tag, content: bytes) -> None:
        self._file.write(_length(len(content) + 2) + struct.pack("<H", tag) + content)
        self._file.flush()


def _length(value: int) -> bytes:
    width = 1 if value < 2**8 else 4 if value < 2**32 else 8
    return bytes([width]) + value.to_bytes(width, "little")


def _numeric_samples(stamps: NDArray[np.float64], values: NDArray[Any]) -> bytes:
    layout = [("width", "u1"), ("stamp", "<f8"), ("values", values.dtype.newbyteorder("<"), values.shape[1:])]
    samples = np.empty(len(stamps), dtype=layout)
    samples["width"], samples["stamp"], samples["values"] = _STAMP_BYTES, stamps, values
    return samples.tobytes()


def _text_samples(stamps: NDArray[np.float64], rows: NDArray[Any]) -> bytes:
    def sample(stamp: float, texts: Sequence[bytes]) -> bytes:
        return struct.pack("<Bd", _STAMP_BYTES, stamp) + b"".join(_length(len(text)) + text for text in texts)

    return b"".join(map(sample, stamps, rows))


def _footer(tally: StreamTally) -> bytes:
    totals = {"first_timestamp": tally.first_stamp, "last_timestamp": tally.last_stamp, "sample_count": tally.samples}
    info = _element("info", totals)
    offsets = ElementTree.SubElement(info, "clock_offsets")
    offsets.extend([_element("offset", {"time": time, "value": value}) for time, value in tally.offsets])
    return _xml(info)


def _element(name: str, children: Mapping[str, object]) -> ElementTree.Element:
    element = ElementTree.Element(name)
    for key, value in children.items():
        ElementTree.SubElement(element, key).text = str(value)
    return element


def _xml(element: ElementTree.Element) -> bytes:
    return b'<?xml version="1.0"?>' + ElementTree.tostring(element, encoding="unicode").encode()
