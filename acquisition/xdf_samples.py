"""Turn samples into the body of an XDF chunk, and back."""

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from facecar.acquisition.stream_header import NUMBER_FORMATS, StreamHeader
from facecar.acquisition.xdf import Block, Stamps, decode_length, encode_length

_STAMP_BYTES = 8


def encode_samples(stamps: Stamps, values: NDArray[Any]) -> bytes:
    """`values` has one row per stamp, in the stream's own number format, or `bytes` objects for text."""
    if values.dtype == object:
        return encode_length(len(stamps)) + b"".join(map(_text_sample, stamps, values))
    samples = np.empty(len(stamps), _stamped(values.dtype.newbyteorder("<"), values.shape[1]))
    samples["width"], samples["stamp"], samples["values"] = _STAMP_BYTES, stamps, values
    return encode_length(len(stamps)) + samples.tobytes()


def decode_samples(body: bytes, header: StreamHeader, previous_stamp: float) -> Block:
    """Raises ValueError unless the samples fill the body exactly."""
    count, start = decode_length(body, 0)
    if not header.is_text:
        layout = _stamped(NUMBER_FORMATS[header.sample_format], len(header.channels))
        if len(body) - start == count * layout.itemsize:
            samples = np.frombuffer(body, layout, count, start)
            if (samples["width"] == _STAMP_BYTES).all():
                return samples["stamp"].copy(), samples["values"]
    try:
        return _one_by_one(body, header, previous_stamp)
    except (IndexError, struct.error) as error:
        raise ValueError("a sample runs past its chunk") from error


def require_room(opening: bytes, body_bytes: int, header: StreamHeader) -> None:
    """Raises ValueError, before the body is read, if its count of samples cannot go with its length."""
    count, start = decode_length(opening, 0)
    value_bytes = 2 if header.is_text else np.dtype(NUMBER_FORMATS[header.sample_format]).itemsize
    least = count * (1 + len(header.channels) * value_bytes)
    if body_bytes - start < least or (not header.is_text and body_bytes - start > least + count * _STAMP_BYTES):
        raise ValueError("the count of samples does not go with the chunk's length")


def _stamped(number_format: DTypeLike, channels: int) -> np.dtype[Any]:
    return np.dtype([("width", "u1"), ("stamp", "<f8"), ("values", number_format, (channels,))])


def _text_sample(stamp: float, texts: Sequence[bytes]) -> bytes:
    return struct.pack("<Bd", _STAMP_BYTES, stamp) + b"".join(encode_length(len(text)) + text for text in texts)


def _one_by_one(body: bytes, header: StreamHeader, stamp: float) -> Block:
    count, place = decode_length(body, 0)
    period, channels = header.period_s, len(header.channels)
    kind = np.dtype(object if header.is_text else NUMBER_FORMATS[header.sample_format])
    stamps, pieces = [], []
    for _ in range(count):
        if (width := body[place]) not in (0, _STAMP_BYTES):
            raise ValueError("a time stamp has an impossible width")
        stamp = struct.unpack_from("<d", body, place + 1)[0] if width else stamp + period
        stamps.append(stamp)
        place += 1 + width
        for _ in range(channels if header.is_text else 1):
            size, place = decode_length(body, place) if header.is_text else (channels * kind.itemsize, place)
            pieces.append(body[place : place + size])
            place += size
    if place != len(body):
        raise ValueError("the samples do not fill their chunk")
    values = np.array(pieces, object) if header.is_text else np.frombuffer(b"".join(pieces), kind)
    return np.array(stamps, np.float64), values.reshape(count, channels)
