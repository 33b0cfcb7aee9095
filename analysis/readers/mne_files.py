"""The formats that MNE reads, with the dropouts and losses that it passes over."""

import errno
import re
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import mne
import numpy as np

from facecar.acquisition.rows import Lazy, Rows, Spool
from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import Contents, marker_table, require_few_channels

DROPOUT = "BAD_dropout"
SIMULATED = "Simulated data"
_LOST = (DROPOUT.lower(), "bad_acq_skip", "bad_nan")
_PAUSE = re.compile(r"(edge |bad )?boundary|new segment.*|-99(\.0)?")
_BLOCK_VALUES = 2**22


@contextmanager
def opening(path: Path, kind: str) -> Iterator[list[str]]:
    """Turns whatever MNE raises into a message, and its warnings of lost data into notes."""
    notes: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
            warnings.simplefilter("always")
            yield notes
    except (AnalysisError, MemoryError, PermissionError):
        raise
    except Exception as error:  # MNE raises whatever its parsing happens to hit.
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            raise
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise AnalysisError(
            f"{path}: cannot be read as a continuous {kind} recording ({cause}). Give the original, with the files "
            "that belong to it."
        ) from error
    for text in (str(warning.message) for warning in caught):
        if omitted := re.match(r"Omitted (\d+) annotation", text):
            notes.append(f"{omitted[1]} marker(s) lie beyond the end of the EEG, so the file may be cut short.")
        elif text.startswith(("Number of records from the header", "Invalid tag with only")):
            notes.append("The file's length is not what its header says, so its end may be missing.")


def read_with(reader: Callable[[Path], mne.io.BaseRaw], kind: str) -> Callable[[Path], Contents]:
    def read(path: Path) -> Contents:
        with opening(path, kind) as notes:
            contents = contents_of(reader(path), path)
        contents.notes.extend(notes)
        return contents

    return read


def contents_of(raw: mne.io.BaseRaw, path: Path, values: Rows | None = None) -> Contents:
    """`values` stand in for those that MNE would read."""
    rate = raw.info["sfreq"]
    require_few_channels(path, len(raw.ch_names))
    times, codes, breaks, lost, marked = [], [], [], [], []
    annotations = raw.annotations
    for onset, duration, text in zip(
        annotations.onset - raw.first_time, annotations.duration, annotations.description, strict=True
    ):
        first, last = round(onset * rate), round((onset + duration) * rate)
        if text.lower() in _LOST and last > first:
            lost.append((first / rate, last / rate))
        elif text.lower() in _LOST or _PAUSE.fullmatch(text.lower()):
            breaks.append(np.ceil(onset * rate - 0.25) / rate)  # EEGLAB puts a boundary between two samples.
        elif text.lower().startswith("bad"):
            marked.append((first / rate, last / rate))
        else:
            times.append(first / rate)
            codes.append(str(text))
    channels = [Channel(name, kind, "V") for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)]
    return Contents(
        path,
        _decoded(raw, path) if values is None else values,
        Lazy(len(raw), lambda start, stop: np.arange(start, stop, dtype=np.float64) / rate),
        channels,
        rate,
        marker_table(times, codes),
        breaks,
        lost,
        marked,
        raw.info["bads"],
        simulated=raw.info["description"] == SIMULATED,
    )


def _decoded(raw: mne.io.BaseRaw, path: Path) -> Rows:
    """Once, into a temporary file, since MNE reads some formats slowly and others only from their start."""
    count, folder = len(raw.ch_names), tempfile.gettempdir()
    needed, free = 4 * count * int(raw.n_times), shutil.disk_usage(folder).free
    if needed > free:
        raise AnalysisError(
            f"{path}: its samples need {needed / 1e9:,.1f} GB of temporary space, and {folder} has {free / 1e9:.1f}. "
            "If its header is right, set the variable TMPDIR to a folder on a larger disk."
        )
    values, block = Spool(np.float32, (count,)), _BLOCK_VALUES // count
    for start in range(0, len(raw), block):
        values.append(raw.get_data(start=start, stop=min(start + block, len(raw))).T)
    return values
