"""The trial table, kept up to date after every trial."""

import csv
import io
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from facecar.task.ledger import Showing
from facecar.task.markers import PRACTICE_RUN

FORMAT_VERSION = 1
MISSING = "n/a"


class TrialTable:
    """A spreadsheet program can lock the file. That must not end a sitting, so rows wait until it is free."""

    def __init__(self, path: Path, simulated: bool) -> None:
        self.path, self._about = path, {"simulated": simulated, "format_version": FORMAT_VERSION}
        self.is_current = True
        self._rows: list[dict[str, object]] = []
        self._columns: list[str] = []

    def save(self, showings: Sequence[Showing]) -> None:
        rows = [{**one.row, "interrupted": one.interrupted or None, **self._about} for one in showings]
        fullest = max(rows, key=len, default={})  # An unfinished trial has no answer's columns.
        columns, known = list(fullest), len(self._rows)
        may_append = self.is_current and columns == self._columns and rows[:known] == self._rows
        self._rows, self._columns, self.is_current = rows, columns, False
        with suppress(OSError):
            if may_append:
                with self.path.open("ab") as file:
                    file.write(_lines(rows[known:], columns))
            else:
                # A mark on an earlier row. The old table stays whole until the new one is.
                draft = self.path.with_name(f".{self.path.name}")
                draft.write_bytes(_lines([dict(zip(columns, columns, strict=True)), *rows], columns))
                draft.replace(self.path)
            self.is_current = True


def _lines(rows: Sequence[Mapping[str, object]], columns: Sequence[str]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows([MISSING if row.get(name) is None else row[name] for name in columns] for row in rows)
    return text.getvalue().encode()


def has_main_trials(path: Path) -> bool:
    """Whether the table holds more than practice. One that cannot be understood is taken to."""
    lines = path.read_bytes().splitlines()[1:]
    return any(not line.startswith(f"{PRACTICE_RUN}\t".encode()) for line in lines if line.strip())
