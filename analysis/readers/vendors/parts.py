"""What the vendors' readers share: bounded access to their files, and the step from sample numbers to `Contents`."""

import math
import re
import shutil
import struct
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from facecar.acquisition.rows import Lazy, Rows, file_bytes
from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import Contents, marker_table, steady_stamps
from facecar.analysis.readers.event_source import with_free_names
from facecar.analysis.readers.file_format import file_beside
from facecar.analysis.readers.mne_files import opening
from facecar.analysis.recording import Caution
from facecar.analysis.tables import MOST_BYTES
from facecar.analysis.text import decoded

BLOCK_VALUES = 2**22


@dataclass(frozen=True)
class Event:
    """One entry of a vendor's list of events."""

    sample: int
    """Counted from 0 through the stored samples, so pauses do not count."""
    code: str
    details: Mapping[str, object] = field(default_factory=dict)
    """Whatever else the file tells of it. Each becomes a column of the markers."""


def guarded(read: Callable[[Path], Contents], kind: str) -> Callable[[Path], Contents]:
    """Make a reader's failures into messages that name the file, and its libraries' warnings into notes."""

    def read_guarded(path: Path) -> Contents:
        with opening(path, kind) as notes:
            if path.is_file() and not path.stat().st_size:
                raise AnalysisError(f"{path}: is empty. Copy it again from the computer that recorded it.")
            contents = read(path)
        contents.notes.extend(notes)
        return contents

    return read_guarded


def sampled(path: Path, values: Rows, channels: Sequence[Channel], rate: float) -> Contents:
    """Describe evenly spaced samples, which have no events yet."""
    if not 0 < rate < math.inf:
        raise ValueError(f"its header gives a sampling rate of {rate:g} Hz")
    return Contents(path, values, steady_stamps(len(values), rate), channels, rate, marker_table([], []), breaks=[])


def with_events(
    contents: Contents, events: Iterable[Event], pauses: Iterable[int] = (), notes: Iterable[str] = ()
) -> Contents:
    """Give the contents these events and pauses in place of their own. A pause is the first sample after it."""
    rate = contents.nominal_rate
    length = len(contents.values)
    ordered = sorted(events, key=lambda event: event.sample)
    inside = [event for event in ordered if 0 <= event.sample < length]
    markers = marker_table((event.sample / rate for event in inside), (event.code for event in inside))
    markers = markers.join(with_free_names(pd.DataFrame([dict(event.details) for event in inside], dtype=object)))
    all_notes = [*contents.notes, *filter(None, notes)]
    if outside := len(ordered) - len(inside):
        all_notes.append(f"{outside} marker(s) lie outside the recorded EEG, and were left out.")
    breaks = [pause / rate for pause in sorted(set(pauses)) if 0 < pause < length]
    return replace(contents, markers=markers, breaks=breaks, notes=all_notes)


def with_doubt(contents: Contents, doubt: str) -> Contents:
    """Add a caution that the events may be misplaced, unless the text is empty."""
    return replace(contents, cautions=[*contents.cautions, Caution("events", doubt)]) if doubt else contents


def shortfall_note(stated: int, found: int) -> str:
    """Say that a file holds fewer samples than its header states, if it does."""
    if found >= stated:
        return ""
    return f"The file holds {found:,} of the {stated:,} samples that its header states, so its end is missing."


def unpacked(path: Path, position: int, layout: str) -> tuple[Any, ...]:
    """Read the fields of a `struct` layout from a place in a file."""
    size = struct.calcsize(layout)
    if not 0 <= position <= path.stat().st_size - size:
        raise ValueError("it ends before a part that its header points to, so it is cut short or damaged")
    return struct.unpack(layout, file_bytes(path, position, size).tobytes())


def padded_text(data: bytes) -> str:
    """Decode a text field of fixed width."""
    return decoded(data.partition(b"\0")[0]).strip()


def small_file(path: Path) -> bytes:
    """Read a header or a list of events whole, within the limit for such files."""
    if path.stat().st_size > MOST_BYTES:
        raise AnalysisError(f"{path}: is larger than {MOST_BYTES // 2**20} MB, the limit. Give the original file.")
    return path.read_bytes()


def ini_sections(text: str) -> dict[str, list[str]]:
    """Split a text at its [headings]. Gives the lines that are not blank, by their heading in lower case."""
    sections: dict[str, list[str]] = {}
    lines: list[str] = []
    for line in filter(None, map(str.strip, text.splitlines())):
        if heading := re.fullmatch(r"\[(.*)\]", line):
            lines = sections.setdefault(heading[1].strip().lower(), [])
        else:
            lines.append(line)
    return sections


def assignments(lines: Iterable[str]) -> list[tuple[str, str]]:
    """Split each line of the form `name = value`."""
    parts = (line.partition("=") for line in lines)
    return [(name.strip(), value.strip()) for name, sign, value in parts if sign]


def namesakes(path: Path, endings: Iterable[str]) -> dict[str, Path]:
    """Find the files that differ from this one only in their ending, by that ending."""
    found = {ending: file_beside(path, path.stem + ending) for ending in endings}
    return {ending: file for ending, file in found.items() if file}


def records(path: Path, origin: int, layout: np.dtype[Any], count: int | None = None) -> Rows:
    """The records of fixed size that follow one another from `origin`: `count`, or as many as the file holds."""
    room = max(0, path.stat().st_size - origin) // layout.itemsize

    def read(start: int, stop: int) -> NDArray[Any]:
        data = file_bytes(path, origin + start * layout.itemsize, (stop - start) * layout.itemsize)
        return np.frombuffer(data, layout)

    return Lazy(room if count is None else min(count, room), read)


@contextmanager
def linked(files: Mapping[str, Path], folder_name: str = "recording") -> Iterator[Path]:
    """Make a temporary folder in which the files have the names that a library insists on."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as parent:
        folder = Path(parent, folder_name)
        folder.mkdir()
        for name, file in files.items():
            _link(folder / name, file.resolve())
        yield folder


def _link(link: Path, file: Path) -> None:
    """Windows grants symbolic links to few users, and hard links only within a drive."""
    for make in (link.symlink_to, link.hardlink_to):
        with suppress(OSError):
            make(file)
        if link.exists():  # Wine reports a symbolic link as made, and makes none.
            return
    shutil.copyfile(file, link)
