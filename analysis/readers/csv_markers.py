"""Read a text recording's columns of markers, which hold numbers, words or lists."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from facecar.analysis.readers.codes import normal_code
from facecar.analysis.readers.contents import marker_table
from facecar.analysis.readers.csv_sheet import Column, Sheet
from facecar.analysis.readers.event_source import EventSource, SourceKind
from facecar.analysis.recording import Flags, Floats
from facecar.analysis.tables import numbers_in

_OF_MUSE_LSL = re.compile(r"marker ?\d*", re.IGNORECASE)
_LIST = re.compile(r"\[.*\]|\(.*\)")
_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,;\[\]()]+)""")
_NO_MARKER = ("", "0", "-0", "none", "null", "nan")
_MOST_ITEMS = 16
_HIGHEST_PORT_CODE = 0xFFFF
_LEAST_SHARE_OF_SINGLE_ROWS = 0.75


@dataclass(frozen=True)
class MarkerColumns:
    """What the columns of markers hold."""

    sources: list[EventSource]
    """The columns whose events software has put into single rows, or whose codes no trigger port could send."""
    triggers: dict[Column, Floats]
    """The columns that are decoded as trigger channels."""
    notes: list[str]


def read_marker_columns(sheet: Sheet, columns: list[Column], times: Floats) -> MarkerColumns:
    """Sort the columns into trigger channels and markers. A code that is held over several rows is one event."""
    sources = []
    triggers = {}
    notes = []
    for column in columns:
        items = _items(sheet, column)
        codes = items.map(lambda listed: listed[0])
        rows = codes.index.to_numpy(np.int64)
        levels = np.zeros(len(times))
        levels[rows] = numbers_in(codes)
        is_held = (np.diff(rows, prepend=-2) == 1) & (codes == codes.shift()).to_numpy()
        has_single_rows = _has_single_rows(is_held)
        # muse-lsl gives each marker one row, so there the same code in the next row is another marker.
        is_of_muse_lsl = has_single_rows and bool(_OF_MUSE_LSL.fullmatch(column.label))
        has_lists = bool((items.map(len) > 1).any())
        if not is_of_muse_lsl and not has_lists and _suits_a_port(levels, has_single_rows):
            triggers[column] = levels
            continue
        is_new = np.full(len(rows), True) if is_of_muse_lsl else ~is_held
        table = marker_table(times[rows[is_new]], codes[is_new])
        if has_lists:
            further_items = [dict(enumerate(listed[1:_MOST_ITEMS], start=2)) for listed in items[is_new]]
            table = table.join(pd.DataFrame(further_items).add_prefix(f"{column.label}_item"))
            notes.append(f'"{column.label}" holds lists, and the first item of each was taken for the code.')
        if is_of_muse_lsl and is_held.any():
            notes.append(f'"{column.label}" repeats a code in the next row {is_held.sum()} time(s). Each row counts.')
        sources.append(EventSource(SourceKind.ANNOTATIONS, column.label, table, column.label))
    return MarkerColumns(sources, triggers, notes)


def _items(sheet: Sheet, column: Column) -> pd.Series:
    """Give the items of each cell that holds a marker, by its row."""
    cells = sheet.cells[column.place].reset_index(drop=True).dropna()
    cells = cells[cells != 0]
    items_of = {cell: _split(cell) for cell in cells.unique()}
    items = cells.astype(object).map(items_of.get)
    return items[items.map(len) > 0]


def _split(cell: object) -> tuple[str, ...]:
    text = str(int(cell) if isinstance(cell, bool | np.bool_) else cell).strip()
    items = ["".join(groups) for groups in _ITEM.findall(text)] if _LIST.fullmatch(text) else [text]
    codes = [_plain(item) for item in items]
    return tuple(codes) if codes and codes[0].lower() not in _NO_MARKER else ()


def _plain(item: str) -> str:
    """Write 2.000 and 2,0 as 2, and leave words as they are."""
    with_point = item.replace(",", ".")
    return normal_code(with_point) if re.fullmatch(r"[+-]?\d+(\.\d*)?(e[+-]?\d+)?", with_point, re.IGNORECASE) else item


def _has_single_rows(is_held: Flags) -> bool:
    """Tell whether most codes last one row, given which marked rows repeat the row before."""
    lengths = np.diff(np.flatnonzero(~is_held), append=len(is_held))
    return len(lengths) > 0 and bool(np.mean(lengths == 1) >= _LEAST_SHARE_OF_SINGLE_ROWS)


def _suits_a_port(levels: Floats, has_single_rows: bool) -> bool:
    """Tell whether a column loses nothing by being decoded as a trigger channel."""
    if not np.isfinite(levels).all():
        return False
    if np.count_nonzero(np.diff(levels)) > len(levels) / 2:
        return True  # It is an analogue signal, whose rows are no markers.
    if (levels != np.rint(levels)).any():
        return False
    if not has_single_rows:
        return True
    # The decoder would take a code in the first row for an old one, and 1 right before 3 for a line that rises late.
    touches = (levels[1:] != 0) & (levels[:-1] != 0) & (levels[1:] != levels[:-1])
    return levels[0] == 0 and not touches.any() and levels.min() >= 0 and levels.max() <= _HIGHEST_PORT_CODE
