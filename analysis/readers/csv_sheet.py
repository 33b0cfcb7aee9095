"""Parse the rows of a recording that was saved as text, and describe what its columns hold."""

import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

import numpy as np
import pandas as pd

from facecar.analysis.errors import AnalysisError, NoTrialsError
from facecar.analysis.recording import Flags, Floats
from facecar.analysis.tables import MISSING, MOST_COLUMNS, Table, numbers_in
from facecar.analysis.text import decoded

REMEDY = "Give the file as the recorder wrote it."
_MOST_BYTES = 256 * 2**20
_COMMENT_SIGNS = ("%", "# ")  # Without the space, it may be a spreadsheet's #DIV/0!.


class Role(Enum):
    """What a column holds."""

    CLOCK = auto()
    COUNTER = auto()
    EEG = auto()
    MARKER = auto()
    OTHER = auto()


@dataclass(frozen=True)
class Column:
    """One column of a sheet."""

    place: int
    label: str
    role: Role
    unit: str = ""
    """Only if the file states it."""


@dataclass(frozen=True)
class Sheet:
    """The rows of samples of one file."""

    path: Path
    cells: pd.DataFrame
    """By line number and place. A column holds numbers if all its cells are numbers or empty, and otherwise text."""
    notes: list[str]

    @property
    def width(self) -> int:
        """The number of columns, without empty ones at the right."""
        return int(np.flatnonzero(self.cells.notna().any()).max(initial=-1)) + 1

    def require_width(self, named: int) -> None:
        """Refuse rows with cells beyond the known columns, since their other cells may have slipped."""
        if self.width > named:
            line = self.cells.iloc[:, named:].notna().any(axis="columns").idxmax()
            raise AnalysisError(f"{self.path}: line {line} has more cells than the file's {named} columns. {REMEDY}")

    def numbers(self, column: Column) -> Floats:
        """Read a column in which a cell that is no number is a mistake. Empty cells are not a number."""
        cells = self.cells[column.place]
        if pd.api.types.is_numeric_dtype(cells):
            return np.asarray(cells, np.float64)
        return np.asarray(self._as_table(column).numbers(column.label), np.float64)

    def any_numbers(self, column: Column) -> Floats:
        """Read the numbers of a column that may hold text too, which becomes not a number."""
        cells = self.cells[column.place]
        return np.asarray(cells if pd.api.types.is_numeric_dtype(cells) else numbers_in(self.texts(column)), np.float64)

    def texts(self, column: Column) -> pd.Series:
        """Read a column as text, in which empty cells are missing."""
        texts = self.cells[column.place].map(lambda cell: str(cell).strip(), na_action="ignore").astype(object)
        return texts.mask(texts.isin(MISSING))

    def require(self, column: Column, is_right: Flags, what_it_is: str) -> None:
        """Refuse the file at the first wrong cell, by its line."""
        if not np.all(is_right):
            self._as_table(column).require(column.label, pd.Series(is_right, self.cells.index), what_it_is)

    def _as_table(self, column: Column) -> Table:
        return Table(self.path, self.texts(column).to_frame(column.label), REMEDY)


def lines_in(data: bytes) -> list[str]:
    """Split a file, or its beginning, into lines. A recorder that crashed may have left zero bytes at the end."""
    return decoded(data).rstrip("\x1a\0").split("\n")


def read_lines(path: Path) -> list[str]:
    """Read a file of up to the stated size. The last line is empty if the file ends with a line break."""
    if path.stat().st_size > _MOST_BYTES:
        raise AnalysisError(f"{path}: is over {_MOST_BYTES // 2**20} MB, the limit for a CSV recording. Split it.")
    return lines_in(path.read_bytes())


def read_sheet(path: Path, lines: list[str], first_row: int, separator: str, least_width: int = 0) -> Sheet:
    """Parse the lines from `first_row` on, without comments, repeated headers and a last row that is cut short."""
    above = set(lines[:first_row])
    body = ["" if line.startswith(_COMMENT_SIGNS) or line in above else line for line in lines[first_row:]]
    notes = []
    if _ends_within_a_row(body, separator):
        while not body.pop().strip(f" {separator}"):
            continue
        notes.append("The last row is cut short and was left out.")
    width = max([least_width, *(line.count(separator) + 1 for line in body)])
    if width > MOST_COLUMNS:
        raise AnalysisError(f"{path}: has {width:,} columns, and the limit is {MOST_COLUMNS:,}. {REMEDY}")
    text = "\n".join(body)
    if not text.strip():
        raise NoTrialsError(f"{path}: holds no samples. Give a longer recording.")
    if len(body) * width > 4 * len(text) + MOST_COLUMNS:
        raise AnalysisError(f"{path}: most of its rows lack most of its {width:,} columns. {REMEDY}")
    cells = _parsed(path, text, separator, width)
    cells.index += first_row + 1
    return Sheet(path, cells.dropna(how="all"), notes)


def _ends_within_a_row(lines: Sequence[str], separator: str) -> bool:
    filled = [line for line in lines[-8:] if line.strip(f" {separator}")]
    if len(filled) < 2:
        return False
    before = filled[-2].split(separator)
    last = filled[-1].split(separator)
    lacks_its_last_cell = bool(lines[-1]) and last[-1].strip() in ("", "-") and before[-1].strip() != ""
    return len(last) < len(before) or lacks_its_last_cell


def _parsed(path: Path, text: str, separator: str, width: int) -> pd.DataFrame:
    # A first row of the full width keeps pandas from judging by a narrow one.
    header = separator.join(map(str, range(width)))
    try:
        with warnings.catch_warnings():
            # A column may be numbers in one block of rows and text in the next, which `Sheet` allows for.
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            cells = pd.read_csv(
                io.BytesIO(f"{header}\n{text}".encode()),
                sep=separator,
                index_col=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=MISSING,
            )
    except (ValueError, OverflowError) as error:
        raise AnalysisError(f"{path}: its rows cannot be told apart ({str(error).strip()}). {REMEDY}") from error
    return cells.set_axis(range(width), axis="columns")
