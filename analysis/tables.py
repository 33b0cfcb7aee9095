"""Read tables as people save them, and write tables that a spreadsheet cannot take for formulas."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from facecar.analysis.errors import AnalysisError
from facecar.analysis.text import decoded

FORMAT_VERSION = 1
"""Of all the tables that an analysis writes, the epochs' metadata among them."""
MOST_BYTES = 32 * 2**20
MOST_COLUMNS = 4096
_HEADER_WITHIN = 2**16
SEPARATORS = "\t;,|"
MISSING = ["", "n/a", "N/A", "NA", "#N/A", "NaN", "nan", "NAN"]
_THOUSANDS = r"[+-]?[1-9]\d{0,2},\d{3}"
_FORMULA = re.compile(r"\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


@dataclass(frozen=True)
class Table:
    path: Path
    cells: pd.DataFrame
    """Text or missing, indexed by line number."""
    remedy: str

    def numbers(self, column: str) -> pd.Series:
        """Read a column of numbers with decimal points or commas, and refuse any other cell by its line."""
        texts = self.cells[column]
        numbers = numbers_in(texts)
        self.require(column, numbers.notna() | texts.isna(), "no number")
        written = texts.fillna("").astype(str)
        if written.str.contains(".", regex=False).any():
            is_grouped = written.str.fullmatch(_THOUSANDS)
            self.require(column, ~is_grouped, "ambiguous, since other cells have a decimal point")
        return numbers

    def require(self, column: str, is_right: pd.Series, what_it_is: str) -> None:
        if len(wrong := self.cells.loc[~is_right, column].fillna("")):
            raise AnalysisError(
                f'{self.path}: line {wrong.index[0]} has "{wrong.iloc[0][:40]}" under {column}, which is '
                f"{what_it_is}. {self.remedy}"
            )


def numbers_in(texts: pd.Series) -> pd.Series:
    """Read numbers with decimal points or commas. Any other text becomes not a number."""
    numbers = pd.to_numeric(texts, errors="coerce").astype(float)
    odd = texts[numbers.isna()].dropna().astype(str).str.replace(",", ".").str.replace("−", "-")
    numbers[odd.index] = pd.to_numeric(odd, errors="coerce").astype(float)
    return numbers


def has_column(path: Path, name: str) -> bool:
    with path.open("rb") as file:
        return _find_header(decoded(file.read(_HEADER_WITHIN)), [name]) is not None


def read_table(
    path: Path, required: Sequence[str], remedy: str, optional: Sequence[str] = (), most_bytes: int = MOST_BYTES
) -> Table:
    """The named columns are found in any letter case, and come back spelt as given."""
    if path.stat().st_size > most_bytes:
        raise AnalysisError(f"{path}: is over {most_bytes // 2**20} MB, the limit for such a table. {remedy}")
    text = decoded(path.read_bytes()).rstrip("\x1a")
    header = _find_header(text, required)
    if header is None:
        raise AnalysisError(f"{path}: has no header row with the column `{required[0]}`. {remedy}")
    line, separator, names = header
    spelling = {plain_name(name): name for name in (*required, *optional)}
    names = [spelling.get(plain_name(name), name.strip()) for name in names]
    if len(names) > MOST_COLUMNS:
        raise AnalysisError(f"{path}: has {len(names):,} columns, and the limit is {MOST_COLUMNS:,}. {remedy}")
    for name in filter(None, (*required, *names)):
        if names.count(name) != 1:
            raise AnalysisError(f"{path}: has {names.count(name)} columns named `{name}`, and needs one. {remedy}")
    try:
        cells = _cells(text, line, separator, names)
    except (csv.Error, ValueError) as error:
        raise AnalysisError(f"{path}: its rows do not fit its header ({error}). {remedy}") from error
    return Table(path, cells, remedy)


def versioned(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(format_version=FORMAT_VERSION)


def write_table(table: pd.DataFrame, path: Path) -> None:
    safe = table.rename(columns=_as_text)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].astype(object).map(_as_text)
    path.parent.mkdir(exist_ok=True)
    safe.to_csv(path, sep="\t", index=False, na_rep="n/a", float_format="%.12g", lineterminator="\n")


def _as_text(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    line = re.sub(r"[\t\r\n]", " ", cell)
    # A spreadsheet that splits at commas or semicolons would begin a new cell there.
    line = re.sub(r"([,;])(?=\s*[=+\-@]\s*[^\d\s])|([,;])(?=\s*=)", r"\1\2'", line)
    return f"'{line}" if _FORMULA.match(line) and not _NUMBER.fullmatch(line) else line


def plain_name(name: str) -> str:
    """Spell a column's name as it is compared: in lower case, and with underscores between its words."""
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def _find_header(text: str, wanted: Sequence[str]) -> tuple[int, str, list[str]] | None:
    """The line with most of the wanted names, its separator and its cells. Whatever is above it is a title."""
    best, most = None, 0
    for line, row in enumerate(text[:_HEADER_WITHIN].split("\n")):
        for separator in SEPARATORS:
            names = next(csv.reader([row], delimiter=separator, skipinitialspace=True), [])
            if len(names) > 1 and (count := len({*map(plain_name, names)} & {*map(plain_name, wanted)})) > most:
                best, most = (line, separator, names), count
        if most == len(wanted):
            break
    return best


def _cells(text: str, header_line: int, separator: str, names: list[str]) -> pd.DataFrame:
    body = "".join(text.split("\n", header_line + 1)[header_line + 1 :])
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True, strict=False)
    rows, lines = [], []
    for row in reader:
        row = [cell.strip() for cell in row]
        if any(row[len(names) :]):
            raise ValueError(f"line {reader.line_num + header_line + 1} has more fields")
        if any(row):
            rows.append((row + [""] * (len(names) - len(row)))[: len(names)])
            lines.append(reader.line_num + header_line + 1)
        if len(rows) * len(names) > len(text) + _HEADER_WITHIN:
            raise ValueError("most of them lack fields")
    cells = pd.DataFrame(np.array(rows, object).reshape(-1, len(names)), lines, names, dtype=object)
    cells = cells.loc[:, cells.columns != ""]
    return cells.mask(cells.isin(MISSING))
