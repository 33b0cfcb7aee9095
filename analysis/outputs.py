"""The folder that an analysis writes."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from facecar.analysis.errors import AnalysisError

_LISTING = ".facecar-outputs"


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
        written = sorted(file.name for file in scratch.iterdir())
        for name in written:
            (scratch / name).replace(folder / name)
        for name in set(previous) - set(written):
            (folder / Path(name).name).unlink(missing_ok=True)
        listing.write_text("\n".join(written), encoding="utf-8")
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def write_table(table: pd.DataFrame, path: Path) -> None:
    table.to_csv(path, sep="\t", index=False, na_rep="n/a", float_format="%.12g", lineterminator="\n")
