"""What the paradigms with image files share: getting pictures, and putting a set in place."""

import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from facecar import terminal
from facecar.analysis.moving import Move, move_all
from facecar.checks.findings import Finding, passed
from facecar.errors import UsageError
from facecar.shell import command_line
from facecar.stimuli.manifest import Listing
from facecar.stimuli.photographs import Framing, import_folder
from facecar.stimuli.picture import Picture
from facecar.study import Study, unused_path

Made = TypeVar("Made")


def rendered(pictures: Iterator[Picture], count: int) -> tuple[list[Picture], str]:
    """With their origin."""
    done = []
    with terminal.progress("Stimuli") as update:
        for picture in pictures:
            done.append(picture)
            update(f"rendering {picture.category}s", len(done) / count)
    return done, "rendered"


def photographed(folders: Mapping[str, Path], framing: Framing) -> tuple[list[Picture], str]:
    pictures = []
    with terminal.progress("Stimuli") as update:
        for category, folder in folders.items():
            update(f"reading {category}s", None)
            imported = import_folder(folder, category, framing)
            pictures += imported.pictures
            tell_skipped(folder, imported.skipped)
    origin = f"photographs, {'padded' if framing.pad else 'cropped'}{', soft aperture' if framing.aperture else ''}"
    return pictures, origin


def tell_skipped(folder: Path, skipped: Sequence[Path]) -> None:
    if skipped:
        terminal.warn(f"Not pictures, so left out of {folder}: {', '.join(path.name for path in skipped)}")


def existing_stimuli(study: Study) -> Path:
    if not study.stimuli.exists():
        command = command_line("facecar", "stimuli", study.folder)
        raise UsageError(f"{study.folder}: has no stimuli yet. Make them with `{command}`.")
    return study.stimuli


def intact(listing: Listing) -> Finding:
    return passed("stimuli", f"All {len(listing.checksums)} images match their checksums.")


def install(study: Study, write: Callable[[Path], Made]) -> Made:
    """An earlier set is moved aside, since participants may have seen it, and only once the new one is whole."""
    folder = unused_path(study.folder / "stimuli-unfinished")
    earlier = unused_path(study.folder / "stimuli-earlier")
    moves = [Move(study.stimuli, earlier, study.stimuli)] if study.stimuli.exists() else []
    try:
        made = write(folder)
        move_all([*moves, Move(folder, study.stimuli, study.stimuli)])
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    if earlier.exists():
        seen = " Participants recorded so far saw that one." if study.has_recordings(simulated=False) else ""
        terminal.warn(f"The previous set is now in {earlier}.{seen}")
    return made
