"""One picture that shows a whole stimulus set."""

from itertools import groupby
from math import ceil
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from facecar.stimuli.manifest import MIXED, Manifest

SHEET_NAME = "contact-sheet.png"
_COLUMNS, _TILE, _GAP, _HEADING, _CAPTION = 9, 192, 8, 44, 20
_CAPTION_LETTERS = 26


def draw_contact_sheet(folder: Path, manifest: Manifest) -> None:
    weights = {"high": manifest.settings.high_coherence, "low": manifest.settings.low_coherence}
    groups = [(key, list(group)) for key, group in groupby(manifest.images, lambda i: (i.coherence, i.category))]
    row_height = _TILE + _CAPTION + _GAP
    group_height = _HEADING + ceil(manifest.pictures_per_category / _COLUMNS) * row_height
    sheet = Image.new("L", (_COLUMNS * (_TILE + _GAP) + _GAP, len(groups) * group_height))
    draw, large, small = ImageDraw.Draw(sheet), ImageFont.load_default(22), ImageFont.load_default(13)
    for position, ((coherence, category), images) in enumerate(groups):
        top = position * group_height
        if category == MIXED:
            heading = "Half face, half car"
        else:
            heading = f"{category.capitalize()}s, {coherence} coherence ({weights[coherence]:g})"
        draw.text((_GAP, top + 10), heading, fill=255, font=large)
        for index, entry in enumerate(images):
            row, column = divmod(index, _COLUMNS)
            x, y = _GAP + column * (_TILE + _GAP), top + _HEADING + row * row_height
            with Image.open(folder / entry.file) as image:
                sheet.paste(image.resize((_TILE, _TILE), Image.Resampling.LANCZOS), (x, y))
            draw.text((x, y + _TILE + 2), f"{entry.number}: {entry.source}"[:_CAPTION_LETTERS], fill=190, font=small)
    sheet.save(folder / SHEET_NAME)
