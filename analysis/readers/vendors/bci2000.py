"""BCI2000's files, in which a vector of the program's states follows each sample.

MNE's reader does not serve here. It loads the whole file, and applies neither the gains nor the channels' names.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.rows import Rows, mapped, spans
from facecar.acquisition.stream_header import Channel
from facecar.analysis.readers.contents import Contents, require_few_channels
from facecar.analysis.readers.file_format import FileFormat, head_of
from facecar.analysis.readers.vendors.parts import Event, guarded, ini_sections, records, sampled, unpacked, with_events
from facecar.analysis.recording import Integers
from facecar.analysis.tables import MOST_BYTES
from facecar.analysis.text import decoded

_FIRST_LINE = re.compile(
    rb"(?:BCI2000V= *\S+ +)?HeaderLen= *(\d+) +SourceCh= *(\d+) +State[vV]ectorLen(?:gth)?= *(\d+)"
    rb"(?: +DataFormat= *(\w+))?"
)
_TYPES = {b"int16": "<i2", b"int32": "<i4", b"float32": "<f4"}
_MICROVOLTS = {"": 1, "muV": 1, "uV": 1, "mV": 1e3, "V": 1e6, "nV": 1e-3}
_HERTZ = {"": 1, "Hz": 1, "kHz": 1e3}
_EVENT_PREFIXES = {"StimulusCode": "", "TargetCode": "TargetCode "}
_IS_TARGET = "StimulusType"


@dataclass(frozen=True)
class _State:
    first_bit: int
    bit_count: int

    def levels(self, vectors: NDArray[Any]) -> Integers:
        """Give its value in each of these state vectors."""
        first_byte, shift = divmod(self.first_bit, 8)
        packed = vectors[:, first_byte : (self.first_bit + self.bit_count + 7) // 8].astype(np.int64)
        joined: Integers = (packed << 8 * np.arange(packed.shape[1])).sum(axis=1)
        return joined >> shift & (1 << min(self.bit_count, 32)) - 1


def _read(path: Path) -> Contents:
    first_line = _FIRST_LINE.match(head_of(path))
    if not first_line:
        raise ValueError("it does not begin with the length of its header")
    header_bytes, channel_count, vector_bytes = map(int, first_line.groups()[:3])
    require_few_channels(path, channel_count)
    if header_bytes > MOST_BYTES:
        raise ValueError(f"its header is over the limit of {MOST_BYTES // 2**20} MB")
    sections = ini_sections(decoded(unpacked(path, 0, f"{header_bytes}s")[0]))
    definitions = (re.match(r"\S+ +\S+ +(\w+)=(.*)", line) for line in sections.get("parameter definition", []))
    parameters = {match[1]: match[2].partition("//")[0].split() for match in definitions if match}
    states = {
        name: _State(8 * int(byte) + int(bit), int(bit_count))
        for name, bit_count, _, byte, bit in map(str.split, sections.get("state vector definition", []))
    }
    gains = [_quantity(text, _MICROVOLTS) for text in _per_channel(parameters, "SourceChGain", channel_count)]
    offsets = [float(text) for text in _per_channel(parameters, "SourceChOffset", channel_count)]
    if not (gains and offsets and parameters.get("SamplingRate")):
        raise ValueError("it does not state its sampling rate, and a gain and an offset for each channel")
    names = [unquote(name) for name in _per_channel(parameters, "ChannelNames", channel_count)]
    channels = [Channel(name, "", "uV") for name in names or [f"Channel {n + 1}" for n in range(channel_count)]]

    sample_type = _TYPES[first_line[4] or b"int16"]
    layout = np.dtype([("signal", sample_type, (channel_count,)), ("states", "u1", (vector_bytes,))])
    stored = records(path, header_bytes, layout)
    values = mapped(stored, lambda block: ((block["signal"] - np.array(offsets)) * gains).astype(np.float32))
    contents = sampled(path, values, channels, _quantity(parameters["SamplingRate"][0], _HERTZ))
    is_cut = (path.stat().st_size - header_bytes) % layout.itemsize
    note = "The file ends within a sample, so it is cut short." if is_cut else ""
    return with_events(contents, _events(stored, states, layout.itemsize), notes=[note])


def _per_channel(parameters: dict[str, list[str]], name: str, channel_count: int) -> list[str]:
    """A list begins with its length, and its default and limits follow it. One that is too short gives nothing."""
    length, *entries = parameters.get(name) or ["0"]
    return entries[:channel_count] if length.isdecimal() and min(int(length), len(entries)) >= channel_count else []


def _quantity(text: str, factors: dict[str, float]) -> float:
    """Read a number that may have a unit, as in 0.1muV."""
    unit = max((unit for unit in factors if text.endswith(unit)), key=len)
    return float(text.removesuffix(unit)) * factors[unit]


def _events(stored: Rows, states: dict[str, _State], sample_bytes: int) -> list[Event]:
    """An event is a change of the stimulus, or of the feedback's target, to other than none."""
    events = []
    before = dict.fromkeys(_EVENT_PREFIXES.keys() & states.keys(), 0)
    for start, stop in spans(len(stored), sample_bytes // 4):
        vectors = stored[start:stop]["states"]
        kinds = states[_IS_TARGET].levels(vectors) if _IS_TARGET in states else None
        for name in sorted(before):
            levels = states[name].levels(vectors)
            for row in np.flatnonzero((np.diff(levels, prepend=before[name]) != 0) & (levels != 0)).tolist():
                details = {} if kinds is None else {_IS_TARGET: int(kinds[row])}
                events.append(Event(start + row, f"{_EVENT_PREFIXES[name]}{levels[row]}", details))
            before[name] = levels[-1]
    return events


BCI2000 = FileFormat(
    "BCI2000", (), lambda _, head: bool(_FIRST_LINE.match(head)), guarded(_read, "BCI2000"), shared_endings=(".dat",)
)
