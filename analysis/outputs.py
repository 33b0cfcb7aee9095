"""The folder that an analysis writes."""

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

TABLES, FIGURES, CACHE = "tables", "figures", "cache"
REPORT_NAME = "report.html"
LISTING = ".facecar-outputs"
_LOCK, _SCRATCH = ".facecar-lock", ".facecar-draft"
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
    scratch, draft = folder / _SCRATCH, Draft(folder.absolute())
    with _alone_in(folder):
        shutil.rmtree(scratch, ignore_errors=True)  # Of an analysis that was killed.
        scratch.mkdir(exist_ok=True)
        try:
            yield draft
            listing = folder / LISTING
            previous = listing.read_text(encoding="utf-8").splitlines() if listing.exists() else []
            for name, file in draft.files.items():
                (folder / name).parent.mkdir(exist_ok=True)
                if file != draft.folder / name:
                    file.replace(folder / name)
            for name in filter(_OWN_NAME.fullmatch, set(previous) - set(draft.files)):
                (folder / name).unlink(missing_ok=True)
            listing.write_text("\n".join(sorted(draft.files)), encoding="utf-8")
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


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
