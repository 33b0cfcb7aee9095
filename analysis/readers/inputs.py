"""Find the recordings among the given paths, and whose they are."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.codes import EventNames
from facecar.analysis.readers.muse_csv import is_muse_csv, read_muse_csv
from facecar.analysis.readers.xdf import read_xdf_recording
from facecar.analysis.recording import Recording

_READERS: dict[str, Callable[[Path, EventNames], Recording]] = {".xdf": read_xdf_recording, ".csv": read_muse_csv}
_FORMATS = "facecar reads XDF files and muse-lsl's CSV files."
_PARTICIPANT = re.compile(r"(?<![a-z])(?:sub-([a-z0-9]+)|(?:subject|participant)[-_ ]?(\d+))", re.IGNORECASE)


def find_recordings(paths: Sequence[Path]) -> tuple[dict[str, list[Path]], list[str]]:
    """The files by participant ("" where their names give none), and notes on what was passed over."""
    files: dict[Path, Path] = {}
    notes = []
    for path in paths:
        found, others = _search(path) if path.is_dir() else ([_require_readable(path)], [])
        files.update({file.resolve(): file for file in found})
        notes += [f"{other.name} is no muse-lsl recording and was left out." for other in others]
    participants: dict[str, list[Path]] = {}
    for file in sorted(files.values(), key=_natural_order):
        participants.setdefault(_participant(file), []).append(file)
    return participants, notes


def read_recording(path: Path, names: EventNames) -> Recording:
    return _READERS[path.suffix.lower()](path, names)


def _search(folder: Path) -> tuple[list[Path], list[Path]]:
    files = [file for file in folder.rglob("*") if file.suffix.lower() in _READERS and file.is_file()]
    files = [file for file in files if not file.name.startswith(".")]
    others = [file for file in files if file.suffix.lower() == ".csv" and not is_muse_csv(file)]
    if len(files) == len(others):
        raise AnalysisError(f"{folder}: holds no recording. {_FORMATS} Give the folder that holds those.")
    return [file for file in files if file not in others], sorted(others)


def _require_readable(path: Path) -> Path:
    if not path.exists():
        raise AnalysisError(f"{path}: no such file or folder. Check the spelling.")
    if path.suffix.lower() not in _READERS:
        raise AnalysisError(f"{path}: not a format that can be analysed. {_FORMATS} Give one of those.")
    return path


def _participant(file: Path) -> str:
    for part in reversed(file.absolute().parts):
        if match := _PARTICIPANT.search(part):
            return match[1] or match[2]
    return ""


def _natural_order(file: Path) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(20), file.as_posix())
