"""Tell a recording's format by its content, and read it."""

from pathlib import Path

import mne

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.assembly import assemble
from facecar.analysis.readers.bci_competition import FILE_NAME, label_files, read_bci_competition
from facecar.analysis.readers.bids import sidecar_files, with_sidecars
from facecar.analysis.readers.brainvision import brainvision_files, read_brainvision
from facecar.analysis.readers.codes import EventNames
from facecar.analysis.readers.contents import Contents
from facecar.analysis.readers.edf import read_edf
from facecar.analysis.readers.file_format import FileFormat, file_beside, head_of
from facecar.analysis.readers.mne_files import opening, read_with
from facecar.analysis.readers.muse_csv import CSV_FORMATS
from facecar.analysis.readers.source_study import behaviour_tables
from facecar.analysis.readers.vendor_formats import VENDOR_FORMATS
from facecar.analysis.readers.xdf import read_xdf_recording
from facecar.analysis.recording import Recording
from facecar.analysis.settings import ReadingSettings


def _fif_parts(path: Path) -> list[Path]:
    with opening(path, "FIF"):
        return [Path(name) for name in mne.io.read_raw_fif(path).filenames if name]


def _set_parts(path: Path) -> list[Path]:
    if not any(path.parent.glob("*.[fF][dD][tT]")):
        return []
    with opening(path, "EEGLAB"):
        return [Path(name) for name in mne.io.read_raw_eeglab(path).filenames if name]


XDF = ".xdf"
_FORMATS = (
    FileFormat("BrainVision", (".vhdr",), lambda *_: False, read_brainvision, brainvision_files),
    FileFormat("EDF", (".edf", ".bdf"), lambda *_: False, read_edf),
    FileFormat("EEGLAB", (".set",), lambda *_: False, read_with(mne.io.read_raw_eeglab, "EEGLAB"), _set_parts),
    FileFormat("FIF", (".fif", ".fif.gz"), lambda *_: False, read_with(mne.io.read_raw_fif, "FIF"), _fif_parts),
    *VENDOR_FORMATS,
    FileFormat(
        "BCI Competition III", (".mat",), lambda path, _: bool(FILE_NAME.search(path.name)), read_bci_competition
    ),
    *CSV_FORMATS,
)
FORMATS = f"facecar reads XDF, {', '.join(dict.fromkeys(known.name for known in _FORMATS))}."
_OWN_ENDINGS = (XDF, *(ending for known in _FORMATS for ending in known.endings))
_SHARED_ENDINGS = tuple(ending for known in _FORMATS for ending in known.shared_endings)
_AS_RECORDED = ReadingSettings()


def is_recording(path: Path) -> bool:
    """Tell whether a search of a folder should take this file, or this folder, for a recording."""
    name = path.name.lower()
    if name.endswith(_OWN_ENDINGS) and path.is_file():
        return True
    return name.endswith(_OWN_ENDINGS + _SHARED_ENDINGS) and path.exists() and _recognised(path) is not None


def main_file(path: Path) -> Path:
    """Find the file to open, given any file of a recording."""
    if not path.exists():
        raise AnalysisError(f"{path}: no such file or folder. Check the path.")
    if is_recording(path) or _recognised(path):
        return path
    if path.is_dir():
        raise AnalysisError(f"{path}: is a folder. Check the path.")
    for ending in _OWN_ENDINGS + _SHARED_ENDINGS:
        namesake = file_beside(path, path.stem + ending)
        if namesake and namesake != path and is_recording(namesake) and path in files_of(namesake):
            return namesake
    raise AnalysisError(f"{path}: not a known format. {FORMATS} Give one of those.")


def format_of(path: Path) -> FileFormat:
    """The content decides. Failing that the ending does, so that its reader can say what is wrong with the file."""
    by_ending = (known for known in _FORMATS if path.name.lower().endswith(known.endings + known.shared_endings))
    found = _recognised(path) or next(by_ending, None)
    if found is None:
        raise AnalysisError(f"{path}: not a known format. {FORMATS} Give one of those.")
    return found


def _recognised(path: Path) -> FileFormat | None:
    head = head_of(path)
    return next((known for known in _FORMATS if known.recognises(path, head)), None)


def files_of(path: Path) -> list[Path]:
    """List the recording's own file, and every other that reading it may depend on."""
    companions = [] if path.suffix.lower() == XDF else format_of(path).companions(path)
    found = [path, *behaviour_tables(path), *sidecar_files(path), *label_files(path), *companions]
    return list({file.resolve(): file for file in reversed(found) if not file.is_dir()}.values())[::-1]


def read_contents(path: Path) -> Contents:
    """Read any format but XDF, which can hold several signals."""
    return with_sidecars(format_of(path).read(path))


def read_recording(path: Path, names: EventNames | None, settings: ReadingSettings = _AS_RECORDED) -> Recording:
    """With None for the names, every marker is a trial."""
    if path.suffix.lower() == XDF:
        return read_xdf_recording(path, names, settings)
    return assemble(read_contents(path), names, settings)
