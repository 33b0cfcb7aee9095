"""EGI's simple binary files, in which each kind of event is a row of zeros and ones beside the EEG."""

import struct
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from facecar.acquisition.rows import Rows, blocks, columns
from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import Contents, require_few_channels
from facecar.analysis.readers.file_format import FileFormat
from facecar.analysis.readers.mne_files import contents_of
from facecar.analysis.readers.vendors.parts import Event, guarded, padded_text, unpacked, with_events

_OPENING = struct.Struct(">i6h4x2h")
_HEADER_BYTES = 36
_NAME_BYTES = 4
_SAMPLE_BYTES = {2: 2, 4: 4, 6: 8}
"""By the file's version. The odd versions hold segments."""
_RESTART = "epoc"


def _recognises(path: Path, head: bytes) -> bool:
    """The format has no signature, but begins with a version, a date and a time."""
    if len(head) < _HEADER_BYTES:
        return False
    version, _, month, day, hour, minute, second, rate, channel_count = _OPENING.unpack_from(head)
    is_date = 1 <= month <= 12 and 1 <= day <= 31 and 0 <= hour < 24 and 0 <= minute < 60 and 0 <= second <= 60
    return bool(2 <= version <= 7 and is_date and rate > 0 and channel_count > 0)


def _read(path: Path) -> Contents:
    (version,) = unpacked(path, 0, ">i")
    channel_count, _, bits, full_range, length, kind_count = unpacked(path, 22, ">HhhhIH")
    if version - 1 in _SAMPLE_BYTES:
        raise AnalysisError(f"{path}: holds segments. Export the unsegmented recording from Net Station.")
    if version not in _SAMPLE_BYTES:
        raise ValueError("it does not begin with one of the format's versions")
    require_few_channels(path, channel_count + kind_count)
    sample_bytes = (channel_count + kind_count) * _SAMPLE_BYTES[version]
    if _HEADER_BYTES + _NAME_BYTES * kind_count + length * sample_bytes > path.stat().st_size:
        raise AnalysisError(f"{path}: is too short for the {length:,} samples that it states. Export or copy it again.")
    names = unpacked(path, _HEADER_BYTES, f"{_NAME_BYTES}s" * kind_count)

    # MNE would make an event of every sample for which one lasts, and pass over those called sync or TREV.
    contents = contents_of(mne.io.read_raw_egi(path, include=[]), path)
    events = _onsets(contents.values, channel_count, [padded_text(name) for name in names])
    unit = "uV" if bits and full_range else "V"  # MNE leaves converted A/D units in microvolts.
    contents = replace(
        contents,
        values=columns(contents.values, range(channel_count)),
        channels=[Channel(f"E{number + 1}", "eeg", unit) for number in range(channel_count)],
    )
    pauses = [event.sample for event in events if event.code == _RESTART]
    return with_events(contents, [event for event in events if event.code != _RESTART], pauses)


def _onsets(values: Rows, first_column: int, names: list[str]) -> list[Event]:
    """Find where each of the rows of events leaves zero."""
    events = []
    before = np.zeros((1, len(names)), bool)
    for start, block in blocks(values):
        is_on = np.vstack([before, block[:, first_column:] != 0])
        onsets = np.argwhere(is_on[1:] & ~is_on[:-1]).tolist()
        events += [Event(start + sample, names[kind]) for sample, kind in onsets]
        before = is_on[-1:]
    return events


EGI_RAW = FileFormat("EGI", (), _recognises, guarded(_read, "EGI simple binary"), shared_endings=(".raw",))
