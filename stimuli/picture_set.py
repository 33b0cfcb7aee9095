"""Colour pictures in classes, shown as they are: a lab's own, or plain placeholders."""

from collections.abc import Iterable, Iterator, Sequence
from math import ceil
from pathlib import Path
from typing import Literal

from PIL import Image, ImageDraw, ImageFont, ImageOps
from pydantic import BaseModel

from facecar.stimuli.contact_sheet import SHEET_NAME
from facecar.stimuli.errors import StimulusError
from facecar.stimuli.manifest import MANIFEST_NAME, StoredImage, checksum
from facecar.stimuli.photographs import in_colour

SIZE_PX = (1024, 768)
ASPECT = SIZE_PX[0] / SIZE_PX[1]
_COLUMNS, _TILE_PX, _GAP, _HEADING = 15, (120, 90), 4, 40

Sourced = tuple[str, str, Image.Image]
"""A picture's class, where it came from, and the picture."""


class PictureSet(BaseModel, frozen=True):
    format_version: Literal[1] = 1
    origin: str
    classes: dict[str, list[StoredImage]]

    @property
    def checksums(self) -> dict[str, str]:
        return {image.file: image.sha256 for images in self.classes.values() for image in images}


def placeholders(classes: Sequence[str], count: int) -> Iterator[Sourced]:
    for place, name in enumerate(classes):
        for number in range(1, count + 1):
            image = Image.new("RGB", SIZE_PX, f"hsl({(210 - 120 * place + 7 * (number % 5)) % 360}, 25%, 35%)")
            draw, middle = ImageDraw.Draw(image), SIZE_PX[0] / 2
            draw.regular_polygon((middle, 330, 190), 3 + number % 5, 17 * number, fill="#c8c8c8")
            draw.text((middle, 620), f"{name} {number}", "white", ImageFont.load_default(64), "mm")
            draw.text((middle, 700), "Placeholder, for rehearsals only", "white", ImageFont.load_default(36), "mm")
            yield name, f"placeholder {number}", image


def write_picture_set(pictures: Iterable[Sourced], folder: Path, origin: str) -> PictureSet:
    """Each is kept whole, on black, and with its own brightness and colours: they are part of what it evokes."""
    folder.mkdir(parents=True)
    made, seen = PictureSet(origin=origin, classes={}), dict[str, str]()
    for name, source, image in pictures:
        own = made.classes.setdefault(name, [])
        file = folder / f"{name}-{len(own) + 1:03d}.jpg"
        ImageOps.pad(in_colour(image), SIZE_PX, Image.Resampling.LANCZOS).save(file, quality=95, subsampling=0)
        own.append(StoredImage(file=file.name, source=source, sha256=checksum(file)))
        if twin := seen.get(own[-1].sha256):
            raise StimulusError(f"{twin} and {source} ({name}) are the same picture. Remove one.")
        seen[own[-1].sha256] = f"{source} ({name})"
    _sheet(folder, made).save(folder / SHEET_NAME)
    (folder / MANIFEST_NAME).write_text(made.model_dump_json(indent=2), encoding="utf-8")
    return made


def _sheet(folder: Path, made: PictureSet) -> Image.Image:
    (width, height), top = (side + _GAP for side in _TILE_PX), 0
    heights = [_HEADING + height * ceil(len(images) / _COLUMNS) for images in made.classes.values()]
    sheet = Image.new("RGB", (_COLUMNS * width + _GAP, sum(heights)))
    for (name, images), own_height in zip(made.classes.items(), heights, strict=True):
        ImageDraw.Draw(sheet).text((_GAP, top + 8), f"{name} ({len(images)})", "white", ImageFont.load_default(22))
        for place, entry in enumerate(images):
            row, column = divmod(place, _COLUMNS)
            with Image.open(folder / entry.file) as image:
                image.thumbnail(_TILE_PX)
                sheet.paste(image, (_GAP + column * width, top + _HEADING + row * height))
        top += own_height
    return sheet
