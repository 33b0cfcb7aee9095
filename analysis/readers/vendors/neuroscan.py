"""Neuroscan's continuous files. MNE decodes the samples, once it is told their width.

The event table is read here. MNE places the events of large files too early, drops a stimulus that shares its entry
with a response, and takes a pause for an event.
"""

import struct
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.rows import Part
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import Contents, Span, require_few_channels
from facecar.analysis.readers.file_format import FileFormat
from facecar.analysis.readers.mne_files import contents_of, decoded_spans
from facecar.analysis.readers.vendors.parts import Event, guarded, records, unpacked, with_events
from facecar.analysis.tables import MOST_BYTES

_SETUP_BYTES = 900
_ELECTRODE_BYTES = 75
_TABLE_HEADER = "<BII"
_ENTRY_BYTES = {1: 8, 2: 19, 3: 19}
_TABLE_OF_SAMPLE_NUMBERS = 3
# The upper half of an entry's fourth byte.
_DC_RESET = 0xB
_REJECT = 0xC
_ACCEPT = 0xD
_RESTART = 0xE
_MNE_RECOUNTS_BELOW_BYTES = 2e9
_PROBED_SAMPLES = 2000


@dataclass(frozen=True)
class _Header:
    channel_count: int
    stated_length: int
    table_position: int
    packet_bytes: int
    """Early SynAmps stored so many bytes of one channel before the next. Otherwise it is 0 or 1."""

    @classmethod
    def of(cls, path: Path) -> "_Header":
        (upper_position,) = unpacked(path, 16, "<I")
        (channel_count,) = unpacked(path, 370, "<H")
        (stated_length,) = unpacked(path, 864, "<i")
        position, _, packet_bytes = unpacked(path, 886, "<Ifi")
        if path.stat().st_size >= 2**32:
            position += upper_position << 32
        return cls(channel_count, stated_length, position, packet_bytes)

    @property
    def origin(self) -> int:
        return _SETUP_BYTES + _ELECTRODE_BYTES * self.channel_count

    @property
    def bytes_per_channel(self) -> int:
        return (self.table_position - self.origin) // self.channel_count


def _recognises(path: Path, head: bytes) -> bool:
    """Neuroscan's epochs and averages begin alike, but have no event table."""
    if not head.startswith(b"Version 3.") or len(head) < _SETUP_BYTES:
        return False
    return _table_header(path, _Header.of(path)) is not None


def _table_header(path: Path, header: _Header) -> tuple[int, int] | None:
    """Give the event table's type and its length in bytes, if there is one where the header points."""
    if not header.channel_count or header.table_position < header.origin:
        return None
    try:
        table_type, size, _ = unpacked(path, header.table_position, _TABLE_HEADER)
    except ValueError:
        return None
    return (table_type, size) if table_type in _ENTRY_BYTES and size % _ENTRY_BYTES[table_type] == 0 else None


def _read(path: Path) -> Contents:
    header = _Header.of(path)
    require_few_channels(path, header.channel_count)
    table_type, entries = _event_table(path, header)
    positions = entries["position"].astype(np.int64)
    counts_bytes = table_type != _TABLE_OF_SAMPLE_NUMBERS
    width, width_note = _sample_width(path, header, positions - header.origin if counts_bytes else positions[:0])
    if counts_bytes:
        positions = (positions - header.origin) // (width * header.channel_count)
    samples = np.maximum(positions - 1, 0)  # An entry points behind its sample, as EEGLAB and MNE have it.
    length, length_note = _length(header, width, samples)
    packet = max(1, header.packet_bytes // width)
    if packet > max(1, length):
        raise ValueError("its header gives blocks that are longer than the recording")

    raw = _opened(path, width)
    length = min(length, len(raw)) // packet * packet
    contents = contents_of(raw, path, decoded_spans(path, raw, [(0, length)], packet))
    rate = contents.nominal_rate
    flags = entries["keypad_and_flag"] >> 4
    pauses = samples[np.isin(flags, (_DC_RESET, _RESTART))].tolist()
    contents = replace(
        contents, stamps=Part(contents.stamps, 0, length), marked_bad=_rejected(samples / rate, flags, length / rate)
    )
    return with_events(contents, _events(entries, samples), pauses, [width_note, length_note])


def _opened(path: Path, width: int) -> mne.io.BaseRaw:
    warnings.filterwarnings("ignore", ".*Could not parse meas date")  # The date is not used.
    warnings.filterwarnings("ignore", r"(Omitted|Limited) \d+ annotation")  # Nor are MNE's events.
    warnings.filterwarnings("ignore", module=r"mne\.channels\.layout")  # Nor its fit of a sphere to the display.
    try:
        raw = mne.io.read_raw_cnt(
            path,
            data_format=f"int{8 * width}",
            recompute_n_samples=path.stat().st_size < _MNE_RECOUNTS_BELOW_BYTES,
            header="new",  # Otherwise the fifth letter of a label marks its channel as bad.
        )
    except IndexError as error:  # This is how MNE fails to pair the marks of rejection and acceptance.
        raise AnalysisError(
            f"{path}: has a rejected block without an end. End or remove it in Neuroscan's editor."
        ) from error
    # The file's coordinates place the traces on the screen, not the electrodes on the head.
    return raw.set_montage(None).set_annotations(None)


def _event_table(path: Path, header: _Header) -> tuple[int, NDArray[Any]]:
    table = _table_header(path, header)
    if table is None:
        raise AnalysisError(
            f"{path}: has no event table where a Neuroscan header would point, so it is cut short, was never closed, "
            "or is no continuous recording. Copy it again, or open and save it in Neuroscan's software."
        )
    table_type, size = table
    origin = header.table_position + struct.calcsize(_TABLE_HEADER)
    if size > min(MOST_BYTES, path.stat().st_size - origin):
        raise AnalysisError(f"{path}: its event table is cut short or damaged. Copy the original file again.")
    layout = np.dtype(
        {
            "names": ["stimulus", "keyboard", "keypad_and_flag", "position"],
            "formats": ["<u2", "u1", "u1", "<u4"],
            "itemsize": _ENTRY_BYTES[table_type],
        }
    )
    return table_type, records(path, origin, layout, size // layout.itemsize)[:]


def _sample_width(path: Path, header: _Header, event_offsets: NDArray[Any]) -> tuple[int, str]:
    """Give the bytes per sample, which no field states, and a note unless the header's length confirms them."""
    if header.bytes_per_channel == 4 * header.stated_length:
        return 4, ""
    # With 16 bits, every other event points to the middle of what would be a sample of 32.
    is_halfway = event_offsets % (4 * header.channel_count) == 2 * header.channel_count
    width = 4 if 4 * is_halfway.sum() <= len(is_halfway) and _looks_like_32_bits(path, header) else 2
    if header.bytes_per_channel == width * header.stated_length:
        return width, ""
    return width, (
        f"The header does not tell whether the samples have 16 or 32 bits. From their values they were taken to have "
        f"{8 * width}, and the other width would halve or double the recording's length."
    )


def _looks_like_32_bits(path: Path, header: _Header) -> bool:
    """The upper half of a 32-bit sample hardly changes. Two neighbouring 16-bit samples change alike."""
    frames = records(path, header.origin, np.dtype(("<i2", (header.channel_count, 2))), header.bytes_per_channel // 4)
    starts = np.linspace(0, len(frames), 8, endpoint=False).astype(int)
    probes = (frames[start : start + _PROBED_SAMPLES // len(starts)].astype(np.int32) for start in starts)
    steps = np.concatenate([np.abs(np.diff(probe, axis=0)) for probe in probes]).reshape(-1, 2)
    lower, upper = steps[steps.any(axis=1)].T
    return bool(len(lower) and np.quantile(upper, 0.9) < np.median(lower) / 4)


def _length(header: _Header, width: int, event_samples: NDArray[Any]) -> tuple[int, str]:
    """Some files hold other data after their samples, and others state a length that means nothing."""
    room = header.bytes_per_channel // width
    if not (len(event_samples) and 0 < event_samples.max() < header.stated_length < room):
        return room, ""
    return header.stated_length, (
        f"The header states {header.stated_length:,} samples, and the file has room for {room:,}. "
        "The rest holds no event, and was left out."
    )


def _events(entries: NDArray[Any], samples: NDArray[Any]) -> list[Event]:
    """Responses are named as in MNE, so that key 1 is never taken for stimulus 1."""
    events = []
    for (stimulus, keyboard, keypad_and_flag, _), sample in zip(entries.tolist(), samples.tolist(), strict=True):
        if keypad_and_flag >> 4 in (_DC_RESET, _REJECT, _ACCEPT, _RESTART) and not stimulus:
            continue
        numbers = {"": stimulus, "KeyPad Response ": keypad_and_flag & 0xF, "Keyboard Response ": keyboard}
        events += [Event(sample, f"{prefix}{number}") for prefix, number in numbers.items() if number]
    return events


def _rejected(times: NDArray[Any], flags: NDArray[Any], end: float) -> list[Span]:
    """The blocks that were rejected in Neuroscan's editor. Each lasts until the next mark of acceptance."""
    accepted = np.append(np.sort(times[flags == _ACCEPT]), end)
    starts = times[(flags == _REJECT) & (times < end)]
    return list(zip(starts.tolist(), accepted[np.searchsorted(accepted, starts)].tolist(), strict=True))


NEUROSCAN = FileFormat("Neuroscan", (".cnt",), _recognises, guarded(_read, "Neuroscan"))
