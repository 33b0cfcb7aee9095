"""EDF and BDF. MNE closes the gaps of a discontinuous file without moving its markers, so they are reopened here."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import mne
import numpy as np

from facecar.acquisition.rows import Lazy, Rows
from facecar.acquisition.sensors import kind_of
from facecar.analysis.readers.contents import Contents, marker_table
from facecar.analysis.readers.mne_files import contents_of, opening
from facecar.analysis.readers.triggers import trigger_columns
from facecar.analysis.recording import LOWEST_RATE_HZ, Floats

_HEADER_BYTES = 256
# Of a field in the signals' header: how many bytes of each signal come before it, and its width.
_LABELS, _UNITS, _COUNTS = (0, 16), (96, 8), (216, 8)
_RECORD_TIME = re.compile(rb"[+-][\d.]+(?=\x14)")


def read_edf(path: Path) -> Contents:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    is_bdf = path.suffix.lower() == ".bdf"
    with opening(path, "BDF" if is_bdf else "EDF") as notes:
        read = partial(mne.io.read_raw_bdf if is_bdf else mne.io.read_raw_edf, path, encoding="latin1")
        raw, signals = read(), int(header[252:])
        is_discontinuous = header[195:197] == b"+D"
        if is_discontinuous:
            raw.set_annotations(None)
        contents = _with_slow_signals(contents_of(raw, path), signals, read)
        contents = replace(contents, markers=contents.markers.assign(code=contents.markers["code"].map(_as_written)))
        if is_discontinuous:
            starts = _record_times(path, signals, 3 if is_bdf else 2)
            found = mne.read_annotations(path, encoding="latin1")
            markers = marker_table(found.onset, map(_as_written, found.description))
            contents = replace(contents, stamps=_stamps(starts, len(raw), raw.info["sfreq"]), markers=markers)
    contents.notes.extend(note for note in notes if not (is_discontinuous and "marker(s)" in note))
    return contents


def _with_slow_signals(contents: Contents, signals: int, read: Callable[..., mne.io.BaseRaw]) -> Contents:
    """MNE calls every unit volts, and resamples a slower signal block by block, which rings at each block's ends."""
    fields = zip(*(_field(contents.path, signals, one) for one in (_LABELS, _UNITS, _COUNTS)), strict=True)
    described = {label: (unit, int(count)) for label, unit, count in fields if "DF Annotations" not in label}
    fastest, channels, slow = max(count for _, count in described.values()), list(contents.channels), {}
    for column, channel in enumerate(channels):
        unit, count = described.get(channel.label, ("V", fastest))
        is_too_slow = count / fastest * contents.nominal_rate < LOWEST_RATE_HZ <= contents.nominal_rate
        if (kind_of(channel.label) or is_too_slow) and not trigger_columns([channel]):
            channels[column] = channel if unit.endswith("V") else replace(channel, unit=unit)
            if count < fastest:
                slow[column] = count / fastest, read(include=[channel.label]).get_data()[0]

    def interpolated(start: int, stop: int) -> Floats:
        block = contents.values[start:stop].copy()
        for column, (share, own) in slow.items():
            first = min(int(start * share), len(own) - 1)
            near = own[first : int(stop * share) + 2]
            block[:, column] = np.interp(np.arange(start, stop) * share - first, np.arange(len(near)), near)
        return block

    values = Lazy(len(contents.values), interpolated) if slow else contents.values
    return replace(contents, channels=channels, values=values)


def _field(path: Path, signals: int, field: tuple[int, int]) -> list[str]:
    with path.open("rb") as file:
        file.seek(_HEADER_BYTES + signals * field[0])
        return [file.read(field[1]).split(b"\0")[0].strip().decode("latin1") for _ in range(signals)]


def _stamps(starts: Floats, length: int, rate: float) -> Rows:
    def read(start: int, stop: int) -> Floats:
        record, place = np.divmod(np.arange(start, stop), length // len(starts))
        return np.asarray(starts[record] - starts[0] + place / rate)

    return Lazy(length // len(starts) * len(starts), read)


def _as_written(text: str) -> str:
    """The standard asks for UTF-8, and older programs write Latin-1."""
    try:
        return text.encode("latin1").decode()
    except UnicodeError:
        return text


def _record_times(path: Path, signals: int, sample_bytes: int) -> Floats:
    sizes = [sample_bytes * int(count) for count in _field(path, signals, _COUNTS)]
    column = next(signal for signal, label in enumerate(_field(path, signals, _LABELS)) if "DF Annotations" in label)
    with path.open("rb") as file:
        file.seek(_HEADER_BYTES * (signals + 1))
        times: list[float] = []
        while len(record := file.read(sum(sizes))) == sum(sizes):
            if not (time := _RECORD_TIME.match(record, sum(sizes[:column]))):
                raise ValueError(f"record {len(times) + 1} does not say when it began")
            times.append(float(time[0]))
    return np.array(times)
