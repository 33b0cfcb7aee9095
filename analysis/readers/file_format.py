"""What facecar needs to know of a file format in order to find, recognise and read its recordings."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from facecar.analysis.readers.contents import Contents

HEAD_BYTES = 2**16


def no_other_files(path: Path) -> list[Path]:
    """List the companions of a recording that is a single file."""
    return []


@dataclass(frozen=True)
class FileFormat:
    """One format of recordings."""

    name: str
    endings: tuple[str, ...]
    """In lower case. A file with one of these is meant to be a recording, so it is reported if it is none."""
    recognises: Callable[[Path, bytes], bool]
    """Takes the path and the file's first `HEAD_BYTES`, which are empty where the recording is a folder."""
    read: Callable[[Path], Contents]
    companions: Callable[[Path], list[Path]] = no_other_files
    """Lists the other files that reading depends on, so that the cache notices when one changes."""
    shared_endings: tuple[str, ...] = ()
    """Endings that other files have too, such as `.txt`. Such a file counts only if its content is recognised."""


def head_of(path: Path) -> bytes:
    """Read the bytes by which a format is recognised."""
    if path.is_dir():
        return b""
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def file_beside(path: Path, name: str) -> Path | None:
    """Find a file in the same folder, in any letter case, since recordings travel between Windows and Linux."""
    matches = [file for file in sorted(path.parent.iterdir()) if file.name.lower() == name.lower() and file.is_file()]
    exact = [file for file in matches if file.name == name]
    return next(iter(exact + matches), None)
