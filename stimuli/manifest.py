"""The record of a stimulus set: what it holds, how it was made, and its checksums."""

import hashlib
from pathlib import Path
from typing import Literal, Protocol, Self, TypeVar

from pydantic import BaseModel, ValidationError

from facecar.stimuli.errors import StimulusError
from facecar.stimuli.settings import StimulusSettings

MANIFEST_NAME = "manifest.json"
MIXED = "mixed"
_REMEDY = "Restore the folder from a backup, or make the set again with `facecar stimuli`."


class ImageEntry(BaseModel, frozen=True):
    file: str
    category: str
    number: int
    coherence: str
    """High, low or mixed."""
    source: str
    mean_luminance: float
    rms_contrast: float
    sha256: str


class StoredImage(BaseModel, frozen=True):
    file: str
    source: str
    sha256: str


class MatchTest(BaseModel, frozen=True):
    """A one-way ANOVA by category, on the saved images of one coherence."""

    measure: str
    coherence: str
    means: dict[str, float]
    f: float
    p: float


class Manifest(BaseModel, frozen=True):
    format_version: Literal[1] = 1
    origin: str
    seed: int
    settings: StimulusSettings
    images: list[ImageEntry]
    anova: list[MatchTest]

    @property
    def checksums(self) -> dict[str, str]:
        return {image.file: image.sha256 for image in self.images}

    @property
    def pictures_per_category(self) -> int:
        return max(image.number for image in self.images)


def image_name(category: str, number: int, coherence: str) -> str:
    return f"{category}-{number:02d}{'' if category == MIXED else '_' + coherence}.bmp"


def checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


class Listing(Protocol):
    """The manifest of any set."""

    @property
    def checksums(self) -> dict[str, str]: ...

    @classmethod
    def model_validate_json(cls, json_data: str) -> Self: ...


Listed = TypeVar("Listed", bound=Listing)


def load_listing(folder: Path, kind: type[Listed]) -> Listed:
    """Read a set's manifest, and make sure that every image is the one it lists."""
    path = folder / MANIFEST_NAME
    try:
        manifest = kind.model_validate_json(path.read_text(encoding="utf-8-sig"))
    except (OSError, UnicodeError, ValidationError) as error:
        problems = error.errors() if isinstance(error, ValidationError) else []
        if any(one["loc"] == ("format_version",) and isinstance(one["input"], int) for one in problems):
            raise StimulusError(f"{path}: a newer facecar made this set. Update facecar.") from error
        raise StimulusError(f"{path}: missing or damaged. {_REMEDY}") from error
    for name, sha256 in manifest.checksums.items():
        file = folder / name
        if not file.is_file() or checksum(file) != sha256:
            raise StimulusError(f"{file}: missing, or changed since the set was made. {_REMEDY}")
    return manifest
