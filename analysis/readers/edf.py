"""EDF and BDF. MNE closes the gaps of a discontinuous file without moving its markers, so they are reopened here."""

import re
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from facecar.acquisition.rows import Lazy, Rows
from facecar.analysis.readers.contents import Contents, marker_table
from facecar.analysis.readers.mne_files import contents_of, opening
from facecar.analysis.recording import Floats

_HEADER_BYTES, _LABEL_BYTES, _BYTES_BEFORE_COUNTS = 256, 16, 216
_RECORD_TIME = re.compile(rb"[+-][\d.]+(?=\x14)")


def read_edf(path: Path) -> Contents:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    is_bdf = path.suffix.lower() == ".bdf"
    with opening(path, "BDF" if is_bdf else "EDF") as notes:
        raw = (mne.io.read_raw_bdf if is_bdf else mne.io.read_raw_edf)(path, encoding="latin1")
        is_discontinuous = header[195:197] == b"+D"
        if is_discontinuous:
            raw.set_annotations(None)
        contents = contents_of(raw, path)
        contents = replace(contents, markers=contents.markers.assign(code=contents.markers["code"].map(_as_written)))
        if is_discontinuous:
            starts = _record_times(path, int(header[252:]), 3 if is_bdf else 2)
            found = mne.read_annotations(path, encoding="latin1")
            markers = marker_table(found.onset, map(_as_written, found.description))
            contents = replace(contents, stamps=_stamps(starts, len(raw), raw.info["sfreq"]), markers=markers)
    contents.notes.extend(note for note in notes if not (is_discontinuous and "marker(s)" in note))
    return contents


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
    with path.open("rb") as file:
        fields = file.read(_HEADER_BYTES * (signals + 1))[_HEADER_BYTES:]
        labels = [fields[_LABEL_BYTES * signal :][:_LABEL_BYTES] for signal in range(signals)]
        sizes = [sample_bytes * int(fields[_BYTES_BEFORE_COUNTS * signals + 8 * n :][:8]) for n in range(signals)]
        column = next(signal for signal, label in enumerate(labels) if b"DF Annotations" in label)
        times: list[float] = []
        while len(record := file.read(sum(sizes))) == sum(sizes):
            if not (time := _RECORD_TIME.match(record, sum(sizes[:column]))):
                raise ValueError(f"record {len(times) + 1} does not say when it began")
            times.append(float(time[0]))
    return np.array(times)
