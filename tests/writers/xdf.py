"""Write XDF from the format's specification, without facecar's own writer."""

import struct
from dataclasses import dataclass
from xml.sax.saxutils import escape

import numpy as np

FORMATS = {"f4": "float32", "f8": "double64", "i2": "int16", "i4": "int32"}


@dataclass(frozen=True)
class Stream:
    name: str
    type: str
    stamps: np.ndarray
    values: np.ndarray
    """Samples × channels, of numbers or of text."""
    rate: float = 0
    labels: tuple = ()
    unit: str = "microvolts"
    clock_offset: float = 0.0


def text_stream(name, events, labels=()):
    """`events` are a time followed by a text for each channel."""
    values = np.array([texts for _, *texts in events], dtype=str)
    return Stream(name, "Markers", np.array([time for time, *_ in events]), values, labels=labels)


def write_xdf(path, *streams, chunk_samples=500, source_ids=()):
    chunks = [_chunk(1, b"<info><version>1.0</version></info>")]
    for number, stream in enumerate(streams, start=1):
        key = struct.pack("<I", number)
        chunks.append(_chunk(2, key + _header(stream, source_ids[number - 1] if source_ids else "").encode()))
        for start in range(0, len(stream.stamps), chunk_samples):
            chunks.append(_chunk(3, key + _samples(stream, slice(start, start + chunk_samples))))
        for time in (stream.stamps[0], stream.stamps[-1] + 1):
            chunks.append(_chunk(4, key + struct.pack("<dd", time, stream.clock_offset)))
        chunks.append(_chunk(6, key + f"<info><sample_count>{len(stream.stamps)}</sample_count></info>".encode()))
    path.write_bytes(b"XDF:" + b"".join(chunks))
    return path


def _counted(count):
    return struct.pack("<BI", 4, count)


def _chunk(tag, content):
    return _counted(len(content) + 2) + struct.pack("<H", tag) + content


def _header(stream, source_id):
    channels = "".join(
        f"<channel><label>{escape(label)}</label><unit>{stream.unit}</unit><type>{stream.type}</type></channel>"
        for label in stream.labels
    )
    return (
        f"<info><name>{stream.name}</name><type>{stream.type}</type><source_id>{source_id}</source_id>"
        f"<channel_count>{stream.values.shape[1]}</channel_count><nominal_srate>{stream.rate}</nominal_srate>"
        f"<channel_format>{FORMATS.get(stream.values.dtype.str[1:], 'string')}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )


def _samples(stream, span):
    samples = []
    for stamp, row in zip(stream.stamps[span], stream.values[span], strict=True):
        is_text = row.dtype.kind == "U"
        data = b"".join(_counted(len(text.encode())) + text.encode() for text in row) if is_text else row.tobytes()
        samples.append(struct.pack("<Bd", 8, stamp) + data)
    return _counted(len(samples)) + b"".join(samples)
