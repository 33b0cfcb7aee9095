"""The trial table, written a row at a time."""

import csv
from collections.abc import Mapping
from pathlib import Path

MISSING = "n/a"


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
    return any(not line.startswith(b"0\t") for line in lines if line.strip())
