"""The folder that an analysis writes."""

import json
import re
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from filelock import FileLock, Timeout

from facecar.analysis.computing.cache import FILES, Cache, Key, key_of
from facecar.analysis.errors import AnalysisError
from facecar.analysis.moving import Move, move_all, undo

TABLES, FIGURES, CACHE = "tables", "figures", "cache"
REPORT_NAME = "report.html"
LISTING = ".facecar-outputs"
_LOCK, _SCRATCH = ".facecar-lock", ".facecar-draft"
_JOURNAL = "moves.json"
"""In the scratch folder, for as long as the outputs are being exchanged."""
_OWN_NAME = re.compile(rf"(({TABLES}|{FIGURES})/)?\w[\w.-]*")

Files = dict[str, Path]
"""By their names among the outputs, where they are now."""


@dataclass(frozen=True)
class Draft:
    folder: Path
    files: Files = field(default_factory=dict)

    def new_folder(self) -> Path:
        # Not tempfile's: on Windows, files moved out of its folders stay closed to other accounts.
        folder = self.folder / _SCRATCH / uuid.uuid4().hex[:8]
        folder.mkdir()
        return folder

    def written(self, cache: Cache, source: Key, write: Callable[[Path], None]) -> Files:
        """What `write` puts into a folder, unless the outputs still have what it wrote from the same source."""
        found: Files = {}

        def anew() -> dict[str, tuple[int, ...]]:
            write(folder := self.new_folder())
            found.update({one.relative_to(folder).as_posix(): one for one in folder.rglob("*") if one.is_file()})
            return {name: _state(file) for name, file in found.items()}

        def are_there(states: dict[str, tuple[int, ...]]) -> bool:
            return all(_state(self.folder / name) == state for name, state in states.items())

        names = cache.through(key_of(FILES, source, str(self.folder.resolve())), anew, are_there)
        return found or {name: self.folder / name for name in names}


@contextmanager
def replacing_outputs(folder: Path) -> Iterator[Draft]:
    """The draft's files replace the previous analysis, all of it, and only if this one succeeds."""
    if folder.is_file():
        raise AnalysisError(f"{folder}: is a file. Give --out a folder.")
    draft = Draft(folder.absolute())
    with _alone_in(folder):
        _clear_scratch(draft.folder)  # Of an analysis that was killed.
        (folder / _SCRATCH).mkdir(exist_ok=True)
        try:
            yield draft
            _put_in_place(draft)
        finally:
            _clear_scratch(draft.folder)


def _put_in_place(draft: Draft) -> None:
    moves = _exchange(draft)
    entries = [[path.relative_to(draft.folder).as_posix() for path in move] for move in moves]
    unfinished = draft.new_folder() / _JOURNAL
    unfinished.write_text(json.dumps(entries), encoding="utf-8")
    journal = draft.folder / _SCRATCH / _JOURNAL
    move_all([Move(unfinished, journal, draft.folder), *moves, Move(journal, unfinished, draft.folder)])


def _exchange(draft: Draft) -> list[Move]:
    """Plan the moves. All old files leave before a new one comes, and the report is only there beside a whole set."""
    folder = draft.folder
    listing = folder / LISTING
    previous = listing.read_text(encoding="utf-8").splitlines() if listing.exists() else []
    new_listing = draft.new_folder() / LISTING
    new_listing.write_text("\n".join(sorted(draft.files)), encoding="utf-8")

    coming = {LISTING: new_listing} | {name: file for name, file in draft.files.items() if file != folder / name}
    outdated = set(filter(_OWN_NAME.fullmatch, previous)) - set(draft.files)
    leaving = {folder / name for name in outdated | set(coming) if (folder / name).exists()}
    for path in leaving:
        if path.is_dir():
            raise AnalysisError(f"{path}: is a folder, where the analysis keeps a file. Move it away.")

    aside = draft.new_folder()
    departures = [
        Move(path, aside / path.relative_to(folder), path)
        for path in sorted(leaving, key=lambda path: (path.name != REPORT_NAME, path.name == LISTING, path))
    ]
    arrivals = [
        Move(coming[name], folder / name, folder / name)
        for name in sorted(coming, key=lambda name: name == REPORT_NAME)
    ]
    return departures + arrivals


def _clear_scratch(folder: Path) -> None:
    """Delete the scratch folder, once any outputs that an unfinished exchange left there are back in place."""
    journal = folder / _SCRATCH / _JOURNAL
    if journal.exists():
        undo(_read_journal(journal, folder))
        journal.unlink()
    shutil.rmtree(folder / _SCRATCH, ignore_errors=True)


def _read_journal(journal: Path, folder: Path) -> list[Move]:
    try:
        moves = [Move(*(folder / name for name in entry)) for entry in json.loads(journal.read_bytes())]
    except (ValueError, TypeError):
        return []  # A power cut can leave it empty.
    # Folders of results travel, so what they say must not reach beyond them.
    return [move for move in moves if all(path.resolve().is_relative_to(folder.resolve()) for path in move)]


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / _LOCK)
    try:
        lock.acquire(blocking=False)
    except Timeout as error:
        raise AnalysisError(
            f"{folder}: another analysis is writing there. Wait for it, or give another --out."
        ) from error
    try:
        yield
    finally:
        lock.release()


def _state(file: Path) -> tuple[int, ...]:
    """What stays when a file is moved, and changes when it is written."""
    return (file.stat().st_size, file.stat().st_mtime_ns, file.stat().st_ino) if file.is_file() else ()
