"""From pictures to a folder of matched, scrambled images."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from facecar.stimuli.contact_sheet import draw_contact_sheet
from facecar.stimuli.errors import StimulusError
from facecar.stimuli.manifest import MANIFEST_NAME, MIXED, ImageEntry, Manifest, MatchTest, checksum, image_name
from facecar.stimuli.matching import anova, match, to_8_bit
from facecar.stimuli.picture import Picture
from facecar.stimuli.scrambling import mix, scramble
from facecar.stimuli.settings import StimulusSettings


def write_set(
    pictures: Sequence[Picture], folder: Path, settings: StimulusSettings, seed: int, origin: str
) -> Manifest:
    """Write every picture at both coherences into a new folder, with the manifest and the contact sheet."""
    _require_equal_counts(pictures)
    weights = {"high": settings.high_coherence, "low": settings.low_coherence}
    matched, rng = match(pictures), np.random.default_rng(seed)
    versions = [(coherence, picture) for coherence in weights for picture in matched]
    scrambled = [scramble(picture.pixels, weights[level], rng) for level, picture in versions]
    mixtures = _mixtures(matched) if settings.mixed_phase else []
    versions += [(MIXED, picture) for picture in mixtures]
    images = to_8_bit(np.array(scrambled + [picture.pixels for picture in mixtures]))

    folder.mkdir(parents=True)
    entries, numbers = [], Counter[tuple[str, str]]()
    for (coherence, picture), pixels in zip(versions, images, strict=True):
        numbers[coherence, picture.category] += 1
        entries.append(_save(folder, pixels, picture, numbers[coherence, picture.category], coherence))
    tests = [_test(entries, measure, level) for level in weights for measure in ("mean_luminance", "rms_contrast")]
    manifest = Manifest(origin=origin, seed=seed, settings=settings, images=entries, anova=tests)
    draw_contact_sheet(folder, manifest)
    (folder / MANIFEST_NAME).write_text(manifest.model_dump_json(indent=2), encoding="utf-8")
    return manifest


def _mixtures(pictures: Sequence[Picture]) -> list[Picture]:
    """The k-th picture of one category with the k-th of the other."""
    first = [picture for picture in pictures if picture.category == pictures[0].category]
    second = [picture for picture in pictures if picture.category != pictures[0].category]
    return [
        Picture(MIXED, f"{one.source} + {other.source}", mix(one.pixels, other.pixels))
        for one, other in zip(first, second, strict=True)
    ]


def _require_equal_counts(pictures: Sequence[Picture]) -> None:
    counts = Counter(picture.category for picture in pictures)
    if len(set(counts.values())) != 1:
        found = " and ".join(f"{count} {category} pictures" for category, count in counts.items())
        raise StimulusError(f"Found {found}, but the design needs equally many. Add or remove some.")


def _save(folder: Path, pixels: NDArray[np.uint8], picture: Picture, number: int, coherence: str) -> ImageEntry:
    path = folder / image_name(picture.category, number, coherence)
    Image.fromarray(pixels).save(path)
    return ImageEntry(
        file=path.name,
        category=picture.category,
        number=number,
        coherence=coherence,
        source=picture.source,
        mean_luminance=float(pixels.mean()),
        rms_contrast=float(pixels.std() / pixels.mean()),
        sha256=checksum(path),
    )


def _test(entries: Sequence[ImageEntry], measure: str, coherence: str) -> MatchTest:
    groups: dict[str, list[float]] = {}
    for entry in entries:
        if entry.coherence == coherence:
            groups.setdefault(entry.category, []).append(getattr(entry, measure))
    f, p = anova(list(groups.values()))
    means = {category: float(np.mean(values)) for category, values in groups.items()}
    return MatchTest(measure=measure, coherence=coherence, means=means, f=f, p=p)
