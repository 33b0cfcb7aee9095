"""BrainVision, also after its three files were renamed."""

import re
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

import mne

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import Contents, require_room
from facecar.analysis.readers.mne_files import contents_of, opening
from facecar.analysis.tables import MOST_BYTES
from facecar.analysis.text import decoded


def read_brainvision(path: Path) -> Contents:
    header = _text(path)
    require_room(path, int(_field(header, "NumberOfChannels", r"\d{1,18}") or 0), 0)
    samples, markers = (_companion(path, header, *kind) for kind in (("DataFile", ".eeg"), ("MarkerFile", ".vmrk")))
    if samples is None:
        named = _field(header, "DataFile")
        cause = f"its samples, {named}, are not beside it" if named else "is no BrainVision header"
        raise AnalysisError(f"{path}: {cause}. Keep the .vhdr, .vmrk and .eeg files together.")
    with opening(path, "BrainVision") as notes, TemporaryDirectory() as folder:
        others = {"data_fname": samples.absolute(), "marker_fname": False}
        raw = mne.io.read_raw_brainvision(_plain_copy(header, Path(folder, "a.vhdr")), overrides=others)
        if markers:
            found = mne.read_annotations(_plain_copy(_text(markers), Path(folder, "a.vmrk")), raw.info["sfreq"])
            # Type and description, as in "Stimulus/S 10", are one code with the description alone.
            codes = [_code(*text.split("/", 1)) for text in found.description]
            raw.set_annotations(mne.Annotations(found.onset, found.duration, codes))
        contents = contents_of(raw, path)
    if not markers and _field(header, "MarkerFile"):
        notes.append(f"Its marker file, {_field(header, 'MarkerFile')}, is not beside it.")
    if (claimed := _field(header, "DataPoints", r"\d{1,18}")) and int(claimed) > len(raw):
        if _field(header, "DataOrientation").upper() == "VECTORIZED":
            raise AnalysisError(f"{samples}: is cut short, which mixes up its channels. Copy the original again.")
        notes.append(f"The file is cut short: it holds {len(raw):,} of {int(claimed):,} samples.")
    contents.notes.extend(notes)
    return replace(contents, companions=[samples, markers] if markers else [samples])


def _text(path: Path) -> str:
    if path.stat().st_size > MOST_BYTES:
        raise AnalysisError(f"{path}: is over {MOST_BYTES // 2**20} MB, the limit for its kind. Give the original.")
    return decoded(path.read_bytes())


def _plain_copy(text: str, path: Path) -> Path:
    """MNE reads neither UTF-16 nor every kind of line end."""
    path.write_bytes(re.sub(r"(?im)^Codepage=.*", "Codepage=UTF-8", text).encode())
    return path


def _field(header: str, name: str, value: str = ".*") -> str:
    found = re.search(rf"^{name}[ \t]*=[ \t]*({value})", header, re.IGNORECASE | re.MULTILINE)
    return found[1].strip() if found else ""


def _companion(path: Path, header: str, field: str, suffix: str) -> Path | None:
    """Its namesake comes first: a renamed copy's header still names the files of the original."""
    named = PureWindowsPath(_field(header, field).replace("$b", path.stem))
    beside = {file.name.lower(): file for file in path.parent.iterdir() if file.is_file()}
    names = (f"{path.stem}{named.suffix or suffix}", named.name) if named.name or field == "MarkerFile" else ()
    return next((beside[name.lower()] for name in names if name.lower() in beside), None)


def _code(kind: str, description: str = "") -> str:
    if kind.lower() in ("new segment", "bad interval"):
        return kind
    return description or kind
