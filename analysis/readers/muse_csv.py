"""Read the CSV files that muse-lsl records."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from facecar.acquisition.stream_header import Channel
from facecar.analysis.readers.assembly import stretches_of
from facecar.analysis.readers.channels import standard_name
from facecar.analysis.readers.contents import Contents, marker_table
from facecar.analysis.readers.file_format import FileFormat
from facecar.analysis.tables import has_column, read_table

_CLOCK = "timestamps"
_MOST_BYTES = 256 * 2**20


def is_muse_csv(path: Path) -> bool:
    return has_column(path, _CLOCK)


def read_muse_csv(path: Path) -> Contents:
    table, notes = read_table(path, [_CLOCK], "Give the file as muse-lsl wrote it.", most_bytes=_MOST_BYTES), []
    if len(last := table.cells.iloc[:, -1].isna()) and last.iloc[-1] and not last.iloc[:-1].any():
        table, notes = replace(table, cells=table.cells.iloc[:-1]), ["The last row is cut short and was left out."]
    marked = [name for name in table.cells if name.lower().startswith("marker")]
    labels = [name for name in table.cells if name not in (_CLOCK, *marked)]
    stamps = table.numbers(_CLOCK)
    table.require(_CLOCK, np.isfinite(stamps), "no time stamp")
    # The recorder has already given each marker its row, so markers follow the dejittered rows.
    times = np.concatenate([one.times(0, one.stop - one.start) for one in stretches_of(path, stamps.to_numpy())])
    codes = np.array([table.numbers(name).fillna(0) for name in marked]).reshape(-1, len(times)).T
    rows, columns = np.nonzero(codes)

    values = np.zeros((len(times), len(labels)))
    for column, label in enumerate(labels):
        if standard_name(label) or label.lower().endswith("aux"):
            values[:, column] = table.numbers(label)
    channels = [Channel(label, "" if standard_name(label) else "misc", "microvolts") for label in labels]
    return Contents(path, values, times, channels, 0.0, marker_table(times[rows], codes[rows, columns]), notes=notes)


CSV_FORMATS = (
    FileFormat(
        "CSV", (), lambda path, _: path.is_file() and is_muse_csv(path), read_muse_csv, shared_endings=(".csv",)
    ),
)
