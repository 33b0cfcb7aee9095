"""EEGLAB's data sets, continuous or in epochs, with every field of their events.

MNE keeps only an event's type, and of an epoch only the first event, which need not be the one at time zero. So the
MATLAB file is read here.
"""

import re
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from facecar.acquisition.rows import Rows
from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.bare_samples import bare_samples
from facecar.analysis.readers.codes import code_text
from facecar.analysis.readers.companions import Companion
from facecar.analysis.readers.contents import Contents, require_few_channels, steady_stamps
from facecar.analysis.readers.epoched import as_epochs, require_few_epochs
from facecar.analysis.readers.file_format import FileFormat
from facecar.analysis.readers.mne_files import opening, sorted_annotations
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.recording import Setup

_FIELDS = ("EEG", "data", "nbchan", "pnts", "trials", "srate", "xmin", "chanlocs", "event", "reject")
_REMEDY = "Save the data set again with EEGLAB's pop_saveset."
_SAMPLE_BYTES = 4
_OTHER_TYPES = re.compile(r"e[ocmkx]g|meg|misc|stim|trig|status|resp|bio|gsr|eda|temp$|aux|eye|acc|fid|other", re.I)
_NOT_COLUMNS = ("type", "latency", "duration", "urevent", "epoch")


def read_eeglab(path: Path) -> Contents:
    """Read a `.set` file, and the `.fdt` file that it names if its samples are there."""
    remarks = Remarks()
    with opening(path, "EEGLAB", _REMEDY) as warnings:
        eeg = _load(path)
        rate = float(eeg["srate"])
        count = int(eeg["nbchan"])
        length = int(eeg["pnts"])
        epochs = int(eeg.get("trials", 1))
        require_few_channels(path, count)
        require_few_epochs(path, epochs)
        if not (0 < rate < np.inf and count > 0):
            raise ValueError(f"it claims {count} channels at {rate} Hz")
        values = _samples(path, eeg["data"], count, length * epochs, remarks)
        locations = _records(eeg.get("chanlocs")) or [{}] * count
        if len(locations) != count:
            raise ValueError(f"it has {count} channels, but describes {len(locations)}")
        channels = [_channel(location) for location in locations]
        annotations, further = _events(eeg, len(values), rate, remarks)
        markers, breaks, lost = sorted_annotations(annotations, rate, further=further)
        contents = Contents(
            path,
            values,
            steady_stamps(len(values), rate),
            channels,
            rate,
            markers,
            breaks,
            lost,
            notes=remarks.notes,
            cautions=remarks.cautions,
            setup=Setup(positions=_positions(channels, locations)),
        )
        first_s = float(np.nan_to_num(_number(eeg.get("xmin"))))
        if epochs > 1:
            marked = [(n * length / rate, (n * length + length - 1) / rate) for n in _marked_epochs(eeg, remarks)]
            contents = as_epochs(replace(contents, marked_bad=marked, format="EEGLAB epochs"), first_s, length)
    contents.notes.extend(warnings)
    return contents


def _load(path: Path) -> Mapping[str, Any]:
    """Older versions wrap all fields in one variable. pymatreader also reads MATLAB's HDF5 files."""
    from pymatreader import read_mat

    variables = read_mat(path, variable_names=list(_FIELDS))
    while "EEG" in variables:
        variables = variables["EEG"]
    if not isinstance(variables, dict) or not {"data", "srate", "nbchan", "pnts"} <= set(variables):
        raise ValueError("it holds no single data set")
    return variables


def _samples(path: Path, data: Any, channels: int, length: int, remarks: Remarks) -> Rows:
    """Give samples × channels, with one epoch after another."""
    if not isinstance(data, str):
        return np.asarray(data, np.float32).reshape(channels, length, order="F").T
    companion = Companion.of(path, data, ".fdt")
    due = _SAMPLE_BYTES * channels * length
    sizes = [file and file.stat().st_size for file in (companion.named, companion.namesake)]
    file = companion.choose("samples", remarks, was_renamed=sizes[0] != due and sizes[1] == due)
    if file is None:
        raise AnalysisError(f"{path}: its samples, {companion.name}, are not beside it. Keep .set and .fdt together.")
    if file == companion.named and companion.is_anothers:
        remarks.caution(
            "files",
            f"It names {file.name} for its samples, which by its name belongs to another data set. If this one was "
            f"renamed, put its own samples beside it as {path.stem}.fdt.",
        )
    if file.stat().st_size != due:
        raise AnalysisError(
            f"{path}: describes {due:,} bytes of samples, but {file.name} has {file.stat().st_size:,}. It is cut short "
            "or belongs to another data set. Copy both files again."
        )
    is_by_channel = file.suffix.lower() == ".dat"  # Early versions wrote one channel after another.
    return bare_samples(file, np.dtype("<f4"), length, channels, is_by_channel)


def _records(structures: Any) -> list[dict[str, Any]]:
    """Turn an array of MATLAB's structures, which comes as a list for each field, into a list of rows."""
    if isinstance(structures, list):
        return [row for row in structures if isinstance(row, dict)]
    if not isinstance(structures, dict) or not structures:
        return []
    if not all(isinstance(column, list) for column in structures.values()):
        return [structures]
    return [dict(zip(structures, row, strict=True)) for row in zip(*structures.values(), strict=True)]


def _cell(value: Any) -> str | None:
    """Write a field as text. MATLAB leaves an empty array where there is no value."""
    if isinstance(value, str):
        return value.strip() or None
    items = [item for item in np.ravel(np.asarray(value, object)) if item is not None and item == item]
    return " ".join(code_text(item) for item in items) or None


def _number(value: Any) -> float:
    try:
        return float(_cell(value) or "nan")
    except ValueError:
        return np.nan


def _channel(location: Mapping[str, Any]) -> Channel:
    """The type is free text, so only one that names something else than EEG counts."""
    kind = _cell(location.get("type")) or ""
    return Channel(_cell(location.get("labels")) or "", kind if _OTHER_TYPES.search(kind) else "", "µV")


def _positions(channels: list[Channel], locations: list[dict[str, Any]]) -> dict[str, NDArray[np.float64]]:
    """EEGLAB's x points to the nose, and its y to the left."""
    positions = {}
    for channel, location in zip(channels, locations, strict=True):
        x, y, z = (_number(location.get(axis)) for axis in "XYZ")
        if np.isfinite([x, y, z]).all() and any((x, y, z)):
            positions[channel.label] = np.array([-y, x, z])
    return positions


def _events(eeg: Mapping[str, Any], length: int, rate: float, remarks: Remarks) -> tuple[pd.DataFrame, pd.DataFrame]:
    """List `onset`, `duration` and `text`, and in a second table the events' other fields."""
    events = _records(eeg.get("event"))
    samples = np.array([_number(event.get("latency")) for event in events]) - 1
    samples = _within_epochs(samples, eeg, remarks)
    if beyond := np.count_nonzero(~(samples <= length)):
        remarks.note(f"{beyond} marker(s) have no latency, or lie beyond the end of the EEG.")
    events = [event for event, sample in zip(events, samples, strict=True) if sample <= length]
    annotations = pd.DataFrame(
        {
            "onset": samples[samples <= length] / rate,
            "duration": np.nan_to_num([_number(event.get("duration")) / rate for event in events]),
            "text": [_cell(event.get("type")) or "" for event in events],
        }
    )
    rows = [{name: _cell(value) for name, value in event.items() if name not in _NOT_COLUMNS} for event in events]
    return annotations, pd.DataFrame(rows, dtype=object).dropna(axis="columns", how="all")


def _within_epochs(samples: NDArray[Any], eeg: Mapping[str, Any], remarks: Remarks) -> NDArray[Any]:
    """Some programs export epochs with the events' latencies from before other epochs were dropped."""
    epochs = int(eeg.get("trials", 1))
    length = int(eeg["pnts"])
    if epochs <= 1 or not (samples > epochs * length).any():
        return samples
    if len(samples) != epochs or not (np.diff(samples) > 0).all():
        raise ValueError("its events lie beyond its last epoch, so they cannot be given to their epochs")
    remarks.caution(
        "events",
        "Its events lie beyond its last epoch, as when epochs were dropped without renumbering. There is one for each "
        "epoch, so they were given to the epochs in their order.",
    )
    return np.asarray(np.arange(epochs) * length + samples % length)


def _marked_epochs(eeg: Mapping[str, Any], remarks: Remarks) -> list[int]:
    """EEGLAB and ERPLAB mark epochs for rejection and keep them in the file."""
    marks = eeg.get("reject")
    flags = [np.ravel(marks.get(name, [])) for name in ("rejmanual", "rejglobal")] if isinstance(marks, dict) else []
    marked = sorted({int(epoch) for column in flags for epoch in np.flatnonzero(column)})
    if marked:
        remarks.note(f"{len(marked)} epoch(s) are marked for rejection in the file, and were left out.")
    return marked


def _sample_files(path: Path) -> list[Path]:
    if not any(file.suffix.lower() in (".fdt", ".dat") for file in path.parent.iterdir()):
        return []
    with opening(path, "EEGLAB", _REMEDY):
        data = _load(path)["data"]
    return Companion.of(path, data, ".fdt").files if isinstance(data, str) else []


def _recognises(path: Path, head: bytes) -> bool:
    """A MATLAB file names its first variable, perhaps within a compressed element."""
    if not head.startswith(b"MATLAB"):
        return False
    with suppress(zlib.error):
        head += zlib.decompressobj().decompress(head[136:], 4096)
    return b"setname" in head or b"nbchan" in head


EEGLAB = FileFormat("EEGLAB", (".set",), _recognises, read_eeglab, _sample_files)
