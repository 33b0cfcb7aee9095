"""The trial table, kept up to date after every trial."""

import csv
import io
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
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
        self._marks: list[tuple[bool, str]] = []
        """For each row in the file, whether it was finished and why it was interrupted. Nothing else changes a row."""
        self._columns: list[str] = []
        self._writer = ThreadPoolExecutor(1)
        self._saving: Future[None] | None = None

    def save_soon(self, showings: Sequence[Showing], await_idle: Callable[[], None] = lambda: None) -> None:
        """Leave the writing to a thread, since a disk or a virus scanner can take longer than a frame."""
        self._writer.submit(await_idle)
        self._saving = self._writer.submit(self.save, list(showings))

    def close(self) -> None:
        """Wait for the thread's last save."""
        self._writer.shutdown()
        if self._saving:
            self._saving.result()

    def save(self, showings: Sequence[Showing]) -> None:
        marks = [(showing.is_finished, showing.interrupted) for showing in showings]
        known = len(self._marks)
        new_rows = [self._row(showing) for showing in showings[known:]]
        fits_columns = all(row.keys() <= set(self._columns) for row in new_rows)
        may_append = self.is_current and known > 0 and fits_columns and marks[:known] == self._marks
        self._marks = marks
        self.is_current = False
        with suppress(OSError):
            if may_append:
                with self.path.open("ab") as file:
                    file.write(_lines(new_rows, self._columns))
            else:
                self._rewrite([self._row(showing) for showing in showings])
            self.is_current = True

    def _row(self, showing: Showing) -> dict[str, object]:
        return {**showing.row, "interrupted": showing.interrupted or None, **self._about}

    def _rewrite(self, rows: Sequence[Mapping[str, object]]) -> None:
        """The old table stays whole until the new one is."""
        fullest = max(rows, key=len, default={})  # An unfinished trial has no answer's columns.
        self._columns = list(fullest)
        header = dict(zip(self._columns, self._columns, strict=True))
        draft = self.path.with_name(f".{self.path.name}")
        draft.write_bytes(_lines([header, *rows], self._columns))
        draft.replace(self.path)


def _lines(rows: Sequence[Mapping[str, object]], columns: Sequence[str]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows([MISSING if row.get(name) is None else row[name] for name in columns] for row in rows)
    return text.getvalue().encode()


def has_main_trials(path: Path) -> bool:
    """Whether the table holds more than practice. One that cannot be understood is taken to."""
    lines = path.read_bytes().splitlines()[1:]
    return any(not line.startswith(f"{PRACTICE_RUN}\t".encode()) for line in lines if line.strip())
