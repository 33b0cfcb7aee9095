"""Read XDF into typed streams, on the recorder's clock."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf
from numpy.typing import NDArray

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.xdf import MAGIC


@dataclass(frozen=True)
class Channel:
    label: str = ""
    type: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Stream:
    name: str
    type: str
    nominal_rate: float
    channels: list[Channel]
    description: dict[str, str]
    """The plain text fields of the header's description."""
    stamps: NDArray[np.float64]
    """Corrected for clock offsets, but not dejittered."""
    values: NDArray[Any]
    """One row per stamp."""

    @property
    def is_text(self) -> bool:
        return self.values.dtype == object


@dataclass(frozen=True)
class XdfFile:
    header: dict[str, str]
    streams: list[Stream]
    problems: list[str]


def read_xdf(path: Path) -> XdfFile:
    with path.open("rb") as file:
        if file.read(len(MAGIC)) != MAGIC:
            raise AcquisitionError(f"{path}: not an XDF file. Give the file that the recorder wrote.")
    try:
        with _pyxdf_errors() as errors:
            # pyxdf's dejittering draws one line across short dropouts, which moves samples against markers.
            loaded, header = pyxdf.load_xdf(path, dejitter_timestamps=False)
        streams = [_stream(stream) for stream in loaded]
    except Exception as error:  # pyxdf raises whatever its parsing happens to hit.
        raise AcquisitionError(
            f"{path}: the file is damaged or cut short ({error}). If it is a copy, copy the original again."
        ) from error
    problems = ["Part of the file is damaged and was skipped."] if errors else []
    if any("footer" not in stream for stream in loaded):
        problems.append("The recording was not closed properly, so its end may be missing.")
    problems += [f'The stream "{stream.name}" holds no samples.' for stream in streams if not len(stream.stamps)]
    return XdfFile(_texts((header or {}).get("info") or {}), streams, problems)


@contextmanager
def _pyxdf_errors() -> Iterator[list[logging.LogRecord]]:
    """pyxdf only logs the data that it skips."""
    logger, handler = logging.getLogger("pyxdf"), BufferingHandler(capacity=2**62)
    handler.setLevel(logging.ERROR)
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)


def _stream(loaded: dict[str, Any]) -> Stream:
    info, description = _texts(loaded["info"]), _child(loaded["info"], "desc")
    count, stamps = int(info["channel_count"]), np.asarray(loaded["time_stamps"], dtype=np.float64)
    described = [_texts(channel or {}) for channel in _child(description, "channels").get("channel", [])]
    channels = [Channel(c.get("label", ""), c.get("type", ""), c.get("unit", "")) for c in described]
    values = np.asarray(loaded["time_series"], dtype=object if info["channel_format"] == "string" else None)
    return Stream(
        name=info.get("name", ""),
        type=info.get("type", ""),
        nominal_rate=float(info["nominal_srate"]),
        channels=(channels + [Channel()] * count)[:count],
        description=_texts(description),
        stamps=stamps,
        values=values.reshape(len(stamps), count),
    )


def _child(element: Any, name: str) -> Any:
    children = element.get(name) if isinstance(element, dict) else None
    return children[0] if children and isinstance(children[0], dict) else {}


def _texts(element: dict[str, Any]) -> dict[str, str]:
    first = {name: children[0] for name, children in element.items() if isinstance(children, list) and children}
    return {name: text.strip() for name, text in first.items() if isinstance(text, str)}
