"""Persyst's recordings: a .lay text that describes the bare samples of another file.

MNE's reader does not serve here. It needs the patient's details, and ignores the channels' numbers and the pauses.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from facecar.acquisition.rows import mapped
from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.companions import Companion
from facecar.analysis.readers.contents import Contents, require_few_channels
from facecar.analysis.readers.file_format import FileFormat
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.readers.vendors.parts import (
    Event,
    assignments,
    guarded,
    ini_sections,
    records,
    sampled,
    small_file,
    with_events,
)
from facecar.analysis.text import decoded

_TYPES = {"0": "<i2", "7": "<i4"}
_NEEDED = ("file", "samplingrate", "calibration", "waveformcount", "datatype")
_SHORTEST_PAUSE_S = 0.1


def _recognises(path: Path, head: bytes) -> bool:
    """MNE's and FieldTrip's layouts of sensors have the same ending."""
    return bool(re.search(rb"(?im)^\W{0,3}\[FileInfo\]\s*$", head)) and b"waveformcount" in head.lower()


def _layout(path: Path) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Give the fields that describe the file of samples, and the lines of every section."""
    sections = ini_sections(decoded(small_file(path)))
    return {name.lower(): value for name, value in assignments(sections.get("fileinfo", []))}, sections


def _sample_files(path: Path) -> list[Path]:
    fields, _ = _layout(path)
    return Companion.of(path, fields.get("file", ""), ".dat").files


def _read(path: Path) -> Contents:
    fields, sections = _layout(path)
    if missing := [name for name in _NEEDED if name not in fields]:
        raise ValueError(f"it does not state {', '.join(missing)}")
    if fields.get("filetype", "interleaved").lower() != "interleaved" or fields["datatype"] not in _TYPES:
        raise AnalysisError(f"{path}: describes samples in another format. Give {fields['file']}, or export it as EDF.")
    remarks = Remarks()
    sample_file = Companion.of(path, fields["file"], ".dat").choose("samples", remarks)
    if sample_file is None:
        raise AnalysisError(f"{path}: its samples are in {fields['file']}, which is not beside it. Copy that here too.")
    channel_count = int(fields["waveformcount"])
    require_few_channels(path, channel_count)
    labels = {int(number): label for label, number in assignments(sections.get("channelmap", []))}
    if sorted(labels) != list(range(1, channel_count + 1)):
        raise ValueError(f"its channel map does not name each of its {channel_count} channels")
    rate = float(fields["samplingrate"])
    layout = np.dtype((_TYPES[fields["datatype"]], (channel_count,)))
    stored = records(sample_file, int(fields.get("headerlength", 0)), layout)
    microvolts_per_step = float(fields["calibration"])
    values = mapped(stored, lambda block: (block * microvolts_per_step).astype(np.float32))
    contents = sampled(path, values, [Channel(labels[number], "", "uV") for number in sorted(labels)], rate)
    _require_no_pause(path, sections.get("sampletimes", []), rate, len(values))

    comments = (line.split(",", 4) for line in sections.get("comments", []))
    events = [Event(round(float(seconds) * rate), text) for seconds, _, _, _, text in comments]
    return with_events(replace(contents, cautions=remarks.cautions), events, notes=remarks.notes)


def _require_no_pause(path: Path, sample_times: list[str], rate: float, length: int) -> None:
    """Programs differ on whether a comment's time counts the pauses, so no event after one could be trusted."""
    stamps = [(int(sample), float(seconds)) for sample, seconds in assignments(sample_times)]
    delays = [seconds - sample / rate for sample, seconds in stamps if sample < length]
    if (np.abs(np.diff(delays)) > _SHORTEST_PAUSE_S).any():
        raise AnalysisError(f"{path}: was paused, which leaves its comments' times in doubt. Export it as EDF+.")


PERSYST = FileFormat("Persyst", (), _recognises, guarded(_read, "Persyst"), _sample_files, shared_endings=(".lay",))
