"""Turn samples into the body of an XDF chunk, and back."""

import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import DTypeLike, NDArray

from facecar.acquisition.rows import Lazy, Rows, file_bytes
from facecar.acquisition.stream_header import NUMBER_FORMATS, StreamHeader
from facecar.acquisition.xdf import Block, Stamps, decode_length, encode_length

_STAMP, _STAMP_BYTES = struct.Struct("<d"), 8
_OPENING_ROOM = 32
_MOST_PLANS = 256
_MOST_BYTES_AT_ONCE = 2**23


def encode_texts(stamps: Stamps, values: NDArray[Any]) -> bytes:
    return b"".join(map(_text_sample, stamps, values))


class NumberEncoder:
    """Encodes one stream's chunks in one buffer, with room in front for a chunk's opening."""

    def __init__(self, opening: Callable[[int, int], bytes]) -> None:
        """`opening` is told how many samples follow it, and how many bytes they take."""
        self._opening = opening
        self._bytes = memoryview(b"")
        self._layout: np.dtype[Any] | None = None
        self._plans: dict[object, _Plan] = {}
        """A stream's chunks come in few sizes, and preparing for one costs more than filling it."""

    def __call__(self, stamps: Stamps, values: NDArray[Any]) -> memoryview:
        """The result holds until the next call."""
        form = values.shape, values.dtype
        plan = self._plans.get(form) or self._plan(form, values)
        plan.chunk[: len(plan.opening)] = plan.opening
        plan.stamps[...] = stamps
        plan.values[...] = values
        return plan.chunk

    def _plan(self, form: object, values: NDArray[Any]) -> "_Plan":
        count, channels = values.shape
        layout = _stamped(values.dtype.newbyteorder("<"), channels)
        end = _OPENING_ROOM + count * layout.itemsize
        if end > len(self._bytes) or layout != self._layout or len(self._plans) >= _MOST_PLANS:
            self._bytes = memoryview(bytearray(max(end, len(self._bytes))))
            self._layout = layout
            self._plans.clear()
        samples = np.frombuffer(self._bytes, layout, count, _OPENING_ROOM)
        samples["width"] = _STAMP_BYTES
        opening = self._opening(count, samples.nbytes)
        chunk = self._bytes[_OPENING_ROOM - len(opening) : end]
        self._plans[form] = _Plan(opening, samples["stamp"], samples["values"], chunk)
        return self._plans[form]


@dataclass(frozen=True, slots=True)
class _Plan:
    """Where the parts of a chunk of one size lie in an encoder's buffer."""

    opening: bytes
    stamps: Stamps
    values: NDArray[Any]
    chunk: memoryview


def locate_samples(file: BinaryIO, end: int, header: StreamHeader, previous_stamp: float) -> Block:
    """The stamps of the chunk's body that ends at `end`, with its texts or with where each sample's numbers begin.

    Raises ValueError unless the samples fill the body exactly.
    """
    start = file.tell()
    count, length_bytes = decode_length(file.read(min(9, end - start)), 0)
    room = end - file.seek(start + length_bytes)
    least = count * (1 + (2 * len(header.channels) if header.is_text else _row_bytes(header)))
    if room < least or (not header.is_text and room > least + count * _STAMP_BYTES):
        raise ValueError("the count of samples does not go with the chunk's length")
    try:
        if header.is_text:
            return _texts(file.read(room), count, header, previous_stamp)
        return _places(file, end, count, header, previous_stamp)
    except (IndexError, struct.error) as error:
        raise ValueError("a sample runs past its chunk") from error


def numbers_at(path: Path, places: Rows, header: StreamHeader) -> Rows:
    kind, size = np.dtype(NUMBER_FORMATS[header.sample_format]), _row_bytes(header)

    def nearby(own: NDArray[np.int64]) -> NDArray[Any]:
        data = file_bytes(path, int(own[0]), int(own[-1] - own[0]) + size)
        return np.asarray(sliding_window_view(data, size)[own - own[0]])

    def read(start: int, stop: int) -> NDArray[Any]:
        if start == stop or not size:
            return np.empty((stop - start, len(header.channels)), kind)
        own = places[start:stop]
        # Other streams lie between this one's chunks, and may be far larger.
        pieces = np.split(own, np.flatnonzero(np.diff((own - own[0]) // _MOST_BYTES_AT_ONCE)) + 1)
        return (nearby(own) if len(pieces) == 1 else np.concatenate([*map(nearby, pieces)])).view(kind)

    return Lazy(len(places), read)


def _row_bytes(header: StreamHeader) -> int:
    return len(header.channels) * np.dtype(NUMBER_FORMATS[header.sample_format]).itemsize


def _stamped(number_format: DTypeLike, channels: int) -> np.dtype[Any]:
    return np.dtype([("width", "u1"), ("stamp", "<f8"), ("values", number_format, (channels,))])


def _text_sample(stamp: float, texts: Sequence[bytes]) -> bytes:
    return struct.pack("<Bd", _STAMP_BYTES, stamp) + b"".join(encode_length(len(text)) + text for text in texts)


def _places(file: BinaryIO, end: int, count: int, header: StreamHeader, stamp: float) -> Block:
    size, place = _row_bytes(header), file.tell()
    longest = 1 + _STAMP_BYTES + size
    stamps, places, at_once = np.empty(count), np.empty(count, np.int64), max(1, _MOST_BYTES_AT_ONCE // longest)
    for first in range(0, count, at_once):
        own = slice(first, min(count, first + at_once))
        file.seek(place)
        data = file.read(min(end - place, (own.stop - first) * longest))
        stamps[own], starts = _walk(data, own.stop - first, size, stamp, header.period_s)
        places[own] = place + starts
        place, stamp = int(places[own.stop - 1]) + size, float(stamps[own.stop - 1])
    if place != end:
        raise ValueError("the samples do not fill their chunk")
    return stamps, places


def _walk(data: bytes, count: int, size: int, stamp: float, period: float) -> Block:
    """Stamps, and where the numbers begin. LabRecorder leaves out each stamp that follows from the one before."""
    bare, longest = 1 + size, 1 + _STAMP_BYTES + size
    if len(data) == count * longest and data[::longest].count(_STAMP_BYTES) == count:
        return np.ndarray(count, "<f8", data, 1, (longest,)), np.arange(1 + _STAMP_BYTES, len(data) + 1, longest)
    stamps, place, stamped = [], 0, np.zeros(count, np.int64)
    for number in range(count):
        if not (width := data[place]):
            stamp += period
            place += bare
        elif width == _STAMP_BYTES:
            (stamp,), stamped[number] = _STAMP.unpack_from(data, place + 1), _STAMP_BYTES
            place += longest
        else:
            raise ValueError("a time stamp has an impossible width")
        stamps.append(stamp)
    return np.array(stamps), np.cumsum(stamped + bare) - size


def _texts(body: bytes, count: int, header: StreamHeader, stamp: float) -> Block:
    stamps, texts, place = [], [], 0
    for _ in range(count):
        if (width := body[place]) not in (0, _STAMP_BYTES):
            raise ValueError("a time stamp has an impossible width")
        stamp = _STAMP.unpack_from(body, place + 1)[0] if width else stamp + header.period_s
        stamps.append(stamp)
        place += 1 + width
        for _ in header.channels:
            size, place = decode_length(body, place)
            texts.append(body[place : place + size])
            place += size
    if place != len(body):
        raise ValueError("the samples do not fill their chunk")
    return np.array(stamps, np.float64), np.array(texts, object).reshape(count, len(header.channels))
