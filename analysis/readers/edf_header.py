"""The header of an EDF or BDF file, and its data records as they are stored."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.rows import file_bytes
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import require_few_channels
from facecar.analysis.text import number_in

FIXED_BYTES = 256
BDF_MARK = b"\xffBIOSEMI"
_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefiltering": 80,
    "number of samples": 8,
    "reserved": 32,
}
"""With their widths. The header has each field for all signals, and then the next field."""
_MOST_RECORD_BYTES = 2**28
_LARGE_RECORD_BYTES = 2**15
_REMEDY = "Give the file as the recorder wrote it, or export it again."


@dataclass(frozen=True)
class Signal:
    """One signal of the file. Its physical value is `digital × gain + offset`."""

    label: str
    unit: str
    prefiltering: str
    gain: float
    offset: float
    is_calibrated: bool
    """False where the header gives an empty range, and the gain is only 1 for want of another."""
    per_record: int
    first: int
    """The place of its first sample in a record."""

    @property
    def holds_annotations(self) -> bool:
        """Whether it is EDF+'s text, and no signal."""
        return self.label.upper() in ("EDF ANNOTATIONS", "BDF ANNOTATIONS")


@dataclass(frozen=True)
class EdfFile:
    """What the header says, checked against the file's size."""

    path: Path
    sample_bytes: int
    is_discontinuous: bool
    record_s: float
    claimed_records: int
    """−1 if the recording was never closed."""
    signals: list[Signal]
    data_start: int

    @classmethod
    def read(cls, path: Path) -> "EdfFile":
        """Parse the header. Its first byte tells BDF's 24 bits from EDF's 16, whatever the file is called."""
        with path.open("rb") as file:
            fixed = file.read(FIXED_BYTES)
            count = int(_number(path, "number of signals", _text(fixed[252:256])))
            require_few_channels(path, count)
            described = file.read(FIXED_BYTES * max(0, count))
        if count < 1 or len(described) < FIXED_BYTES * count:
            raise AnalysisError(f"{path}: ends within its header, or has no signal. Copy the original again.")
        fields = {}
        start = 0
        for name, width in _SIGNAL_FIELDS.items():
            fields[name] = [_text(described[start + n * width :][:width]) for n in range(count)]
            start += width * count
        signals: list[Signal] = []
        for number in range(count):
            first = signals[-1].first + signals[-1].per_record if signals else 0
            signals.append(_signal(path, {name: texts[number] for name, texts in fields.items()}, first))
        found = cls(
            path,
            sample_bytes=3 if fixed[:1] == BDF_MARK[:1] else 2,
            is_discontinuous=fixed[195:197] == b"+D",
            record_s=_number(path, "duration of a record", _text(fixed[244:252])),
            claimed_records=int(_number(path, "number of records", _text(fixed[236:244]) or "-1")),
            signals=signals,
            data_start=FIXED_BYTES * (count + 1),
        )
        stated_start = _text(fixed[184:192])
        if stated_start.isdecimal() and int(stated_start) != found.data_start:
            raise AnalysisError(
                f"{path}: its header claims {stated_start} bytes, but its signals take {found.data_start}. {_REMEDY}"
            )
        if not 0 < found.record_bytes <= _MOST_RECORD_BYTES:
            raise AnalysisError(
                f"{path}: claims records of {found.record_bytes:,} bytes, and the limit is {_MOST_RECORD_BYTES:,}. "
                f"{_REMEDY}"
            )
        return found

    @cached_property
    def record_bytes(self) -> int:
        """The size of one data record."""
        return self.sample_bytes * sum(signal.per_record for signal in self.signals)

    @cached_property
    def records(self) -> int:
        """How many whole records the file holds, whatever its header claims."""
        return max(0, self.path.stat().st_size - self.data_start) // self.record_bytes

    def record_data(self, first: int, last: int) -> NDArray[np.uint8]:
        """Read records × bytes, from the first record up to the last, which is left out."""
        data = file_bytes(self.path, self.data_start + first * self.record_bytes, (last - first) * self.record_bytes)
        return data.reshape(-1, self.record_bytes)

    def digital(self, signals: list[Signal], start: int, stop: int) -> NDArray[np.int32]:
        """Read samples × signals as they are stored. The signals must have one rate."""
        per_record = signals[0].per_record
        first = start // per_record
        last = -(-stop // per_record)
        found = np.empty((len(signals), stop - start), np.int32)
        # One signal is a small part of each record, and some programs write a whole recording as one record.
        if self.record_bytes > _LARGE_RECORD_BYTES * len(signals):
            for row, signal in enumerate(signals):
                found[row] = self._within_records(signal, start, stop)
            return found.T
        numbers = self._numbers(self.record_data(first, last).reshape(-1)).reshape(
            -1, self.record_bytes // self.sample_bytes
        )
        for row, signal in enumerate(signals):
            of_signal = numbers[:, signal.first : signal.first + per_record].reshape(-1)
            found[row] = of_signal[start - first * per_record :][: stop - start]
        return found.T

    def _within_records(self, signal: Signal, start: int, stop: int) -> NDArray[np.int32]:
        pieces = [np.empty(0, np.int32)]
        while start < stop:
            record, place = divmod(start, signal.per_record)
            count = min(stop - start, signal.per_record - place)
            origin = self.data_start + record * self.record_bytes + (signal.first + place) * self.sample_bytes
            pieces.append(self._numbers(file_bytes(self.path, origin, count * self.sample_bytes)))
            start += count
        return np.concatenate(pieces)

    def _numbers(self, stored: NDArray[np.uint8]) -> NDArray[Any]:
        """Read each 24-bit sample with the byte before it as a 32-bit number, and shift that byte out."""
        if self.sample_bytes == 2:
            return stored.view("<i2")
        padded = np.concatenate([np.zeros(4, np.uint8), stored])
        return np.ndarray(len(stored) // 3, "<i4", padded, offset=3 if len(stored) else 0, strides=(3,)) >> 8


def as_written(data: bytes) -> str:
    """Decode text of the file. The standard asks for ASCII or UTF-8, and older programs write Latin-1."""
    try:
        return data.decode()
    except UnicodeError:
        return data.decode("latin1")


def _text(field: bytes) -> str:
    return as_written(field.split(b"\0")[0]).strip()


def _number(path: Path, name: str, text: str) -> float:
    number = number_in(text)
    if not np.isfinite(number):
        raise AnalysisError(f"{path}: is no EDF or BDF file, or is damaged: its {name} is {text!r}. {_REMEDY}")
    return number


def _signal(path: Path, fields: dict[str, str], first: int) -> Signal:
    def number(name: str) -> float:
        return _number(path, f"{name} of {fields['label']}", fields[name] or "0")

    physical_span = number("physical maximum") - number("physical minimum")
    digital_span = number("digital maximum") - number("digital minimum")
    is_calibrated = bool(physical_span and digital_span)
    gain = physical_span / digital_span if is_calibrated else 1.0
    offset = number("physical minimum") - gain * number("digital minimum") if is_calibrated else 0.0
    per_record = max(0, int(number("number of samples")))
    return Signal(
        fields["label"], fields["unit"], fields["prefiltering"], gain, offset, is_calibrated, per_record, first
    )
