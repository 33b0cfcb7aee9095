"""The six faces of the concealed information test: a target, a probe and four irrelevant ones."""

from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from typing import Literal

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from pydantic import BaseModel, Field
from scipy import stats

from facecar.stimuli.contact_sheet import SHEET_NAME
from facecar.stimuli.errors import StimulusError
from facecar.stimuli.manifest import MANIFEST_NAME, StoredImage, checksum
from facecar.stimuli.matching import to_8_bit
from facecar.stimuli.picture import Picture

NAMES = ("target", "probe", "irrelevant-1", "irrelevant-2", "irrelevant-3", "irrelevant-4")
SIZE_PX = 384
_GAP, _CAPTION = 8, 32


class FaceSet(BaseModel, frozen=True):
    format_version: Literal[1] = 1
    origin: str
    faces: list[StoredImage] = Field(min_length=len(NAMES), max_length=len(NAMES))
    """In the order of `NAMES`."""

    @property
    def checksums(self) -> dict[str, str]:
        return {face.file: face.sha256 for face in self.faces}


def by_role(pictures: Sequence[Picture], folder: Path) -> list[Picture]:
    """The files' names tell the target and the probe, since a guess could spoil a whole study."""
    named = [[one for one in pictures if one.source.lower().startswith(role)] for role in NAMES[:2]]
    if len(pictures) != len(NAMES) or any(len(found) != 1 for found in named):
        raise StimulusError(
            f"{folder}: has {len(pictures)} pictures, of whose names {len(named[0])} begin with target and "
            f"{len(named[1])} with probe. Give six: one such as target.jpg, one such as probe.jpg, and four others."
        )
    for one, other in combinations(pictures, 2):
        if np.array_equal(one.pixels, other.pixels):
            raise StimulusError(f"{folder}: {one.source} and {other.source} are the same picture. Replace one.")
    return [*named[0], *named[1], *(one for one in pictures if not one.source.lower().startswith(NAMES[:2]))]


def write_face_set(pictures: Sequence[Picture], folder: Path, origin: str) -> FaceSet:
    """All get one mean luminance and one RMS contrast, so that neither makes the probe stand out."""
    folder.mkdir(parents=True)
    images = [Image.fromarray(one) for one in to_8_bit(stats.zscore([one.pixels for one in pictures], axis=(1, 2)))]
    faces = []
    for name, image, picture in zip(NAMES, images, pictures, strict=True):
        image.save(file := folder / f"{name}.bmp")
        faces.append(StoredImage(file=file.name, source=picture.source, sha256=checksum(file)))
    _sheet(images, faces).save(folder / SHEET_NAME)
    made = FaceSet(origin=origin, faces=faces)
    (folder / MANIFEST_NAME).write_text(made.model_dump_json(indent=2), encoding="utf-8")
    return made


def _sheet(images: Sequence[Image.Image], faces: Sequence[StoredImage]) -> Image.Image:
    width, height = images[0].width + _GAP, images[0].height + _CAPTION + _GAP
    sheet = Image.new("L", (3 * width + _GAP, 2 * height + _GAP))
    for place, (name, image, face) in enumerate(zip(NAMES, images, faces, strict=True)):
        x, y = _GAP + place % 3 * width, _GAP + place // 3 * height
        sheet.paste(image, (x, y))
        ImageDraw.Draw(sheet).text(
            (x, y + image.height + 4), f"{name}: {face.source}"[:44], 220, ImageFont.load_default(17)
        )
    return sheet
