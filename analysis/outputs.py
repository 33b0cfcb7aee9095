"""The folder that an analysis writes."""

import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from facecar.analysis.errors import AnalysisError

TABLES, FIGURES = "tables", "figures"
_LISTING = ".facecar-outputs"
_OWN_NAME = re.compile(rf"(({TABLES}|{FIGURES})/)?\w[\w.-]*")


@contextmanager
def replacing_outputs(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files replace the previous analysis, all of it, and only if this one succeeds."""
    if folder.is_file():
        raise AnalysisError(f"{folder}: is a file. Give --out a folder.")
    # Not tempfile's: on Windows, files moved out of its folders stay closed to other accounts.
    scratch = folder / f".facecar-{uuid.uuid4().hex[:8]}"
    scratch.mkdir(parents=True)
    try:
        yield scratch
        listing = folder / _LISTING
        previous = listing.read_text(encoding="utf-8").splitlines() if listing.exists() else []
        written = sorted(file.relative_to(scratch).as_posix() for file in scratch.rglob("*") if file.is_file())
        for name in written:
            (folder / name).parent.mkdir(exist_ok=True)
            (scratch / name).replace(folder / name)
        for name in filter(_OWN_NAME.fullmatch, set(previous) - set(written)):
            (folder / name).unlink(missing_ok=True)
        listing.write_text("\n".join(written), encoding="utf-8")
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
