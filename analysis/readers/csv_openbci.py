"""Read the text files that the OpenBCI GUI records. From its version 5 on, a row names the columns."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from facecar.analysis.errors import AnalysisError, NoTrialsError
from facecar.analysis.readers.contents import Contents
from facecar.analysis.readers.csv_contents import contents_of
from facecar.analysis.readers.csv_sheet import REMEDY, Column, Role, Sheet, lines_in, read_lines, read_sheet
from facecar.analysis.tables import SEPARATORS

_SIGNATURE = re.compile(r"""[\s"]*%\s*(OpenBCI Raw|OBCI SD Convert)""", re.IGNORECASE)
_SIGNATURE_WITHIN_LINES = 10
_EXG = re.compile(r"E[XE]G Channel \d+", re.IGNORECASE)
_CHANNEL_COUNTS = (16, 8, 4)
_AUXILIARY_COLUMNS = 3
_FORMATTED_CLOCK = "timestamp (formatted)"
# The Cyton's digital pins, by their columns after the accelerometer's.
_PINS = {1: "D11", 2: "D12", 3: "D13", 4: "D17", 6: "D18"}
_CYTON_COLUMNS_BEFORE_CLOCK = 10
_ROLES = {"sample index": Role.COUNTER, "timestamp": Role.CLOCK, "marker": Role.MARKER, "marker channel": Role.MARKER}


def is_openbci(path: Path, head: bytes) -> bool:
    """Recognise the GUI's first comment, or its header where the comments were removed."""
    lines = lines_in(head)[:_SIGNATURE_WITHIN_LINES]
    return any(_SIGNATURE.match(line) or _is_header(line) for line in lines)


def read_openbci(path: Path) -> Contents:
    """Read a recording of any version of the GUI."""
    lines = read_lines(path)
    starts = (
        number for number, line in enumerate(lines) if _is_header(line) or re.match(r'[\s"]*\d[\d.]*"?[,;\t]', line)
    )
    start = next(starts, None)
    if start is None:
        raise NoTrialsError(f"{path}: holds no samples. Give a longer recording.")
    comments = "\n".join(lines[:start])
    separator = next(sign for sign in SEPARATORS if sign in lines[start])
    if _is_header(lines[start]):
        names = [name.strip(' "') for name in lines[start].rstrip(f" {separator}").split(separator)]
        sheet = read_sheet(path, lines, start + 1, separator, len(names))
        columns = _named_columns(sheet, names)
    else:
        sheet = read_sheet(path, lines, start, separator)
        columns = _early_columns(sheet, int(_declared(comments, "Number of channels")))
    return board_contents(sheet, columns, [], _declared(comments, "Sample Rate"))


def board_contents(sheet: Sheet, columns: Sequence[Column], notes: list[str], declared_rate: float) -> Contents:
    """Build the contents of a board's recording. The EEG comes first, so that a channel's number is the board's."""
    eeg = [column for column in columns if column.role is Role.EEG]
    if eeg and not any(np.any(sheet.numbers(column)[:1]) for column in eeg):
        sheet = replace(sheet, cells=sheet.cells.iloc[1:])
        notes.append("The first row holds only zeros, which would be a large step, and was left out.")
    if eeg and eeg[0].label == numbered_eeg(0, 0).label:
        notes.append(
            f"The file does not say where the electrodes were, so they are called EEG 1 to EEG {len(eeg)}. Name them "
            'under [analysis.reading], as in rename = { 1 = "Fp1", 2 = "Fp2" }.'
        )
    others = [column for column in columns if column.role is not Role.EEG]
    return contents_of(sheet, eeg + others, notes, declared_rate)


def numbered_eeg(place: int, index: int) -> Column:
    """Name an EEG channel as the GUI's screen does, from 1."""
    return Column(place, f"EEG {index + 1}", Role.EEG)


def cyton_pins(sheet: Sheet, clock_place: int) -> list[Column]:
    """List the digital pins that changed. In the board's usual mode, their columns hold the accelerometer's bytes."""
    first = clock_place - _CYTON_COLUMNS_BEFORE_CLOCK
    pins = [Column(first + offset, f"Digital {name}", Role.MARKER) for offset, name in _PINS.items()]
    levels = {pin: set(np.unique(sheet.any_numbers(pin))) for pin in pins}
    if not all(seen <= {0, 1} for seen in levels.values()):
        return []
    return [pin for pin, seen in levels.items() if len(seen) > 1]


def _is_header(line: str) -> bool:
    return "sample index" in line.lower() and bool(_EXG.search(line)) and any(sign in line for sign in SEPARATORS)


def _declared(comments: str, what: str) -> float:
    match = re.search(rf"{what}\s*=\s*(\d{{1,6}}(\.\d+)?)", comments, re.IGNORECASE)
    return float(match[1]) if match else 0.0


def _named_columns(sheet: Sheet, names: Sequence[str]) -> list[Column]:
    sheet.require_width(len(names))
    plain = [name.lower() for name in names]
    columns: list[Column] = []
    for place, name in enumerate(names):
        if _EXG.match(name):
            columns.append(numbered_eeg(place, int(re.findall(r"\d+", name)[0][:4])))
        elif plain[place] == "other" and plain[place - 1] == "timestamp":
            # Version 5 had BrainFlow's marker channel before it had a name for it.
            columns.append(Column(place, "Marker Channel", Role.MARKER))
        elif plain[place] == _FORMATTED_CLOCK and "timestamp" not in plain:
            columns.append(Column(place, name, Role.CLOCK))
        elif name and not plain[place].startswith(("other", "not used", "digital channel", _FORMATTED_CLOCK)):
            columns.append(Column(place, name, _ROLES.get(plain[place], Role.OTHER)))
    after_accelerometer = plain.index("accel channel 2") + 1 if "accel channel 2" in plain else 0
    clock_place = after_accelerometer + _CYTON_COLUMNS_BEFORE_CLOCK
    is_cyton = after_accelerometer and plain[clock_place : clock_place + 1] == ["timestamp"]
    return columns + (cyton_pins(sheet, clock_place) if is_cyton else [])


def _early_columns(sheet: Sheet, declared_channels: int) -> list[Column]:
    """Up to version 4 a row is a counter, the EEG, auxiliary values, and perhaps the time of day and a time stamp."""
    first_row = sheet.cells.iloc[0, : sheet.width] if len(sheet.cells) else []
    end = next((place for place, cell in enumerate(first_row) if ":" in str(cell)), sheet.width)
    fitting = (count for count in _CHANNEL_COUNTS if count + _AUXILIARY_COLUMNS < end or count + 1 == end)
    count = declared_channels or next(fitting, 0)
    if not 0 < count < end:
        raise AnalysisError(f"{sheet.path}: its rows have {end} cells, too few for the board's channels. {REMEDY}")
    columns = [Column(0, "Sample Index", Role.COUNTER)]
    columns += [numbered_eeg(index + 1, index) for index in range(count)]
    columns += [Column(place, f"Aux {place - count}", Role.OTHER) for place in range(count + 1, end)]
    if end < sheet.width:
        columns.append(Column(sheet.width - 1, "Timestamp", Role.CLOCK))
    return columns
