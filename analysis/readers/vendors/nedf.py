"""Neuroelectrics' NEDF files, from Enobio and Starstim, as MNE reads them. The events are in a trigger channel."""

from pathlib import Path

import mne

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import Contents
from facecar.analysis.readers.file_format import FileFormat
from facecar.analysis.readers.mne_files import contents_of, decoded_spans
from facecar.analysis.readers.vendors.parts import guarded

_HEADER_BYTES = 10240
_PACKET_SAMPLES = 5


def _recognises(path: Path, head: bytes) -> bool:
    """The header is XML, filled up with zeros."""
    xml, filling, _ = head[:_HEADER_BYTES].partition(b"\0")
    return bool(filling) and xml.lstrip().startswith(b"<") and b"<NEDFversion>" in xml


def _read(path: Path) -> Contents:
    raw = mne.io.read_raw_nedf(path)
    too_short = AnalysisError(f"{path}: is too short for the {raw.n_times:,} samples that it states. Copy it again.")
    if 3 * len(raw.ch_names) * int(raw.n_times) > path.stat().st_size:
        raise too_short
    try:
        values = decoded_spans(path, raw, [(0, len(raw))], _PACKET_SAMPLES)
    except AssertionError as error:  # This is how MNE notices the end of the file.
        raise too_short from error
    return contents_of(raw, path, values)


NEDF = FileFormat("NEDF", (".nedf",), _recognises, guarded(_read, "NEDF"))
