"""The text files of a BrainVision recording: its header and its markers."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import require_few_channels
from facecar.analysis.recording import Floats, Setup
from facecar.analysis.tables import MOST_BYTES
from facecar.analysis.text import decoded, number_in

_SECTION = re.compile(r"^[ \t]*\[([^\]\n]+)\][ \t]*$", re.MULTILINE)
_ENTRY = re.compile(r"^[ \t]*([^;=\s][^=\n]*?)[ \t]*=(.*)$", re.MULTILINE)
_COMMA = "\\1"
_REMEDY = "Give the file as the recorder or Analyzer wrote it."
_CUTOFF_TITLES = re.compile(r"^#.*Low Cutoff \[(s|Hz)\]\s+High Cutoff \[(s|Hz)\].*$", re.MULTILINE)


@dataclass(frozen=True)
class Header:
    """A header or a marker file. Both are sections of `name=value` lines."""

    path: Path
    sections: dict[str, str]
    """The text of each, by its title in lower case."""

    @classmethod
    def read(cls, path: Path) -> "Header":
        """Read it in whatever encoding it has, since the stated code page is often wrong."""
        if path.stat().st_size > MOST_BYTES:
            raise AnalysisError(f"{path}: is over {MOST_BYTES // 2**20} MB, the limit for its kind. Give the original.")
        _, *parts = _SECTION.split(decoded(path.read_bytes()))
        sections: dict[str, str] = {}
        for title, text in zip(parts[::2], parts[1::2], strict=True):
            sections.setdefault(title.strip().lower(), text)
        return cls(path, sections)

    def entries(self, section: str) -> list[tuple[str, str]]:
        """List a section's names, in lower case, with their values."""
        return [(name.lower(), value.strip()) for name, value in _ENTRY.findall(self.sections.get(section, ""))]

    def text(self, name: str, section: str = "common infos") -> str:
        """Give an entry's value, which is empty if there is no such entry."""
        return dict(self.entries(section)).get(name.lower(), "")

    def number(self, name: str, default: float | None = None, section: str = "common infos") -> float:
        """Give an entry that is a number of at least zero. Without a default, it must be there."""
        text = self.text(name, section)
        number = default if not text and default is not None else number_in(text)
        if not 0 <= number < np.inf:
            raise AnalysisError(f'{self.path}: its {name} is "{text[:40]}", where a number is due. {_REMEDY}')
        return number

    def channels(self) -> tuple[list[Channel], Floats]:
        """List the channels, and the size of a stored step in each one's unit."""
        count = int(self.number("NumberOfChannels"))
        require_few_channels(self.path, count)
        entries = dict(self.entries("channel infos"))
        if not count or (entries and not all(f"ch{number}" in entries for number in range(1, count + 1))):
            raise AnalysisError(f"{self.path}: claims {count} channels, but describes {len(entries)}. {_REMEDY}")
        channels = []
        resolutions = []
        for number in range(1, count + 1):
            label, _, resolution, unit = _fields(entries.get(f"ch{number}", ""), 4)
            channels.append(Channel(label, "", unit or "µV"))
            resolutions.append(number_in(resolution or "1"))
            if not np.isfinite(resolutions[-1]):
                raise AnalysisError(f'{self.path}: channel {number} has the resolution "{resolution[:40]}". {_REMEDY}')
        return channels, np.array(resolutions)

    def setup(self, labels: list[str]) -> Setup:
        """Collect the electrodes' positions, and the filters that the recorder lists in the comment."""
        positions = {}
        coordinates = dict(self.entries("coordinates"))
        for number, label in enumerate(labels, start=1):
            radius, *degrees = map(number_in, _fields(coordinates.get(f"ch{number}", ""), 3))
            theta, phi = np.radians(degrees)
            if 0 < radius < np.inf and np.isfinite(degrees).all():
                positions[label] = radius * np.array(
                    [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]
                )
        return Setup(cutoffs_hz=self._cutoffs(labels), positions=positions)

    def markers(self) -> pd.DataFrame:
        """List a marker file's `type`, `description`, `sample` counted from 0, and `size` in samples."""
        rows = []
        for name, value in self.entries("marker infos"):
            kind, description, position, size = _fields(value, 4)
            if not np.isfinite(number_in(position)):
                raise AnalysisError(f'{self.path}: its marker {name} has no position: "{value[:60]}". {_REMEDY}')
            rows.append((kind, description, number_in(position) - 1, np.nan_to_num(number_in(size))))
        table = pd.DataFrame(rows, columns=["type", "description", "sample", "size"])
        return table.astype({"type": object, "description": object, "sample": float, "size": float})

    def _cutoffs(self, labels: list[str]) -> dict[str, tuple[float | None, float | None]]:
        """The amplifier's table comes first. A second one lists software filters, which narrow the band further."""
        comment = self.sections.get("comment", "")
        cutoffs: dict[str, tuple[float | None, float | None]] = {}
        for titles in _CUTOFF_TITLES.finditer(comment):
            column = re.split(r"\s{2,}", titles[0]).index(f"Low Cutoff [{titles[1]}]") if "  Low" in titles[0] else -1
            rows = comment[titles.end() :].strip("\n").split("\n\n")[0].split("\n")
            for cells in (re.split(r"\s{2,}", row.strip()) for row in rows):
                if cells[0].isdecimal() and 0 < int(cells[0][:9]) <= len(labels) and 0 < column < len(cells) - 1:
                    label = labels[int(cells[0]) - 1]
                    highpass, lowpass = cutoffs.get(label, (None, None))
                    highpasses = [hz for hz in (highpass, _hertz(cells[column], titles[1])) if hz is not None]
                    lowpasses = [hz for hz in (lowpass, _hertz(cells[column + 1], titles[2])) if hz]
                    cutoffs[label] = max(highpasses, default=None), min(lowpasses, default=None)
        return cutoffs


def _hertz(cell: str, unit: str) -> float | None:
    """A cut-off in seconds is the filter's time constant."""
    number = 0.0 if cell.upper() == "DC" else number_in(cell)
    if not 0 <= number < np.inf:
        return None
    return 1 / (2 * np.pi * number) if unit == "s" and number else number


def _fields(value: str, count: int) -> list[str]:
    fields = [field.replace(_COMMA, ",").strip() for field in value.split(",")]
    return (fields + [""] * count)[:count]
