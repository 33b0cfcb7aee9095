"""BioSig's General Data Format, in versions 1 and 2.

MNE's reader does not serve here. It refuses what BioSig writes today, reads all signals as the first one's type,
ignores the event table's own rate, and resamples slower signals block by block.
"""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.rows import Lazy, Rows
from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import Contents, require_few_channels
from facecar.analysis.readers.file_format import FileFormat
from facecar.analysis.readers.triggers import trigger_columns
from facecar.analysis.readers.vendors.parts import (
    Event,
    guarded,
    padded_text,
    records,
    sampled,
    shortfall_note,
    unpacked,
    with_events,
)
from facecar.analysis.recording import LOWEST_RATE_HZ, Floats
from facecar.analysis.tables import MOST_BYTES

_SIGNATURE = re.compile(rb"GDF (\d\.\d\d)")
_BLOCK_BYTES = 256
_TYPES = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<i8", 8: "<u8", 16: "<f4", 17: "<f8"}
_INT24 = 279
_UINT24 = 535
_VOLTAGES = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_NO_DIMENSION = (0, 512)
_EVENT_NAMES_TAG = 1
_NEW_SEGMENT = 0x7FFE
_SPARSE_SAMPLE = 0x7FFF


@dataclass(frozen=True)
class _Header:
    version: float
    size: int
    record_count: int
    """Negative in a file that was never closed."""
    record_seconds: float
    signal_count: int

    @classmethod
    def of(cls, path: Path) -> "_Header":
        signature = _SIGNATURE.match(unpacked(path, 0, "8s")[0])
        if not signature:
            raise ValueError("it does not begin with the format's signature")
        version = float(signature[1])
        is_first = version < 1.9
        size = unpacked(path, 184, "<q")[0] if is_first else _BLOCK_BYTES * unpacked(path, 184, "<H")[0]
        record_count, numerator, denominator, signal_count = unpacked(path, 236, "<qIII" if is_first else "<qIIH")
        require_few_channels(path, signal_count)
        seconds = unpacked(path, 244, "<d")[0] if version >= 2.21 else numerator / (denominator or math.inf)
        if not 0 < seconds < math.inf or size < _BLOCK_BYTES * (signal_count + 1):
            raise ValueError("its header gives no duration of a record, or a wrong size of its own")
        return cls(version, size, record_count, seconds, signal_count)


@dataclass(frozen=True)
class _Signal:
    channel: Channel
    per_record: int
    type_code: int
    digital_minimum: float
    gain: float
    offset: float

    @property
    def layout(self) -> np.dtype[Any]:
        """Of its samples in one record."""
        if self.type_code in (_INT24, _UINT24):
            return np.dtype(("u1", (self.per_record, 3)))
        if self.type_code not in _TYPES:
            raise ValueError(f"{self.channel.label} has the unknown data type {self.type_code}")
        return np.dtype((_TYPES[self.type_code], (self.per_record,)))

    @property
    def is_trigger(self) -> bool:
        return bool(trigger_columns([self.channel]))

    def digital(self, stored: NDArray[Any]) -> Floats:
        """Join its samples of several records."""
        if self.type_code in (_INT24, _UINT24):
            top = stored[..., 2].astype(np.int8 if self.type_code == _INT24 else np.uint8)
            stored = stored[..., 0] + 256.0 * stored[..., 1] + 65536.0 * top
        return stored.astype(np.float64).ravel()


def _read(path: Path) -> Contents:
    header = _Header.of(path)
    signals = [signal for signal in _signals(path, header) if signal.per_record]  # The others lie among the events.
    if not 0 < sum(signal.per_record for signal in signals) <= path.stat().st_size - header.size:
        raise ValueError("it does not hold one whole record")
    layout = np.dtype([(str(column), signal.layout) for column, signal in enumerate(signals)])
    stored = records(path, header.size, layout, header.record_count if header.record_count >= 0 else None)
    per_record = _eeg_samples_per_record(signals, header.record_seconds)
    rate = round(per_record / header.record_seconds, 6)

    # Taking every nth sample of a faster signal would alias it.
    kept = {
        str(column): signal
        for column, signal in enumerate(signals)
        if signal.per_record <= per_record or signal.is_trigger
    }
    channels = [_channel_of(signal, per_record, header.record_seconds) for signal in kept.values()]
    values = Lazy(len(stored) * per_record, lambda start, stop: _block(stored, kept, per_record, start, stop))
    notes = _rate_notes(signals, per_record, rate)
    events: list[Event] = []
    pauses: list[int] = []
    if len(stored) == header.record_count:
        events, pauses = _events(path, header, header.size + len(stored) * layout.itemsize, signals, rate)
    else:
        notes.append(shortfall_note(header.record_count * per_record, len(values)))
        notes.append("The file is cut short or was never closed, so the event table at its end is missing.")
    return with_events(sampled(path, values, channels, rate), events, pauses, notes)


def _signals(path: Path, header: _Header) -> list[_Signal]:
    def field(bytes_before: int, layout: str) -> tuple[Any, ...]:
        return unpacked(path, _BLOCK_BYTES + bytes_before * header.signal_count, "<" + layout * header.signal_count)

    is_first = header.version < 1.9
    unit_texts = field(96, "8s" if is_first else "6s")
    unit_codes = (0,) * header.signal_count if is_first else field(102, "H")
    digital_layout = "q" if is_first else "d"
    physical_ranges = list(zip(field(104, "d"), field(112, "d"), strict=True))
    digital_ranges = list(zip(field(120, digital_layout), field(128, digital_layout), strict=True))
    signals = []
    for index, (label, per_record, type_code) in enumerate(
        zip(field(0, "16s"), field(216, "I"), field(220, "I"), strict=True)
    ):
        kind = "" if unit_codes[index] in (*_VOLTAGES, *_NO_DIMENSION) else "misc"
        unit = _VOLTAGES.get(unit_codes[index], padded_text(unit_texts[index]))
        channel = Channel(padded_text(label), kind, unit)
        scale = _scale(physical_ranges[index], digital_ranges[index])
        if scale is None and per_record and not kind and not trigger_columns([channel]):
            raise AnalysisError(
                f"{path}: gives no range for {channel.label}, so its scale is unknown. Export it again."
            )
        signals.append(_Signal(channel, per_record, type_code, digital_ranges[index][0], *(scale or (1, 0))))
    return signals


def _scale(physical: tuple[float, float], digital: tuple[float, float]) -> tuple[float, float] | None:
    """Give the gain and the offset that take one range to the other, if there are any."""
    if physical == digital:  # Floats are often stored as they are, with ranges that are empty or endless.
        return 1, 0
    gain = (physical[1] - physical[0]) / (digital[1] - digital[0] or math.nan)
    return (gain, physical[0] - gain * digital[0]) if gain and math.isfinite(gain) else None


def _eeg_samples_per_record(signals: list[_Signal], record_seconds: float) -> int:
    """The EEG's rate is that of most signals which could be EEG. In a tie it is the higher."""
    counts = Counter(
        signal.per_record
        for signal in signals
        if not (signal.is_trigger or signal.channel.type) and signal.per_record / record_seconds >= LOWEST_RATE_HZ
    )
    return max((signal.per_record for signal in signals), key=lambda per_record: (counts[per_record], per_record))


def _channel_of(signal: _Signal, per_record: int, record_seconds: float) -> Channel:
    is_too_slow = signal.per_record < per_record and signal.per_record / record_seconds < LOWEST_RATE_HZ
    return replace(signal.channel, type="misc") if is_too_slow and not signal.is_trigger else signal.channel


def _rate_notes(signals: list[_Signal], per_record: int, rate: float) -> list[str]:
    others = [signal for signal in signals if signal.per_record != per_record]
    analog = [signal for signal in others if not signal.is_trigger]
    groups = {
        "These slower signals were interpolated": [signal for signal in analog if signal.per_record < per_record],
        "These faster signals were left out": [signal for signal in analog if signal.per_record > per_record],
        "These trigger channels have another rate": [signal for signal in others if signal.is_trigger],
    }
    return [
        f"The EEG has {rate:g} Hz. {text}: {', '.join(signal.channel.label for signal in group)}."
        for text, group in groups.items()
        if group
    ]


def _block(stored: Rows, signals: dict[str, _Signal], per_record: int, start: int, stop: int) -> NDArray[np.float32]:
    """Give samples × channels at the EEG's rate, and the same values wherever a block begins."""
    block = np.empty((stop - start, len(signals)), np.float32)
    if start == stop:
        return block
    first_record = max(0, start - 1) // per_record
    near = stored[first_record : (stop - 1) // per_record + 2]
    rows = np.arange(start, stop) - first_record * per_record
    is_filling = np.full(len(rows), len(signals) > 1)
    for column, (name, signal) in enumerate(signals.items()):
        digital = _at_rows(signal.digital(near[name]), signal, per_record, rows)
        block[:, column] = digital * signal.gain + signal.offset
        is_filling &= digital == signal.digital_minimum
    block[is_filling] = np.nan  # BioSig stores missing samples, as between runs, as the lowest value.
    return block


def _at_rows(samples: Floats, signal: _Signal, per_record: int, rows: NDArray[Any]) -> Floats:
    """Bring a signal to these consecutive samples of the EEG, which count from the same record."""
    if signal.per_record == per_record:
        return samples[rows[0] : rows[-1] + 1]
    if not signal.is_trigger:
        return np.interp(rows * signal.per_record / per_record, np.arange(len(samples)), samples)
    latest = rows * signal.per_record // per_record
    if signal.per_record < per_record:
        return np.asarray(samples[latest])
    # The highest level since the sample before keeps a pulse that is shorter than one.
    earliest = np.maximum((rows - 1) * signal.per_record // per_record + 1, 0)
    return np.asarray(np.maximum.reduceat(samples[: latest[-1] + 1], earliest))


def _events(
    path: Path, header: _Header, position: int, signals: list[_Signal], rate: float
) -> tuple[list[Event], list[int]]:
    """Read the table after the last record. Gives the events, and the samples at which new segments begin."""
    if position == path.stat().st_size:
        return [], []
    mode, short_field = unpacked(path, position, "<B3s")
    event_rate: float
    if header.version < 1.94:
        event_rate = int.from_bytes(short_field, "little")
        (count,) = unpacked(path, position + 4, "<I")
    else:
        count = int.from_bytes(short_field, "little")
        (event_rate,) = unpacked(path, position + 4, "<f")
    if not count:
        return [], []
    if mode not in (1, 3, 5, 7) or 6 * count > min(MOST_BYTES, path.stat().st_size - position - 8):
        raise AnalysisError(f"{path}: its event table is cut short or damaged. Copy the original file again.")
    if not 0 < event_rate < math.inf:
        if len({signal.per_record for signal in signals}) > 1:
            raise ValueError("its signals differ in rate, and its event table does not say at which it counts")
        event_rate = rate
    # The table's rate has single precision or none, which would move the last events of a long recording.
    ratio = 1.0 if math.isclose(event_rate, rate, rel_tol=1e-6) or event_rate == int(rate) else rate / event_rate
    places = np.array(unpacked(path, position + 8, f"<{count}I"))
    samples = np.rint((places - 1) * ratio).astype(int).tolist()
    entries = list(zip(samples, unpacked(path, position + 8 + 4 * count, f"<{count}H"), strict=True))
    names = _event_names(path, header)
    events = [
        Event(sample, names.get(number, str(number)))
        for sample, number in entries
        if number not in (_NEW_SEGMENT, _SPARSE_SAMPLE)
    ]
    return events, [sample for sample, number in entries if number == _NEW_SEGMENT]


def _event_names(path: Path, header: _Header) -> dict[int, str]:
    """A converter numbers the events of another format as they come, and keeps their real codes as names."""
    position = _BLOCK_BYTES * (header.signal_count + 1)
    while position + 4 <= header.size:
        (tag_and_size,) = unpacked(path, position, "<I")
        size, tag = divmod(tag_and_size, 256)
        if not tag:
            break
        if tag == _EVENT_NAMES_TAG:
            # The list begins with the empty name of type 0, and ends at the next empty one.
            listed = unpacked(path, position + 4, f"{size}s")[0].partition(b"\0\0")[0].split(b"\0")
            return {number: padded_text(name) for number, name in enumerate(listed[:256]) if name}
        position += 4 + size
    return {}


GDF = FileFormat("GDF", (".gdf",), lambda _, head: bool(_SIGNATURE.match(head)), guarded(_read, "GDF"))
