"""The folder that an analysis writes."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from facecar.analysis.errors import AnalysisError

_LISTING = ".facecar-outputs"


@contextmanager
def replacing_outputs(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files replace the previous analysis, all of it, and only if this one succeeds."""
    if folder.is_file():
        raise AnalysisError(f"{folder}: is a file. Give --out a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".facecar-", dir=folder) as scratch:
        yield Path(scratch)
        listing = folder / _LISTING
        previous = listing.read_text(encoding="utf-8").splitlines() if listing.exists() else []
        written = sorted(file.name for file in Path(scratch).iterdir())
        for name in written:
            (Path(scratch) / name).replace(folder / name)
        for name in set(previous) - set(written):
            (folder / Path(name).name).unlink(missing_ok=True)
        listing.write_text("\n".join(written), encoding="utf-8")


def write_table(table: pd.DataFrame, path: Path) -> None:
    table.to_csv(path, sep="\t", index=False, na_rep="n/a", float_format="%.12g", lineterminator="\n")
