"""Write epochs as MNE's FIF file, without the four copies of them that its own writer holds."""

import struct
from pathlib import Path
from typing import BinaryIO

import mne
import numpy as np
from mne.io.constants import FIFF

from facecar.analysis.epoch_set import EpochSet
from facecar.analysis.text import escaped_for_fif

_TAG = struct.Struct(">4i")
"""Kind, type, size, and where the next one is."""
_MOST_BYTES = 2 * 10**9


def write_epochs(epochs: EpochSet, path: Path) -> None:
    """MNE writes the file for epochs of one sample, and their length and values are then put in."""
    shape = (len(epochs), epochs.info["nchan"], len(epochs.times))
    if 4 * np.prod(shape) > _MOST_BYTES:  # It takes several files.
        _with_storable_names(epochs.to_mne()).save(path, overwrite=True)
        return
    _with_storable_names(epochs.to_mne(np.zeros((*shape[:2], 1)))).save(path, overwrite=True)
    outline, place = path.read_bytes(), 0
    with path.open("wb") as file:
        while place < len(outline):
            kind, form, size, following = _TAG.unpack_from(outline, place)
            tag = outline[place : (place := place + _TAG.size + size)]
            if kind == FIFF.FIFF_LAST_SAMPLE:
                file.write(tag[: _TAG.size] + struct.pack(">i", round(epochs.times[-1] * epochs.info["sfreq"])))
            elif kind == FIFF.FIFF_EPOCH:
                file.write(_TAG.pack(kind, form, 4 * (int(np.prod(shape)) + len(shape) + 1), following))
                _write_values(epochs, file)
                file.write(struct.pack(">4i", *shape[::-1], len(shape)))
            else:
                file.write(tag)


def _with_storable_names(epochs: mne.BaseEpochs) -> mne.BaseEpochs:
    """The metadata's `label` keeps each class's name as it is."""
    epochs.event_id = {escaped_for_fif(name): code for name, code in epochs.event_id.items()}
    return epochs.rename_channels({name: escaped_for_fif(name, is_channel=True) for name in epochs.ch_names})


def _write_values(epochs: EpochSet, file: BinaryIO) -> None:
    for block in epochs.blocks():
        file.write(block.astype(">f4").data)
