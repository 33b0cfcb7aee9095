"""Tell a recording's format by its content, and read it."""

from dataclasses import replace
from pathlib import Path

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.assembly import assemble
from facecar.analysis.readers.bci_competition import BCI_COMPETITION, label_files
from facecar.analysis.readers.bids import sidecar_files, with_sidecars
from facecar.analysis.readers.brainvision import BRAINVISION
from facecar.analysis.readers.codes import EventNames
from facecar.analysis.readers.contents import Contents
from facecar.analysis.readers.csv_formats import CSV_FORMATS
from facecar.analysis.readers.edf import EDF
from facecar.analysis.readers.eeglab import EEGLAB
from facecar.analysis.readers.fif import FIF
from facecar.analysis.readers.file_format import FileFormat, file_beside, head_of
from facecar.analysis.readers.source_study import behaviour_tables
from facecar.analysis.readers.vendor_formats import VENDOR_FORMATS
from facecar.analysis.readers.xdf import read_xdf_recording
from facecar.analysis.recording import Recording
from facecar.analysis.settings import ReadingSettings

_XDF_ENDING = ".xdf"
_XDF_MARK = b"XDF:"
_FORMATS = (BRAINVISION, EDF, EEGLAB, FIF, *VENDOR_FORMATS, BCI_COMPETITION, *CSV_FORMATS)
FORMATS = f"facecar reads XDF, {', '.join(dict.fromkeys(known.name for known in _FORMATS))}."
_OWN_ENDINGS = (_XDF_ENDING, *(ending for known in _FORMATS for ending in known.endings))
_SHARED_ENDINGS = tuple(ending for known in _FORMATS for ending in known.shared_endings)
_HEADER_ENDINGS = {".vmrk": ".vhdr", ".eeg": ".vhdr", ".fdt": ".set"}
_AS_RECORDED = ReadingSettings()


def is_xdf(path: Path) -> bool:
    """Tell an XDF file, which can hold several signals and so is not read as the other formats are."""
    if head_of(path).startswith(_XDF_MARK):
        return True
    return path.suffix.lower() == _XDF_ENDING and _recognised(path) is None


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
    if is_recording(path) or _recognised(path) or is_xdf(path):
        return path
    if path.is_dir():
        raise AnalysisError(f"{path}: is a folder. Check the path.")
    for ending in _OWN_ENDINGS + _SHARED_ENDINGS:
        namesake = file_beside(path, path.stem + ending)
        if namesake and namesake != path and is_recording(namesake) and path in files_of(namesake):
            return namesake
    if header := _HEADER_ENDINGS.get(path.suffix.lower()):
        raise AnalysisError(f"{path}: cannot be read without {path.stem}{header}. Put that file beside it.")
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
    companions = [] if is_xdf(path) else format_of(path).companions(path)
    found = [path, *behaviour_tables(path), *sidecar_files(path), *label_files(path), *companions]
    return list({file.resolve(): file for file in reversed(found) if not file.is_dir()}.values())[::-1]


def read_contents(path: Path) -> Contents:
    """Read any format but XDF, which can hold several signals."""
    known = format_of(path)
    contents = known.read(path)
    return with_sidecars(replace(contents, format=contents.format or known.name))


def read_recording(path: Path, names: EventNames | None, settings: ReadingSettings = _AS_RECORDED) -> Recording:
    """Read a file of any known format. With None for the names, every marker is a trial."""
    if is_xdf(path):
        return read_xdf_recording(path, names, settings)
    return assemble(read_contents(path), names, settings)
