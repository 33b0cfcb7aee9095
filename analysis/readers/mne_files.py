"""The formats that MNE reads, with the dropouts and losses that it passes over."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import mne
import numpy as np

from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import Contents, marker_table, require_room

DROPOUT = "BAD_dropout"
SIMULATED = "Simulated data"
_LOST = (DROPOUT.lower(), "bad_acq_skip", "bad_nan")
_PAUSE = re.compile(r"(edge |bad )?boundary|new segment.*|-99(\.0)?")
_BLOCK_VALUES = 2**23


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


def contents_of(raw: mne.io.BaseRaw, path: Path) -> Contents:
    rate, count = raw.info["sfreq"], len(raw.ch_names)
    require_room(path, count, len(raw))
    values, block = np.empty((len(raw), count), np.float32), _BLOCK_VALUES // count
    for start in range(0, len(raw), block):
        values[start : start + block] = raw.get_data(start=start, stop=min(start + block, len(raw))).T

    times, codes, breaks, marked = [], [], [], []
    annotations = raw.annotations
    for onset, duration, text in zip(
        annotations.onset - raw.first_time, annotations.duration, annotations.description, strict=True
    ):
        first, last = round(onset * rate), round((onset + duration) * rate)
        if text.lower() in _LOST and last > first:
            values[max(0, first) : last] = np.nan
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
        values,
        np.arange(len(raw), dtype=np.float64) / rate,
        channels,
        rate,
        marker_table(times, codes),
        breaks,
        marked,
        raw.info["bads"],
        simulated=raw.info["description"] == SIMULATED,
        companions=[Path(name) for name in raw.filenames if name and Path(name).resolve() != path.resolve()],
    )
