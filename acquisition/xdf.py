"""What the XDF writer and readers agree on."""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

VERSION_FIELD, FORMAT_VERSION = "facecar_format_version", 1
"""In the file header. It covers what facecar adds to XDF: the header's fields, and its own streams but for the log."""
MAGIC = b"XDF:"
BOUNDARY = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")

MARKER_STREAM = "facecar-markers"
LOG_STREAM = "facecar-log"
DECISION_STREAM = "facecar-decisions"
REPLAY_STREAM = "facecar-replay"
JSON_STREAMS = (LOG_STREAM, DECISION_STREAM)
"""They carry text, but no markers."""

Stamps = NDArray[np.float64]
Block = tuple[Stamps, NDArray[Any]]
"""Time stamps, and a row of values for each."""


class Tag(IntEnum):
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


def encode_length(value: int) -> bytes:
    width = 1 if value < 2**8 else 4 if value < 2**32 else 8
    return bytes([width]) + value.to_bytes(width, "little")


def decode_length(data: bytes, start: int) -> tuple[int, int]:
    """The length, and where it ends."""
    width = data[start] if start < len(data) else 0
    end = start + 1 + width
    if width not in (1, 4, 8) or end > len(data):
        raise ValueError("a length is damaged or cut off")
    return int.from_bytes(data[start + 1 : end], "little"), end
