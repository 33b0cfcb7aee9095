"""Read the files that BrainFlow writes, which have no header. The number of columns tells the kind of board.

A row begins with a packet counter and the EEG, and ends with a time stamp and a marker.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import Contents
from facecar.analysis.readers.csv_openbci import board_contents, cyton_pins, numbered_eeg
from facecar.analysis.readers.csv_sheet import REMEDY, Column, Role, Sheet, lines_in, read_lines, read_sheet
from facecar.analysis.readers.csv_timing import timing_of
from facecar.analysis.readers.file_format import head_of
from facecar.analysis.recording import Floats
from facecar.analysis.text import number_in

_SEPARATORS = "\t;,"
_UNIX_YEARS_S = (1e9, 4e9)
_FEWEST_ROWS = 8
_MOST_ROWS_JUDGED = 200
_LEAST_SHARE_OF_NUMBERS = 0.7
_FEWEST_UNKNOWN_COLUMNS = 10
_RATE_TOLERANCE = 0.01


@dataclass(frozen=True)
class _Board:
    """The layout that some boards share."""

    name: str
    width: int
    channels: int
    rates: tuple[int, ...]
    electrodes: str = ""
    """Only where the headset fixes them."""
    is_told_by_rate: bool = False
    """Whether other boards have as many columns."""
    first_eeg: int = 1
    counter: int = 0
    is_cyton: bool = False


_MUSE = "TP9 AF7 AF8 TP10"
_CYTON_RATES = (125, 250, 500, 1000)
_BOARDS = (
    _Board("a Muse 2016", 7, 4, (256,), _MUSE, is_told_by_rate=True),
    _Board("an Enophone", 7, 4, (250,)),
    _Board("a Muse 2 or S", 8, 4, (256,), _MUSE, is_told_by_rate=True),
    _Board("a BrainBit or an Explore", 8, 4, (250,)),
    _Board("a Muse S Athena", 11, 4, (256,), _MUSE, is_told_by_rate=True),
    _Board("a PiEEG or a similar board", 11, 8, (250,)),
    _Board("a Crown", 12, 8, (256,), "CP3 C3 F5 PO3 PO4 F6 C4 CP4", is_told_by_rate=True),
    _Board("a BrainBit, or a Notion or Explore whose other four channels need a name", 12, 4, (250,)),
    _Board("a NeuroPawn or a BioListener", 13, 8, (125, 500)),
    _Board("a Ganglion", 15, 4, (200,)),
    _Board("a Unicorn", 19, 8, (250,), "Fz C3 Cz C4 Pz PO7 Oz PO8", first_eeg=0, counter=15),
    _Board("a Cyton", 24, 8, _CYTON_RATES, is_cyton=True),
    _Board("a Ganglion with WiFi", 25, 4, (1600,), is_told_by_rate=True),
    _Board("a Cyton with Daisy, or the synthetic board", 32, 16, _CYTON_RATES, is_cyton=True),
    _Board("a FreeEEG32", 35, 32, (512,)),
    _Board("an Explore+", 36, 32, (250,)),
    _Board("a FreeEEG128", 131, 128, (256,)),
)


@dataclass(frozen=True)
class _Grid:
    """Where the numbers lie in a file."""

    separator: str
    first_row: int
    has_index: bool
    width: int


def is_brainflow(path: Path, head: bytes) -> bool:
    """Recognise rows of numbers whose last but one is a time stamp."""
    return _find_grid(lines_in(head)) is not None


def read_brainflow(path: Path) -> Contents:
    """Read the output of `DataFilter.write_file` or of a file streamer, or the same array as pandas saves it."""
    grid = _find_grid(lines_in(head_of(path)))
    if grid is None:
        raise AnalysisError(f"{path}: is not laid out as BrainFlow's recordings are. {REMEDY}")
    sheet = read_sheet(path, read_lines(path), grid.first_row, grid.separator)
    if grid.has_index:
        cells = sheet.cells.drop(columns=0)
        sheet = replace(sheet, cells=cells.set_axis(range(cells.shape[1]), axis="columns"))
    sheet.require_width(grid.width)
    clock = Column(grid.width - 2, "Timestamp", Role.CLOCK)
    marker = Column(grid.width - 1, "Marker Channel", Role.MARKER)
    boards = [board for board in _BOARDS if board.width == grid.width]
    counter = Column(boards[0].counter if boards else 0, "Packet Counter", Role.COUNTER)
    rate = timing_of(sheet, clock, counter, 0).rate
    board = next((board for board in boards if not board.is_told_by_rate or _nominal_rate(board, rate)), None)

    known = [clock, marker, counter, *(_columns_of(board, sheet) if board else [])]
    places = {column.place for column in known}
    others = [Column(place, f"Column {place + 1}", Role.OTHER) for place in range(grid.width) if place not in places]
    kind = f"that of {board.name}" if board else "none that facecar knows"
    note = f"The file has BrainFlow's layout. With {grid.width} columns at about {rate:g} Hz, it is {kind}."
    columns = sorted(known + others, key=lambda column: column.place)
    return board_contents(sheet, columns, [note], _nominal_rate(board, rate) if board else 0)


def _nominal_rate(board: _Board, measured: float) -> float:
    return float(next((rate for rate in board.rates if abs(rate / measured - 1) < _RATE_TOLERANCE), 0))


def _columns_of(board: _Board, sheet: Sheet) -> list[Column]:
    eeg = [numbered_eeg(board.first_eeg + index, index) for index in range(board.channels)]
    if board.electrodes:
        eeg = [Column(column.place, name, Role.EEG) for column, name in zip(eeg, board.electrodes.split(), strict=True)]
    return eeg + (cyton_pins(sheet, board.width - 2) if board.is_cyton else [])


def _find_grid(lines: Sequence[str]) -> _Grid | None:
    """A title or a few damaged cells must not hide a recording, since its reader can name the fault."""
    # The last line may be cut.
    filled = [number for number, line in enumerate(lines[:-1]) if line.strip(f" {_SEPARATORS}")][:_MOST_ROWS_JUDGED]
    if len(filled) < _FEWEST_ROWS:
        return None
    typical = lines[filled[len(filled) // 2]]
    separator = next((sign for sign in _SEPARATORS if sign in typical), ",")
    width = typical.rstrip(f" {separator}").count(separator) + 1
    rows = {number: lines[number].rstrip(f" {separator}").split(separator) for number in filled}
    numbers = {line: [_number(cell) for cell in row] for line, row in rows.items() if len(row) == width}
    numbers = {line: row for line, row in numbers.items() if np.isfinite(row).mean() > _LEAST_SHARE_OF_NUMBERS}
    if len(numbers) < _FEWEST_ROWS:
        return None
    first_row = min(numbers)
    # A row of names above them means that the columns are not to be guessed by their places.
    if any(len(row) >= width - 1 for line, row in rows.items() if line < first_row):
        return None
    # pandas numbers the columns, and leaves the name of its index empty.
    has_index = rows[first_row] == ["", *map(str, range(width - 1))]
    if has_index or rows[first_row] == list(map(str, range(width))):
        del numbers[first_row]
        first_row += 1
    samples = np.array(list(numbers.values()))[:, int(has_index) :]
    return _Grid(separator, first_row, has_index, samples.shape[1]) if _has_its_layout(samples) else None


def _number(cell: str) -> float:
    return number_in(cell.strip(' "').replace("−", "-"))


def _has_its_layout(samples: Floats) -> bool:
    """Narrow files of an unknown width are a board's other signals, such as its accelerometer's."""
    width = samples.shape[1]
    is_known = any(board.width == width for board in _BOARDS)
    if not is_known and width < _FEWEST_UNKNOWN_COLUMNS:
        return False
    stamps = samples[:, -2]
    earliest, latest = _UNIX_YEARS_S
    is_unix_time = any(earliest * scale < stamps[len(stamps) // 2] < latest * scale for scale in (1, 1000))
    has_few_markers = np.count_nonzero(samples[:, -1]) < len(samples) / 2
    advances = stamps[-1] > stamps[0] and (stamps[1:] >= stamps[:-1]).all()
    return is_unix_time or bool(is_known and advances and has_few_markers)
