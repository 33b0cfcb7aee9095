"""What is needed to get the same numbers again."""

import hashlib
import platform
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import mne
from pydantic_core import to_json
from threadpoolctl import threadpool_limits

from facecar.analysis.readers.codes import EventNames
from facecar.analysis.settings import AnalysisSettings

FORMAT_VERSION = 1
_LIBRARIES = "facecar mne numpy pandas pyriemann python-picard pyxdf scikit-learn scipy statsmodels"


@contextmanager
def reproducibly() -> Iterator[None]:
    """Sums round differently with each number of threads, and ICA can turn that into other components."""
    with threadpool_limits(1), mne.use_log_level("error"):
        yield


def versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES.split()}


def provenance_json(files: Sequence[Path], names: EventNames, settings: AnalysisSettings) -> bytes:
    record = {
        "format_version": FORMAT_VERSION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "inputs": [_input(file) for file in dict.fromkeys(file.resolve() for file in files)],
        "events": dict(names),
        "seed": settings.seed,
        "settings": settings,
        "versions": {"python": platform.python_version(), **versions()},
        "source_sha256": _source_checksum(),
        "system": platform.platform(),
    }
    return to_json(record, indent=2)


def _input(file: Path) -> dict[str, object]:
    with file.open("rb") as opened:
        return {
            "path": str(file),
            "bytes": file.stat().st_size,
            "sha256": hashlib.file_digest(opened, "sha256").hexdigest(),
        }


def _source_checksum() -> str:
    """A version number does not tell two checkouts apart."""
    sources = sorted(Path(__file__).parent.rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()
