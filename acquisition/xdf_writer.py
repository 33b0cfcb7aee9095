"""Write standard XDF, one whole chunk at a time."""

import os
import struct
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from numpy.typing import NDArray

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.xdf import BOUNDARY, FORMAT_VERSION, MAGIC, VERSION_FIELD, Stamps, Tag, encode_length
from facecar.acquisition.xdf_samples import NumberEncoder, encode_texts


@dataclass
class StreamTally:
    samples: int = 0
    first_stamp: float = 0.0
    last_stamp: float = 0.0
    offsets: list[tuple[float, float]] = field(default_factory=list)

    def count(self, stamps: Stamps) -> None:
        if len(stamps):
            if not self.samples:
                self.first_stamp = float(stamps[0])
            self.last_stamp = float(stamps.item(-1))
            self.samples += len(stamps)


class XdfWriter:
    """Nothing is buffered, so a chunk that was written outlives the process."""

    def __init__(self, path: Path, header: Mapping[str, str] | None = None) -> None:
        try:
            self._file = path.open("xb", buffering=0)
        except FileExistsError as error:
            raise already_there(path) from error
        self.tallies: dict[int, StreamTally] = {}
        """What the footers will say."""
        self._encoders: dict[int, NumberEncoder] = {}
        started = datetime.now().astimezone().isoformat(timespec="seconds")
        fields = {"version": "1.0", VERSION_FIELD: str(FORMAT_VERSION), "datetime": started, **(header or {})}
        info = _element("info", {name: text for name, text in fields.items() if text})
        self.write_whole(MAGIC + _chunk(Tag.FILE_HEADER, _xml(info)))
        _sync_folder(path.parent)

    def add_stream(self, info_xml: str) -> int:
        stream = len(self.tallies) + 1
        self._stream_chunk(Tag.STREAM_HEADER, stream, info_xml.encode())
        self.tallies[stream] = StreamTally()
        self._encoders[stream] = NumberEncoder(partial(_samples_opening, stream))
        return stream

    def write_samples(self, stream: int, stamps: Stamps, values: NDArray[Any]) -> None:
        """`values` has one row per stamp, in the stream's own number format, or `bytes` objects for text."""
        if not len(stamps):
            return
        if values.dtype.hasobject:
            texts = encode_texts(stamps, values)
            self.write_whole(_samples_opening(stream, len(stamps), len(texts)) + texts)
        else:
            self.write_whole(self._encoders[stream](stamps, values))
        self.tallies[stream].count(stamps)

    def write_clock_offset(self, stream: int, sender_time: float, offset: float) -> None:
        self._stream_chunk(Tag.CLOCK_OFFSET, stream, struct.pack("<dd", sender_time, offset))
        self.tallies[stream].offsets.append((sender_time, offset))

    def write_boundary(self) -> None:
        self.write_whole(_chunk(Tag.BOUNDARY, BOUNDARY))

    def write_whole(self, data: bytes | memoryview) -> None:
        """All of it or, on a full disk, none: half a chunk would make the file unreadable to other tools."""
        rest = memoryview(data)
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError:
            self._file.truncate(self._file.seek(len(rest) - len(data), os.SEEK_CUR))
            raise

    def sync(self) -> None:
        os.fsync(self._file.fileno())
        if sys.platform == "darwin":  # There, fsync leaves the data in the drive's own cache.
            import fcntl

            with suppress(OSError):  # Network drives refuse it.
                fcntl.fcntl(self._file.fileno(), fcntl.F_FULLFSYNC)

    def close(self) -> None:
        with self._file:
            try:
                for stream, tally in self.tallies.items():
                    self._stream_chunk(Tag.STREAM_FOOTER, stream, _footer(tally))
            finally:
                self.sync()

    def _stream_chunk(self, tag: Tag, stream: int, content: bytes) -> None:
        self.write_whole(_chunk(tag, struct.pack("<I", stream), content))


def already_there(path: Path) -> AcquisitionError:
    return AcquisitionError(f"{path}: already exists, and a recording is never overwritten. Choose another name.")


def _samples_opening(stream: int, count: int, following_bytes: int) -> bytes:
    about = struct.pack("<HI", Tag.SAMPLES, stream) + encode_length(count)
    return encode_length(len(about) + following_bytes) + about


def _chunk(tag: Tag, *content: bytes) -> bytes:
    return b"".join([encode_length(sum(map(len, content)) + 2), struct.pack("<H", tag), *content])


def _sync_folder(folder: Path) -> None:
    """Without this, a power cut can take a new file's name with it."""
    if sys.platform != "win32":
        with suppress(OSError):  # Some network drives do not allow it.
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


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
