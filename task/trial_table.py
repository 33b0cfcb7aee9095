"""The trial table, written a row at a time."""

import csv
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from facecar.task.markers import PRACTICE_RUN

MISSING = "n/a"


class TrialTable:
    """A spreadsheet program can lock the file. That must not end a sitting, so rows wait until it is free."""

    def __init__(self, path: Path, simulated: bool) -> None:
        self._path, self._simulated = path, simulated
        self.unwritten: list[Mapping[str, object]] = []

    def add(self, row: Mapping[str, object]) -> None:
        self.unwritten.append({**row, "simulated": self._simulated})
        with suppress(OSError):
            while self.unwritten:
                append_row(self._path, self.unwritten[0])
                del self.unwritten[0]


def append_row(path: Path, row: Mapping[str, object]) -> None:
    """The file is closed between rows, so each is safe however the program ends."""
    with path.open("a", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        if not file.tell():
            writer.writerow(row)
        writer.writerow(MISSING if value is None else value for value in row.values())


def has_main_trials(path: Path) -> bool:
    """Whether the table holds more than practice. One that cannot be understood is taken to."""
    lines = path.read_bytes().splitlines()[1:]
    return any(not line.startswith(f"{PRACTICE_RUN}\t".encode()) for line in lines if line.strip())
