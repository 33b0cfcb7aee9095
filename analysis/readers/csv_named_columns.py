"""Read CSV recordings whose header names the time stamps and the electrodes, as muse-lsl's and EEG-ExPy's do."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.channels import standard_name
from facecar.analysis.readers.contents import Contents
from facecar.analysis.readers.csv_contents import contents_of
from facecar.analysis.readers.csv_sheet import REMEDY, Column, Role, Sheet, lines_in, read_lines, read_sheet
from facecar.analysis.readers.file_format import head_of
from facecar.analysis.tables import SEPARATORS

_RECORDERS_CLOCK = "timestamps"
# Of several, the first here is the clock.
_CLOCKS = (_RECORDERS_CLOCK, "timestamp", "lsltimestamp", "unixtimestamp", "unixtime", "time", "times")
_COUNTER = re.compile(r"(sample|packet|package)(index|num|number|count|counter|id)|counter|packet")
_MARKER = re.compile(r"(marker|stim|stimulus|trigger|trig|event|annotation)s?(channel|code|id|value|name)?\d*|sti\d+")
_LESSER_MARKER = re.compile(r"labels?|status|codes?")
_NUMBERED_EEG = re.compile(r"(eeg|exg)(channel|ch)?\d+")
_NUMBERED_CHANNEL = re.compile(r"(channel|chan|ch)\d+")
_UNIT_IN_NAME = re.compile(r"(.+?)(?:\s*[(\[](?:in )?([^()\[\]]+)[)\]]|[ _/]+([^ _/]+))")
_UNIT = re.compile(r"[nuµμm]?(v|s)|(nano|micro|milli)?(volts?|seconds?)|m?sec", re.IGNORECASE)
_FEWEST_UNKNOWN_ELECTRODES = 4


@dataclass(frozen=True)
class _Header:
    """The row that names the columns."""

    line: int
    separator: str
    width: int
    columns: list[Column]


def has_named_columns(path: Path, head: bytes) -> bool:
    """Recognise the header of a recording, which a table of answers or of results does not have."""
    return _find_header(lines_in(head)) is not None


def read_named_columns(path: Path) -> Contents:
    """Read a recording with a header, and perhaps a row of units under it."""
    header = _find_header(lines_in(head_of(path)))
    if header is None:
        raise AnalysisError(
            f"{path}: has no header row with `timestamps` and the electrodes' names, and is not laid out as BrainFlow "
            f"or the OpenBCI GUI would. {REMEDY}"
        )
    _require_distinct_names(path, header.columns)
    lines = read_lines(path)
    columns, first_row = _with_row_of_units(header, lines)
    sheet = read_sheet(path, lines, first_row, header.separator, header.width)
    notes: list[str] = []
    if sheet.width > header.width:
        columns = _with_unnamed_column(sheet, columns, header.width, notes)
    return contents_of(sheet, _without_added_electrodes(columns, notes), notes)


def _find_header(lines: Sequence[str]) -> _Header | None:
    """Whatever is above the header is a title."""
    for number, line in enumerate(lines):
        for separator in SEPARATORS if "time" in line.lower() else "":
            names = _cells_of(line, separator)
            columns = _columns(names)
            if _is_of_a_recording(columns):
                return _Header(number, separator, len(names), columns)
    return None


def _cells_of(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _is_of_a_recording(columns: Sequence[Column]) -> bool:
    roles = [column.role for column in columns]
    if Role.CLOCK not in roles:
        return False
    clock = _plain(columns[roles.index(Role.CLOCK)].label)
    if Role.EEG in roles:
        # A table of averages has `time` and electrodes too.
        return "timestamp" in clock or Role.MARKER in roles
    return clock == _RECORDERS_CLOCK and Role.MARKER in roles and roles.count(Role.OTHER) >= _FEWEST_UNKNOWN_ELECTRODES


def _columns(names: Sequence[str]) -> list[Column]:
    """Tell each column's role by its name. One without a name, such as pandas's index, is left out."""
    named = [_unknown_column(place, name.lstrip("# ")) for place, name in enumerate(names)]
    named = [column for column in named if column.label and not column.label.startswith("Unnamed: ")]
    plain = [_plain(column.label) for column in named]
    clock = next((name for name in _CLOCKS if name in plain), None)
    has_electrodes = any(standard_name(column.label) for column in named)
    marker = _MARKER if any(map(_MARKER.fullmatch, plain)) else _LESSER_MARKER
    columns = []
    for column, name in zip(named, plain, strict=True):
        if name == clock:
            column = replace(column, role=Role.CLOCK)
        elif marker.fullmatch(name):
            column = replace(column, role=Role.MARKER)
        elif _COUNTER.fullmatch(name):
            column = replace(column, role=Role.COUNTER)
        elif standard_name(column.label):
            column = replace(column, role=Role.EEG)
        elif not has_electrodes and (_NUMBERED_EEG.fullmatch(name) or _NUMBERED_CHANNEL.fullmatch(name)):
            # Elsewhere, EXG stands for an external electrode that is no EEG.
            column = replace(column, role=Role.EEG, label=re.sub("(?i)^exg", "EEG", column.label))
        columns.append(column)
    return columns


def _unknown_column(place: int, name: str) -> Column:
    """Split a name such as "Fz (mV)" or "time_ms" into its label and its unit."""
    parts = _UNIT_IN_NAME.fullmatch(name)
    if parts and _UNIT.fullmatch(unit := parts[2] or parts[3]):
        return Column(place, parts[1], Role.OTHER, unit)
    return Column(place, name, Role.OTHER)


def _plain(name: str) -> str:
    return re.sub(r"[\s_.-]", "", name.lower())


def _require_distinct_names(path: Path, columns: Sequence[Column]) -> None:
    names = [_plain(column.label) for column in columns if column.role in (Role.CLOCK, Role.MARKER)]
    for name in names:
        if names.count(name) > 1:
            raise AnalysisError(f"{path}: has {names.count(name)} columns named `{name}`, and needs one. {REMEDY}")


def _with_row_of_units(header: _Header, lines: Sequence[str]) -> tuple[list[Column], int]:
    """Give the columns with the units under them, if there are any, and the line on which the samples begin."""
    filled = (number for number in range(header.line + 1, len(lines)) if lines[number].strip(f" {header.separator}"))
    number = next(filled, header.line)
    cells = [*_cells_of(lines[number], header.separator), *[""] * header.width]
    measured = [cells[column.place] for column in header.columns if column.role in (Role.CLOCK, Role.EEG)]
    if number == header.line or any(re.match(r"[+-]?[.,]?\d", cell) for cell in measured):
        return header.columns, header.line + 1
    columns = [replace(column, unit=cells[column.place].strip("[]()#% ") or column.unit) for column in header.columns]
    return columns, number + 1


def _with_unnamed_column(sheet: Sheet, columns: list[Column], named: int, notes: list[str]) -> list[Column]:
    """Explain rows that are longer than the header, or refuse them."""
    is_one_more = sheet.width == named + 1
    first = sheet.any_numbers(Column(0, "", Role.OTHER))
    if is_one_more and np.array_equal(first, first[0] + np.arange(len(first))):
        notes.append("The rows begin with their numbers, which the header does not name, as R writes them.")
        return [replace(column, place=column.place + 1) for column in columns]
    # muse-lsl writes the header with the first seconds, and has no column of markers until the first marker comes.
    last = Column(named, "Marker0", Role.MARKER)
    is_filled = sheet.cells[named].notna()
    is_mostly_zero = np.count_nonzero(sheet.any_numbers(last) == 0) > is_filled.sum() / 2
    lacks_markers = all(column.role is not Role.MARKER for column in columns)
    sheet.require_width(named + 1 if is_mostly_zero and lacks_markers else named)
    notes.append("The last column has no name in the header. It was taken for the markers, as muse-lsl adds them.")
    return [*columns, last]


def _without_added_electrodes(columns: list[Column], notes: list[str]) -> list[Column]:
    """The recorders write the markers last, so a stray O2 or F1 after them was added later and is no electrode."""
    roles = [column.role for column in columns]
    if Role.MARKER not in roles:
        return columns
    end = roles.index(Role.MARKER)
    added = [column for column in columns[end:] if column.role is Role.EEG]
    if not added or 2 * len(added) > roles[:end].count(Role.EEG):
        return columns
    notes.append(
        f"{', '.join(column.label for column in added)} was not taken for EEG, since it stands after the markers. "
        "If it is an electrode, move its column before them."
    )
    return [replace(column, role=Role.OTHER) if column in added else column for column in columns]
