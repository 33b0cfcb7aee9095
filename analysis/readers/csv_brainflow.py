"""Read the files that BrainFlow writes, which have no header. The number of columns tells the kind of board.

A row begins with a packet counter and the EEG, and ends with a time stamp and a marker.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import Contents
from facecar.analysis.readers.csv_openbci import board_contents, cyton_pins, numbered_eeg
from facecar.analysis.readers.csv_sheet import REMEDY, Column, Role, Sheet, lines_in, read_lines, read_sheet
from facecar.analysis.readers.csv_timing import timing_of
from facecar.analysis.readers.file_format import head_of
from facecar.analysis.recording import Floats

_SEPARATORS = "\t;,"
_UNIX_YEARS_S = (1e9, 4e9)
_FEWEST_ROWS = 8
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
    first_column: int
    width: int


def is_brainflow(path: Path, head: bytes) -> bool:
    """Recognise rows of numbers whose last but one is a time stamp."""
    return _find_grid(lines_in(head)) is not None


def read_brainflow(path: Path) -> Contents:
    """Read the output of `DataFilter.write_file` or of a file streamer, or the same array as pandas saves it."""
    grid = _find_grid(lines_in(head_of(path)))
    if grid is None:
        raise AnalysisError(f"{path}: is not laid out as BrainFlow's recordings are. {REMEDY}")
    whole = read_sheet(path, read_lines(path), grid.first_row, grid.separator)
    sheet = Sheet(
        path, whole.cells.iloc[:, grid.first_column :].rename(columns=lambda n: n - grid.first_column), whole.notes
    )
    if sheet.width > grid.width:
        line = sheet.cells.iloc[:, grid.width :].notna().any(axis="columns").idxmax()
        raise AnalysisError(f"{path}: line {line} has more cells than the first rows. {REMEDY}")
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
    """The last line is not judged, since it may be cut."""
    filled = [number for number, line in enumerate(lines[:-1]) if line.strip(f" {_SEPARATORS}")]
    if len(filled) < _FEWEST_ROWS:
        return None
    separator = next((sign for sign in _SEPARATORS if sign in lines[filled[0]]), ",")
    rows = [lines[number].rstrip(f" {separator}").split(separator) for number in filled]
    # pandas numbers the columns, and leaves the name of its index empty.
    first_column = int(rows[0][0] == "")
    is_numbered = rows[0][first_column:] == [str(place) for place in range(len(rows[0]) - first_column)]
    judged = rows[is_numbered : is_numbered + len(rows) // 2]
    try:
        numbers = np.array(
            [[float(cell.strip(' "').replace(",", ".")) for cell in row[first_column:]] for row in judged]
        )
    except ValueError:
        return None
    return _Grid(separator, filled[is_numbered], first_column, numbers.shape[1]) if _has_its_layout(numbers) else None


def _has_its_layout(numbers: Floats) -> bool:
    """Narrow files of an unknown width are a board's other signals, such as its accelerometer's."""
    width = numbers.shape[1]
    is_known = any(board.width == width for board in _BOARDS)
    if not np.isfinite(numbers).all() or (not is_known and width < _FEWEST_UNKNOWN_COLUMNS):
        return False
    stamps = numbers[:, -2]
    earliest, latest = _UNIX_YEARS_S
    is_unix_time = any(earliest * scale < stamps[0] < latest * scale for scale in (1, 1000))
    has_few_markers = np.count_nonzero(numbers[:, -1]) < len(numbers) / 2
    advances = stamps[-1] > stamps[0] and (np.diff(stamps) >= 0).all()
    return is_unix_time or bool(is_known and advances and has_few_markers)
