"""Read files of electrode positions: BIDS's table, and the montage formats that MNE knows."""

from pathlib import Path

import mne
import numpy as np

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.mne_files import opening
from facecar.analysis.scalp import Positions
from facecar.analysis.tables import MOST_BYTES, has_column, read_table

_REMEDY = "Give a row for each electrode, with the columns name, x, y and z."


def read_electrode_table(path: Path, nose_is_x: bool = False) -> Positions:
    """Read a table of names and coordinates. With `nose_is_x`, its x points to the nose and its y to the left."""
    table = read_table(path, ["name", "x", "y", "z"], _REMEDY)
    x, y, z = (table.numbers(axis).to_numpy() for axis in "xyz")
    points = np.column_stack([-y, x, z] if nose_is_x else [x, y, z])
    return dict(zip(table.cells["name"].fillna(""), points, strict=True))


def read_montage_file(path: Path) -> Positions:
    """Read the file that the setting `montage` names."""
    if path.stat().st_size > MOST_BYTES:
        raise AnalysisError(f"{path}: is over {MOST_BYTES // 2**20} MB, the limit for a montage. Check that it is one.")
    if has_column(path, "name") and has_column(path, "x"):
        return read_electrode_table(path)
    with opening(path, "montage", f"{_REMEDY} Or give a file that MNE's read_custom_montage reads."):
        read = mne.channels.read_dig_fif if path.suffix.lower() == ".fif" else mne.channels.read_custom_montage
        return dict(read(path).get_positions()["ch_pos"])
