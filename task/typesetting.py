"""Break a text into lines that fit the screen, in any direction of writing."""

import unicodedata
from dataclasses import dataclass
from pathlib import Path

import matplotlib
from PIL import ImageFont

FONT = "DejaVu Sans"
FONT_FILE = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSans.ttf"
_LINE_HEIGHT, _MARGIN = 1.2, 0.05
_SMALLEST_PX = 8


@dataclass(frozen=True)
class Typeset:
    text: str
    height_px: int
    is_right_to_left: bool


def typeset(text: str, height_px: float, screen_px: tuple[int, int]) -> Typeset:
    """PsychoPy wraps after it has turned right-to-left text around, which puts a paragraph's last line first."""
    text = unicodedata.normalize("NFC", text)  # PsychoPy would draw an accent beside its letter, or drop it.
    width, height = (side * (1 - 2 * _MARGIN) for side in screen_px)
    for size in range(max(round(height_px), _SMALLEST_PX), _SMALLEST_PX - 1, -1):
        font = ImageFont.truetype(FONT_FILE, size)
        lines = [line for paragraph in text.split("\n") for line in _wrap(paragraph, font, width)]
        if len(lines) * size * _LINE_HEIGHT <= height:
            break
    return Typeset("\n".join(lines), size, any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text))


def _wrap(paragraph: str, font: ImageFont.FreeTypeFont, width: float) -> list[str]:
    first, *words = paragraph.split(" ")
    lines = [first]
    for word in words:
        if font.getlength(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
