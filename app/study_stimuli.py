"""Make and load a study's stimulus set."""

from collections.abc import Sequence
from pathlib import Path

from facecar import terminal
from facecar.errors import UsageError
from facecar.stimuli.manifest import Manifest, load_verified
from facecar.stimuli.photographs import Framing, import_folder
from facecar.stimuli.picture import Picture
from facecar.stimuli.rendering.builtin import PICTURE_COUNT, render_pictures
from facecar.stimuli.stimulus_set import write_set
from facecar.study import Study, unused_path


def make_rendered(study: Study) -> Manifest:
    pictures = []
    with terminal.progress("Stimuli") as update:
        for picture in render_pictures(study.settings.stimuli.size_px):
            pictures.append(picture)
            update(f"rendering {picture.category}s", len(pictures) / PICTURE_COUNT)
    return _install(study, pictures, "rendered")


def make_from_photographs(study: Study, folders: dict[str, Path], framing: Framing) -> Manifest:
    pictures = []
    with terminal.progress("Stimuli") as update:
        for category, folder in folders.items():
            update(f"reading {category}s", None)
            imported = import_folder(folder, category, framing)
            pictures += imported.pictures
            if imported.skipped:
                terminal.warn(f"Not pictures, so left out of {folder}: {', '.join(p.name for p in imported.skipped)}")
    origin = f"photographs, {'padded' if framing.pad else 'cropped'}{', soft aperture' if framing.aperture else ''}"
    return _install(study, pictures, origin)


def load_current(study: Study) -> Manifest:
    if not study.stimuli.exists():
        raise UsageError(f"{study.folder}: has no stimuli yet. Make them with `facecar stimuli {study.folder}`.")
    manifest = load_verified(study.stimuli)
    if manifest.settings != study.settings.stimuli:
        raise UsageError(
            f"{study.stimuli}: was made with {manifest.settings}, but the study file now says "
            f"{study.settings.stimuli}. Run `facecar stimuli` again, or change [stimuli] back."
        )
    return manifest


def _install(study: Study, pictures: Sequence[Picture], origin: str) -> Manifest:
    """An earlier set is moved aside, since participants may have seen it, and only once the new one is whole."""
    made = unused_path(study.folder / "stimuli-unfinished")
    manifest = write_set(pictures, made, study.settings.stimuli, study.settings.seed, origin)
    if study.stimuli.exists():
        earlier = study.stimuli.rename(unused_path(study.folder / "stimuli-earlier"))
        seen = " Participants recorded so far saw that one." if study.has_recordings(simulated=False) else ""
        terminal.warn(f"The previous set is now in {earlier}.{seen}")
    made.rename(study.stimuli)
    return manifest
