"""BioSig's General Data Format, in versions 1 and 2.

MNE's reader does not serve here. It refuses what BioSig writes today, reads all signals as the first one's type,
ignores the event table's own rate, and resamples slower signals block by block.
"""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.rows import Lazy, Rows
from facecar.acquisition.sensors import kind_of
from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.channels import lay_out
from facecar.analysis.readers.contents import Contents, TriggerChannel, require_few_channels, require_room
from facecar.analysis.readers.file_format import FileFormat
from facecar.analysis.readers.other_rates import at_rate, eeg_per_record, with_slow_typed
from facecar.analysis.readers.triggers import is_trigger, levels_of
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
from facecar.analysis.recording import Floats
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
    rates = [signal.per_record / header.record_seconds for signal in signals]
    channels = with_slow_typed([signal.channel for signal in signals], rates)
    electrodes = lay_out(channels)
    analysed = [signals[column] for column in electrodes.columns]
    per_record = eeg_per_record(electrodes, [signal.per_record for signal in signals])
    rate = round(per_record / header.record_seconds, 6)
    require_room(path, len(signals), len(stored) * per_record)
    values = _values(stored, signals, channels, per_record)
    triggers = [
        _trigger(stored, column, signal, rate * signal.per_record / per_record)
        for column, signal in enumerate(signals)
        if is_trigger(signal.channel)
    ]
    notes = []
    if resampled := [signal.channel.label for signal in analysed if signal.per_record != per_record]:
        notes.append(f"Brought to the EEG's rate of {rate:g} Hz: {', '.join(resampled)}.")
    events: list[Event] = []
    pauses: list[int] = []
    if len(stored) == header.record_count:
        events, pauses = _events(path, header, header.size + len(stored) * layout.itemsize, signals, rate)
    else:
        notes.append(shortfall_note(header.record_count * per_record, len(values)))
        notes.append("The file is cut short or was never closed, so the event table at its end is missing.")
    return with_events(replace(sampled(path, values, channels, rate), triggers=triggers), events, pauses, notes)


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
        if scale is None and per_record and not kind and not is_trigger(channel):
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


def _digital(stored: Rows, signals: dict[int, _Signal]) -> Rows:
    """Give samples × signals as they are stored, for signals of one rate by their places in a record."""
    (per_record,) = {signal.per_record for signal in signals.values()}

    def read(start: int, stop: int) -> Floats:
        first_record, skipped = divmod(start, per_record)
        near = stored[first_record : math.ceil(stop / per_record)]
        whole = np.column_stack([signal.digital(near[str(column)]) for column, signal in signals.items()])
        return whole[skipped : skipped + stop - start]

    return Lazy(len(stored) * per_record, read)


def _values(stored: Rows, signals: list[_Signal], channels: list[Channel], per_record: int) -> Rows:
    """Give samples × channels in their units, at the EEG's rate."""
    alike = {column: signal for column, signal in enumerate(signals) if signal.per_record == per_record}
    digital = _digital(stored, alike)
    minima = [signal.digital_minimum for signal in alike.values()]
    gains = np.array([signal.gain for signal in signals])
    offsets = np.array([signal.offset for signal in signals])
    others = {
        column: at_rate(_digital(stored, {column: signal}), signal.per_record, per_record, _is_smooth(channels[column]))
        for column, signal in enumerate(signals)
        if column not in alike
    }

    def read(start: int, stop: int) -> NDArray[np.float32]:
        block = np.empty((stop - start, len(signals)))
        block[:, list(alike)] = digital[start:stop]
        for column, resampled in others.items() if stop > start else ():
            block[:, column] = resampled[start:stop]
        if len(alike) > 1:  # BioSig stores missing samples, as between runs, as the lowest value.
            block[(block[:, list(alike)] == minima).all(axis=1)] = np.nan
        return np.asarray(block * gains + offsets, np.float32)

    return Lazy(len(digital), read)


def _is_smooth(channel: Channel) -> bool:
    """A steep filter would ring in a slow signal of the body, or in one that moves in steps."""
    return bool(channel.type or kind_of(channel.label)) or is_trigger(channel)


def _trigger(stored: Rows, column: int, signal: _Signal, rate: float) -> TriggerChannel:
    """Keep a trigger channel at its own rate, at which no pulse is lost or blurred."""
    (levels,) = levels_of(_digital(stored, {column: signal}))
    return TriggerChannel(
        signal.channel.label, levels, rate, lambda samples: samples / rate, signal.gain, signal.offset
    )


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
