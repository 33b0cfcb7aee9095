"""What is needed to get the same numbers again."""

import platform
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

from pydantic_core import to_json

from facecar.analysis.computing.cache import NOTES, Cache
from facecar.analysis.computing.version import source_checksum, versions
from facecar.analysis.readers.codes import EventNames
from facecar.analysis.settings import AnalysisSettings

FORMAT_VERSION = 1


def provenance_json(
    checksums: Mapping[Path, str], names: EventNames, settings: AnalysisSettings, cache: Cache
) -> bytes:
    inputs = {file.resolve(): checksum for file, checksum in checksums.items()}
    record = {
        "format_version": FORMAT_VERSION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "inputs": [{"path": str(file), "bytes": file.stat().st_size, "sha256": one} for file, one in inputs.items()],
        "events": dict(names),
        "seed": settings.seed,
        "settings": settings,
        "versions": {"python": platform.python_version(), **versions()},
        "source_sha256": source_checksum(),
        "system": platform.platform(),
        "computed": {step: count for step, count in cache.computed.items() if step != NOTES},
        "reused": {step: count for step, count in cache.reused.items() if step != NOTES},
    }
    return to_json(record, indent=2)
