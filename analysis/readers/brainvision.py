"""BrainVision, also after its three files were renamed."""

import re
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from facecar.acquisition.rows import Lazy, file_bytes
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import Contents, require_few_channels
from facecar.analysis.readers.mne_files import contents_of, opening
from facecar.analysis.tables import MOST_BYTES
from facecar.analysis.text import decoded

_NUMBER_FORMATS = {"short": "<i2", "int": "<i4", "single": "<f4"}


def read_brainvision(path: Path) -> Contents:
    header = _text(path)
    require_few_channels(path, int(_field(header, "NumberOfChannels", r"\d{1,18}") or 0))
    samples, markers = _companions(path, header)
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
        contents = _contents(raw, path, samples, header)
    if not markers and _field(header, "MarkerFile"):
        notes.append(f"Its marker file, {_field(header, 'MarkerFile')}, is not beside it.")
    if (claimed := _field(header, "DataPoints", r"\d{1,18}")) and int(claimed) > len(raw):
        if _field(header, "DataOrientation").upper() == "VECTORIZED":
            raise AnalysisError(f"{samples}: is cut short, which mixes up its channels. Copy the original again.")
        notes.append(f"The file is cut short: it holds {len(raw):,} of {int(claimed):,} samples.")
    contents.notes.extend(notes)
    return contents


def brainvision_files(path: Path) -> list[Path]:
    return [file for file in _companions(path, _text(path)) if file]


def _contents(raw: mne.io.BaseRaw, path: Path, samples: Path, header: str) -> Contents:
    """Amplifiers write one sample after another, and such rows are read as they lie."""
    form = tuple(_field(header, name).upper() for name in ("DataFormat", "DataOrientation"))
    if form != ("BINARY", "MULTIPLEXED"):
        return contents_of(raw, path)
    kind = np.dtype((_NUMBER_FORMATS[raw.orig_format], (len(raw.ch_names),)))

    def read(start: int, stop: int) -> NDArray[Any]:
        return np.frombuffer(file_bytes(samples, start * kind.itemsize, (stop - start) * kind.itemsize), kind)

    gains = np.array([channel["cal"] * channel["range"] for channel in raw.info["chs"]])
    return replace(contents_of(raw, path, Lazy(int(raw.n_times), read)), gains=gains)


def _companions(path: Path, header: str) -> list[Path | None]:
    return [_companion(path, header, *kind) for kind in (("DataFile", ".eeg"), ("MarkerFile", ".vmrk"))]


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
