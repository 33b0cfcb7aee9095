"""Turn a sheet whose columns are known into a recording's contents."""

from collections.abc import Sequence

import numpy as np

from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import NoTrialsError
from facecar.analysis.readers.contents import Contents, marker_table
from facecar.analysis.readers.csv_markers import read_marker_columns
from facecar.analysis.readers.csv_sheet import Column, Role, Sheet
from facecar.analysis.readers.csv_timing import timing_of

_USUAL_UNIT = "microvolts"


def contents_of(sheet: Sheet, columns: Sequence[Column], notes: Sequence[str], declared_rate: float = 0) -> Contents:
    """Build the contents. The channels keep the order of `columns`, and trigger channels come last."""
    if sheet.cells.empty:
        raise NoTrialsError(f"{sheet.path}: holds no samples. Give a longer recording.")
    clock = next((column for column in columns if column.role is Role.CLOCK), None)
    counter = next((column for column in columns if column.role is Role.COUNTER), None)
    timing = timing_of(sheet, clock, counter, declared_rate)
    marked = read_marker_columns(sheet, [column for column in columns if column.role is Role.MARKER], timing.times)

    channels = []
    values = []
    for column in columns:
        if column.role is Role.EEG:
            channels.append(Channel(column.label, "", column.unit or _USUAL_UNIT))
            values.append(sheet.numbers(column))
        elif column.role in (Role.OTHER, Role.COUNTER):
            # With a new label, such as that of Muse's auxiliary electrode, it becomes EEG.
            channels.append(Channel(column.label, "misc", column.unit or _USUAL_UNIT))
            values.append(sheet.any_numbers(column))
    for column, levels in marked.triggers.items():
        channels.append(Channel(column.label, "stim"))
        values.append(levels)

    return Contents(
        sheet.path,
        np.column_stack(values),
        timing.times,
        channels,
        timing.rate,
        markers=marker_table([], []),
        breaks=[],
        notes=[*notes, *sheet.notes, *timing.notes, *marked.notes],
        event_sources=marked.sources,
    )
