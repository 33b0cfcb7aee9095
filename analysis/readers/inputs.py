"""Find the recordings among the given paths, and whose they are."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.bci_competition import FILE_NAME as COMPETITION_FILE
from facecar.analysis.readers.bids import DESCRIPTION
from facecar.analysis.readers.formats import FORMATS, is_recording, main_file
from facecar.analysis.readers.muse_csv import is_muse_csv

_PARTICIPANT = re.compile(r"(?<![a-z])(?:sub-([a-z0-9]+)|(?:subject|participant)[-_ ]?(\d+))", re.IGNORECASE)
_NOT_RAW_IN_BIDS = ("derivatives", "sourcedata", "code", "stimuli")
_IN_SCANNER = re.compile("inside-?mrt", re.IGNORECASE)
# MNE's results, and the later pieces of a split recording, which its first piece brings along.
_NOT_RAW_FIF = re.compile(
    r"([-_](epo|ave|ica|cov|fwd|inv|trans|eve|proj)(-\d+)?|_split-0*([2-9]|[1-9]\d+)_.*)\.fif(\.gz)?$"
)
_DEEPEST, _MOST_FILES, _MOST_LISTED = 12, 200_000, 3


def find_recordings(paths: Sequence[Path]) -> tuple[dict[str, list[Path]], list[str]]:
    """The files by participant ("" where their names give none), and notes on what was passed over."""
    files: dict[Path, Path] = {}
    notes: list[str] = []
    for path in paths:
        found = _search(path, notes) if path.is_dir() else [main_file(path)]
        files.update({file.resolve(): file for file in found})
    participants: dict[str, list[Path]] = {}
    for file in sorted(files.values(), key=_natural_order):
        participants.setdefault(_participant(file), []).append(file)
    return participants, notes


def _search(folder: Path, notes: list[str]) -> list[Path]:
    files = [
        file
        for file in _walk(folder)
        if (is_recording(file) or file.suffix.lower() == ".csv") and not _is_derived(file)
    ]
    passed_over = {
        "is no muse-lsl recording": [file for file in files if file.suffix.lower() == ".csv" and not is_muse_csv(file)],
        "was recorded inside the scanner": [one for one in files if _IN_SCANNER.search(str(one.relative_to(folder)))],
    }
    for reason, others in passed_over.items():
        notes += [f"{other.name} {reason} and was left out." for other in others[:_MOST_LISTED]]
        if len(others) > _MOST_LISTED:
            notes[-1] += f" So were {len(others) - _MOST_LISTED} more."
        files = sorted(set(files) - set(others))
    if not files:
        raise AnalysisError(f"{folder}: holds no recording. {FORMATS} Give the folder that holds those.")
    return files


def _walk(top: Path) -> Iterator[Path]:
    """Linked folders are followed, each once."""
    seen, count = set(), 0
    for place, folders, names in os.walk(top, followlinks=True):
        folder, count = Path(place), count + len(names) + 1
        if count > _MOST_FILES or len(folder.relative_to(top).parts) > _DEEPEST:
            raise AnalysisError(
                f"{top}: is beyond the limit of {_MOST_FILES:,} files or {_DEEPEST} levels of folders. "
                "Give the data set's own folder."
            )
        is_new = folder.resolve() not in seen
        seen.add(folder.resolve())
        skipped = _NOT_RAW_IN_BIDS if DESCRIPTION in names and any(n.startswith("sub-") for n in folders) else ()
        folders[:] = sorted(name for name in folders if is_new and name not in skipped and not name.startswith("."))
        yield from (folder / name for name in sorted(names) if is_new and not name.startswith("."))


def _is_derived(file: Path) -> bool:
    if file.suffix.lower() == ".mat":  # Labs keep anything in these.
        return not COMPETITION_FILE.search(file.name)
    first_piece = file.with_name(re.sub(r"-\d+\.fif$", ".fif", file.name))
    return bool(_NOT_RAW_FIF.search(file.name)) or (first_piece != file and first_piece.exists())


def _participant(file: Path) -> str:
    if match := COMPETITION_FILE.search(file.name):
        return match[1].upper()
    for part in reversed(file.absolute().parts):
        if match := _PARTICIPANT.search(part):
            return match[1] or match[2]
    return ""


def _natural_order(file: Path) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(20), file.as_posix())
