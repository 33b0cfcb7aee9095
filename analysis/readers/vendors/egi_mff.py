"""EGI's MFF folders. MNE reads the signals, the electrodes and their positions.

The event tracks are read here and hidden from MNE, which would hold a full-length channel for each code in memory,
mend a damaged track in silence, and fail on a key of a type that it does not know.
"""

import io
import re
import warnings
from bisect import bisect_right
from contextlib import redirect_stdout
from dataclasses import replace
from datetime import datetime
from itertools import accumulate
from pathlib import Path
from xml.etree.ElementTree import Element

import mne

from facecar.acquisition.rows import Part
from facecar.acquisition.stream_header import parse_xml
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import Contents, require_few_channels
from facecar.analysis.readers.file_format import FileFormat, head_of
from facecar.analysis.readers.mne_files import contents_of, decoded_spans
from facecar.analysis.readers.vendors.parts import (
    Event,
    guarded,
    linked,
    small_file,
    unpacked,
    with_events,
)
from facecar.analysis.text import decoded

_NEEDED = ("info.xml", "info1.xml", "signal1.bin", "epochs.xml", "sensorLayout.xml")
_OPTIONAL = ("coordinates.xml", "pnsSet.xml", "info2.xml", "signal2.bin")
_MOST_PAUSED_SAMPLES = 2**25
"""MNE keeps eight bytes in memory for each."""
_MOST_KEYS = 256
_NOWHERE = -1


def _files(path: Path) -> list[Path]:
    """macOS leaves a hidden namesake of each file on foreign disks."""
    inside = sorted(path.iterdir()) if path.is_dir() else []
    return [file for file in inside if file.is_file() and not file.name.startswith(".")]


def _recognises(path: Path, head: bytes) -> bool:
    if not path.is_dir():
        return False
    names = {file.name.lower() for file in _files(path)}
    return "signal1.bin" in names or (path.suffix.lower() == ".mff" and "info.xml" in names)


def _read(path: Path) -> Contents:
    parts = _parts(path)
    rate = _checked_rate(path, parts)
    record_time = _parsed(parts["info.xml"]).findtext("{*}recordTime", "")
    spans = _recorded_spans(path, _parsed(parts["epochs.xml"]), record_time, rate)

    warnings.filterwarnings("ignore", "File coordinates.xml not found")  # Unknown positions are named later.
    with linked(parts, "recording.mff") as folder, redirect_stdout(io.StringIO()):  # mffpy prints at every block.
        raw = mne.io.read_raw_egi(folder).set_annotations(None)
        values = decoded_spans(path, raw, spans)
    contents = contents_of(raw, path, values)
    contents = replace(contents, stamps=Part(contents.stamps, 0, len(values)))

    stored_starts = [0, *accumulate(stop - start for start, stop in spans)]
    events = []
    for event in _events(path, datetime.fromisoformat(record_time), rate):
        index = bisect_right(spans, event.sample, key=lambda span: span[0]) - 1
        is_recorded = index >= 0 and event.sample < spans[index][1]
        sample = event.sample - spans[index][0] + stored_starts[index] if is_recorded else _NOWHERE
        events.append(replace(event, sample=sample))
    return with_events(contents, events, stored_starts)


def _parts(path: Path) -> dict[str, Path]:
    """Find the files that MNE is to read, by the names that it expects."""
    files = {file.name.lower(): file for file in _files(path)}
    if missing := [name for name in _NEEDED if name.lower() not in files]:
        raise AnalysisError(
            f"{path}: lacks {', '.join(missing)}. An MFF recording is a folder, so copy or unpack all of it."
        )
    if "categories.xml" in files and _parsed(files["categories.xml"]).find(".//{*}seg") is not None:
        raise AnalysisError(f"{path}: holds segments or averages. Give the continuous recording.")
    parts = {name: files[name.lower()] for name in _NEEDED + _OPTIONAL if name.lower() in files}
    for name, file in parts.items():
        if name.endswith(".xml"):
            _parsed(file)  # mffpy would pass over damage, and has no limits.
    return parts


def _parsed(file: Path) -> Element:
    try:
        return parse_xml(decoded(small_file(file)))
    except ValueError as error:
        raise AnalysisError(f"{file}: is damaged ({error}). Copy the original recording again.") from error


def _checked_rate(path: Path, parts: dict[str, Path]) -> int:
    """Walk through the blocks of the signals, since mffpy trusts their sizes, and give the EEG's rate."""
    rates = []
    for signal in (file for name, file in parts.items() if name.endswith(".bin")):
        position = 0
        block_bytes = 0
        size = signal.stat().st_size
        while position < size:
            (has_header,) = unpacked(signal, position, "<I")
            header_bytes = 4
            if has_header:
                header_bytes, block_bytes, channel_count = unpacked(signal, position + 4, "<3I")
                require_few_channels(path, channel_count)
                rates.append(unpacked(signal, position + 16 + 4 * channel_count, "<I")[0] >> 8)
            if not block_bytes:
                break
            position += header_bytes + block_bytes
        if position != size or not size:
            raise AnalysisError(f"{signal}: is cut short or damaged. Copy the original recording again.")
    return int(rates[0])


def _recorded_spans(path: Path, epochs: Element, record_time: str, rate: int) -> list[tuple[int, int]]:
    """The first sample of each stretch and the one after its last, counted on through the pauses."""
    ticks_per_second = 10**9 if re.search(r"\.\d{9}", record_time) else 10**6

    def sample(epoch: Element, edge: str) -> int:
        return int(epoch.findtext("{*}" + edge, "")) * rate // ticks_per_second

    spans = [(sample(epoch, "beginTime"), sample(epoch, "endTime")) for epoch in epochs.findall("{*}epoch")]
    if not spans:
        raise ValueError("epochs.xml lists nothing")
    if spans[-1][1] - sum(stop - start for start, stop in spans) > _MOST_PAUSED_SAMPLES:
        raise AnalysisError(
            f"{path}: its pauses last over {_MOST_PAUSED_SAMPLES / rate / 3600:.1f} hours, which is the limit. "
            "Export it from Net Station as simple binary."
        )
    return spans


def _events(path: Path, start: datetime, rate: int) -> list[Event]:
    """Read every track, with samples counted on through the pauses. E-Prime's keys tell the conditions."""
    tracks = (file for file in _files(path) if file.suffix.lower() == ".xml")
    events = []
    for track in tracks:
        if not (track.name.lower().startswith("events") or b"<eventTrack" in head_of(track)):
            continue
        for entry in _parsed(track).findall("{*}event"):
            seconds = (datetime.fromisoformat(entry.findtext("{*}beginTime", "").strip()) - start).total_seconds()
            keys = entry.iterfind("{*}keys/{*}key")
            details = {key.findtext("{*}keyCode", "").strip(): key.findtext("{*}data") for key in keys}
            if label := entry.findtext("{*}label"):
                details["description"] = label
            events.append(Event(round(seconds * rate), entry.findtext("{*}code", ""), details))
    if len({name for event in events for name in event.details}) > _MOST_KEYS:
        raise ValueError(f"its events have over {_MOST_KEYS} different keys")
    return events


EGI_MFF = FileFormat("EGI", (".mff",), _recognises, guarded(_read, "EGI MFF"), _files)
