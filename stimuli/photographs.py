"""Import a lab's photographs."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from facecar.stimuli.errors import StimulusError
from facecar.stimuli.picture import Picture, Pixels

_IMAGE_SUFFIXES = {".avif", ".bmp", ".gif", ".heic", ".jpeg", ".jpg", ".png", ".tif", ".tiff", ".webp"}
_LUMA_WEIGHTS = np.array([0.299, 0.587, 0.114])
_APERTURE_CLEAR_RADIUS = 0.7


@dataclass(frozen=True)
class Framing:
    size_px: int
    pad: bool = False
    """Keep all of an oblong picture and fill the square with grey, instead of cropping its middle."""
    aperture: bool = False
    """Fade the rim to grey, where backgrounds would give the category away."""


@dataclass(frozen=True)
class Imported:
    pictures: list[Picture]
    skipped: list[Path]
    """What lay in the folder and is no image."""


def import_folder(folder: Path, category: str, framing: Framing) -> Imported:
    skipped: list[Path] = []
    found = images_in(folder, category, 2, skipped)
    return Imported([Picture(category, path.name, _frame(path, image, framing)) for path, image in found], skipped)


def images_in(folder: Path, category: str, fewest: int, skipped: list[Path]) -> Iterator[tuple[Path, Image.Image]]:
    """One at a time, and upright. `skipped` gains what else lies there."""
    if not folder.is_dir():
        raise StimulusError(f"{folder}: no such folder. Give the folder that holds the {category} pictures.")
    count = 0
    for path in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if image := _open(path) if path.is_file() and not path.name.startswith(".") else None:
            count += 1
            yield path, image
        else:
            skipped.append(path)
    if count < fewest:
        raise StimulusError(
            f"{folder}: found {count} pictures, and at least {fewest} are needed. "
            "Put JPEG, PNG, TIFF or BMP files directly in this folder."
        )


def in_colour(image: Image.Image) -> Image.Image:
    """With black for what is transparent."""
    if _is_deep(image):
        image = Image.fromarray(np.rint(255 * _grey_and_opacity(image)[0].clip(0, 1)).astype(np.uint8))
    return Image.alpha_composite(Image.new("RGBA", image.size, "black"), image.convert("RGBA")).convert("RGB")


def _is_deep(image: Image.Image) -> bool:
    return image.mode == "F" or image.mode.startswith("I")


def _open(path: Path) -> Image.Image | None:
    try:
        with Image.open(path) as image:
            return ImageOps.exif_transpose(image)
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError) as error:
        # Skipping a broken photograph would change the design without anyone noticing.
        if isinstance(error, UnidentifiedImageError) and path.suffix.lower() not in _IMAGE_SUFFIXES:
            return None
        raise StimulusError(
            f"{path}: cannot be read as a picture ({error}). Save it again as PNG or JPEG, or remove it."
        ) from error


def _frame(path: Path, image: Image.Image, framing: Framing) -> Pixels:
    grey, opacity = _grey_and_opacity(image)
    # Weighting by opacity first keeps the colours hidden under transparent pixels from bleeding in.
    weighted, opacity = _square(grey * opacity, framing), _square(opacity, framing)
    if framing.aperture:
        window = _soft_circle(framing.size_px)
        weighted, opacity = weighted * window, opacity * window
    background = weighted.sum() / max(opacity.sum(), 1e-9)
    pixels: Pixels = weighted + (1 - opacity) * background
    if not pixels.std() > 1e-4:
        raise StimulusError(f"{path}: the picture is blank, so it cannot be matched. Replace or remove it.")
    return pixels


def _grey_and_opacity(image: Image.Image) -> tuple[Pixels, Pixels]:
    if _is_deep(image):
        # Pillow's own conversion clips deep images at 255. Files also use 10 or 12 of their 16 bits.
        grey = np.asarray(image, dtype=np.float64)
        peak = grey.max()
        full_scale = 1.0 if peak <= 1 else 2.0 ** max(8, np.ceil(np.log2(peak + 1))) - 1
        return grey / full_scale, np.ones_like(grey)
    rgba = np.asarray(image.convert("RGBA"))
    return rgba[..., :3] @ _LUMA_WEIGHTS / 255, rgba[..., 3] / 255


def _square(values: Pixels, framing: Framing) -> Pixels:
    image, size = Image.fromarray(values.astype(np.float32)), (framing.size_px, framing.size_px)
    fit = ImageOps.pad if framing.pad else ImageOps.fit
    return np.asarray(fit(image, size, Image.Resampling.LANCZOS), dtype=np.float64).clip(0, 1)


def _soft_circle(size_px: int) -> Pixels:
    axis = np.linspace(-1, 1, size_px)
    ramp = (np.hypot(axis[:, None], axis) - _APERTURE_CLEAR_RADIUS) / (1 - _APERTURE_CLEAR_RADIUS)
    window: Pixels = (1 + np.cos(np.pi * ramp.clip(0, 1))) / 2
    return window
