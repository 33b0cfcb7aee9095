"""MNE's own format, FIF, with a continuous recording or with epochs."""

import gzip
import io
import zlib
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.io.constants import FIFF

from facecar.acquisition.rows import spans
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import Contents, marker_table, require_few_channels, spool_for, steady_stamps
from facecar.analysis.readers.epoched import as_epochs, require_few_epochs
from facecar.analysis.readers.event_source import set_aside
from facecar.analysis.readers.file_format import FileFormat, file_beside, head_of
from facecar.analysis.readers.mne_files import SIMULATED, channels_of, contents_of, opening, setup_of
from facecar.analysis.text import unescaped_from_fif

_FIRST_TAG = b"".join(int(field).to_bytes(4, "big") for field in (FIFF.FIFF_FILE_ID, FIFF.FIFFT_ID_STRUCT))
_GZIP_MARK = b"\x1f\x8b"
_REMEDY = "Give a continuous recording or epochs, with all pieces of a split file."


def read_fif(path: Path) -> Contents:
    """Read a Raw or epochs. The content tells which, since not every such file is named as MNE asks."""
    with opening(path, "FIF", _REMEDY) as notes:
        found = _open(path)
        contents = contents_of(found, path) if isinstance(found, mne.io.BaseRaw) else _of_epochs(found, path)
    contents.notes.extend(notes)
    if waiting := [projector["desc"] for projector in found.info["projs"] if not projector["active"]]:
        contents.notes.append(f"The file's projectors were not applied: {', '.join(waiting)}.")
    return contents


def epoch_classes(path: Path) -> list[str]:
    """List the names of a file's events, if it is a sound FIF file of epochs."""
    if not _recognises(path, head_of(path)):
        return []
    try:
        with opening(path, "FIF"):
            found = _open(path)
    except AnalysisError:  # The analysis reports that, and goes on with the other participants.
        return []
    return [] if isinstance(found, mne.io.BaseRaw) else list(map(unescaped_from_fif, found.event_id))


def _open(path: Path) -> Any:
    is_packed = head_of(path).startswith(_GZIP_MARK)
    if path.suffix and is_packed == (path.suffix == ".gz"):
        return _raw_or_epochs(path, preload=False)
    # MNE unpacks by the ending alone, and takes an open file only whole.
    with gzip.open(path) if is_packed else path.open("rb") as file:
        return _raw_or_epochs(io.BytesIO(file.read()), preload=True)


def _raw_or_epochs(file: Path | io.BytesIO, preload: bool) -> Any:
    try:
        return mne.io.Raw(file, preload=preload)
    except ValueError as error:
        if "No raw data" not in str(error):
            raise
    return mne.read_epochs(file, proj=False, preload=preload)


def _of_epochs(epochs: mne.BaseEpochs, path: Path) -> Contents:
    count = len(epochs.events)
    length = len(epochs.times)
    channels = len(epochs.ch_names)
    rate = epochs.info["sfreq"]
    require_few_epochs(path, count)
    require_few_channels(path, channels)
    values = spool_for(path, count * length, channels)
    for start, stop in spans(count, length * channels // 8):
        values.append(epochs.get_data(item=slice(start, stop)).transpose(0, 2, 1).reshape(-1, channels))

    names = {number: unescaped_from_fif(name) for name, number in epochs.event_id.items()}
    numbers = epochs.events[:, 2]
    zeros = (np.arange(count) * length - round(epochs.times[0] * rate)) / rate
    markers = marker_table(zeros, (names.get(number, number) for number in numbers))
    markers["value"] = pd.Series(numbers.astype(str), dtype=object)
    if epochs.metadata is not None:
        metadata = epochs.metadata.reset_index(drop=True).rename(columns=str)
        markers = markers.join(set_aside(metadata, list(markers)))
    contents = Contents(
        path,
        values,
        steady_stamps(len(values), rate),
        channels_of(epochs.info),
        rate,
        markers,
        bad_channels=epochs.info["bads"],
        simulated=epochs.info["description"] == SIMULATED,
        setup=setup_of(epochs.info),
        format="FIF epochs",
    )
    return as_epochs(contents, epochs.times[0], length)


def _pieces(path: Path) -> list[Path]:
    """A file of over 2 GB goes on in further ones."""
    with opening(path, "FIF", _REMEDY):
        found = _open(path)
    if isinstance(found, mne.io.BaseRaw):
        return [Path(name) for name in found.filenames if name]
    pieces: list[Path] = []
    while piece := file_beside(path, f"{path.stem}-{len(pieces) + 1}{path.suffix}"):
        pieces.append(piece)
    return pieces


def _recognises(path: Path, head: bytes) -> bool:
    if head.startswith(_GZIP_MARK):
        try:
            with gzip.open(path) as file:
                head = file.read(len(_FIRST_TAG))
        except (OSError, EOFError, zlib.error):
            return False
    return head.startswith(_FIRST_TAG)


FIF = FileFormat("FIF", (".fif", ".fif.gz"), _recognises, read_fif, _pieces)
