"""Curry's recordings: bare samples, with their description in text files beside them.

MNE's reader does not serve here. It holds the whole recording in memory, and follows the header's order of the
channels only if one of them was not stored.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from facecar.acquisition.rows import Rows, columns
from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.bare_samples import bare_samples
from facecar.analysis.readers.contents import Contents, require_few_channels, spool_for
from facecar.analysis.readers.file_format import FileFormat, file_beside, head_of
from facecar.analysis.readers.vendors.parts import (
    BLOCK_VALUES,
    Event,
    assignments,
    guarded,
    records,
    sampled,
    shortfall_note,
    small_file,
    with_events,
)
from facecar.analysis.recording import Floats, Setup
from facecar.analysis.text import decoded

# What follows the stem: from Curry 8 on, and before.
_HEADERS = {".cdt": (".cdt.dpa", ".cdt.dpo"), ".dat": (".dap",)}
_LABELS = {".dat": (".rs3",)}
_EVENTS = {".cdt": (".cdt.cef", ".cdt.ceo"), ".dat": (".cef", ".ceo")}
_OPENING = re.compile(r"(\w+) START(_LIST)?\b.*")
_NUMBERS = re.compile(rb"[-+\d.,eE\s]+")
_GROUP = "DEVICE_PARAMETERS"
_COMPRESSED = "{2912E8D8-F5C8-4E25-A8E7-A1385967DA09}"
_FLOAT_FORMATS = ("FLOAT", "6")
_TO_RIGHT_AND_NOSE = np.array([-1, -1, 1])
"""Curry's x points to the left, and its y to the back."""


@dataclass(frozen=True)
class _Description:
    """The sections of Curry's text files, by their names."""

    fields: dict[str, dict[str, str]]
    """Names are in lower case and without underscores, since Curry 6 writes NUM_SAMPLES for NumSamples."""
    lists: dict[str, list[str]]

    @classmethod
    def of(cls, files: list[Path]) -> "_Description":
        description = cls({}, {})
        for file in files:
            lines = map(str.strip, re.split(r"\r?\n", decoded(small_file(file))))
            for opening in filter(None, map(_OPENING.fullmatch, lines)):
                body = []
                for line in lines:
                    if line.startswith(f"{opening[1]} END"):
                        break
                    body.append(line)
                else:
                    raise AnalysisError(f"{file}: ends within {opening[1]}. Copy the original file again.")
                if opening[2]:
                    description.lists[opening[1]] = body
                else:
                    fields = {name.replace("_", "").lower(): value for name, value in assignments(body)}
                    description.fields.setdefault(opening[1], fields)
        return description


def _beside(path: Path, endings: Mapping[str, tuple[str, ...]]) -> list[Path]:
    found = (file_beside(path, path.stem + ending) for ending in endings.get(path.suffix.lower(), ()))
    return [file for file in found if file]


def _recognises(path: Path, head: bytes) -> bool:
    """Curry also leaves a header beside another format's samples when it has opened them."""
    has_header = any(b"DATA_PARAMETERS" in head_of(file) for file in _beside(path, _HEADERS))
    is_foreign = has_header and path.suffix.lower() == ".dat" and file_beside(path, f"{path.stem}.vhdr")
    return has_header and not is_foreign


def _companions(path: Path) -> list[Path]:
    return [file for endings in (_HEADERS, _LABELS, _EVENTS) for file in _beside(path, endings)]


def _read(path: Path) -> Contents:
    headers = _beside(path, _HEADERS)
    if not headers:
        names = " or ".join(path.stem + ending for ending in _HEADERS.get(path.suffix.lower(), ()))
        raise AnalysisError(f"{path}: has no header beside it, which Curry would call {names}. Copy that here too.")
    description = _Description.of(headers[:1] + _beside(path, _LABELS))
    parameters = description.fields.get("DATA_PARAMETERS", {})
    if not {"numchannels", "numsamples"} <= parameters.keys():
        raise AnalysisError(f"{headers[0]}: does not count the channels and samples. Copy the original file again.")
    if int(parameters.get("numtrials", 1)) > 1 or int(parameters.get("frequencydomain", 0)):
        raise AnalysisError(f"{path}: holds epochs, averages or spectra. Give the continuous recording.")
    channel_count = int(parameters["numchannels"])
    require_few_channels(path, channel_count)
    channels, positions = _channels(path, description, channel_count)
    values, length_note = _values(path, parameters, channel_count)
    rate, rate_note = _rate(parameters)
    events, event_note = _events(path)
    contents = sampled(path, columns(values, list(channels)), list(channels.values()), rate)
    notes = [length_note, rate_note, event_note, _scale_note(description)]
    return with_events(replace(contents, setup=Setup(positions=positions)), events, notes=notes)


def _channels(path: Path, description: _Description, count: int) -> tuple[dict[int, Channel], dict[str, Floats]]:
    """Give the channels by their columns in the file, and the electrodes' positions by their labels."""
    channels: dict[int, Channel] = {}
    positions = {}
    listed = 0
    for group in (name.removeprefix(_GROUP) for name in description.fields if name.startswith(_GROUP)):
        device = description.fields[_GROUP + group]
        labels = description.lists.get(f"LABELS{group}", [])
        if len(labels) != int(device.get("numchanthisgroup", len(labels))):
            raise AnalysisError(
                f"{path}: its channels' labels are missing. Copy its header here too, and up to Curry 7 its .rs3 file."
            )
        in_order = range(listed + 1, listed + len(labels) + 1)
        numbers = [int(number) for number in description.lists.get(f"CHAN_IN_FILE{group}", in_order)]
        kind = "misc" if re.search("OTHER|MAG", group) else ""
        for label, number in zip(labels, numbers, strict=True):
            if number > 0:  # The reference is listed, but not stored.
                channels[number - 1] = Channel(label, kind, device.get("dataunit", ""))
                listed += 1
        places = description.lists.get(f"SENSORS{group}", [])
        if not kind and len(places) == len(labels):
            for label, place in zip(labels, places, strict=True):
                positions[label] = np.array(place.split()[:3], float) * _TO_RIGHT_AND_NOSE
    if not count or listed != count or sorted(channels) != list(range(count)):
        raise ValueError(f"its header counts {count} channels, but does not describe each of them once")
    return dict(sorted(channels.items())), {label: place for label, place in positions.items() if place.any()}


def _values(path: Path, parameters: dict[str, str], channel_count: int) -> tuple[Rows, str]:
    """Give samples × channels, and a note if they are not as many as the header states."""
    stated = int(parameters["numsamples"])
    data_format = parameters.get("dataformat", "FLOAT")
    byte_order = parameters.get("databyteorder", "INTEL")
    is_by_channel = parameters.get("datasamporder") == "CHAN"
    is_text = bool(_NUMBERS.fullmatch(head_of(path)))  # The header does not always say so.
    is_float = data_format in _FLOAT_FORMATS and byte_order == "INTEL" and parameters.get("dataguid") != _COMPRESSED
    if (is_text and is_by_channel) or not (is_text or is_float):
        raise AnalysisError(f"{path}: is compressed or in a rare format. Save it from Curry in its raw float format.")
    if is_by_channel:
        return _channel_after_channel(path, channel_count, stated), ""
    values = _text_rows(path, channel_count) if is_text else records(path, 0, np.dtype(("<f4", (channel_count,))))
    if 0 < stated < len(values):
        return values, f"The header states {stated:,} samples, but the file holds {len(values):,}, which were all read."
    return values, shortfall_note(stated, len(values))


def _channel_after_channel(path: Path, channel_count: int, length: int) -> Rows:
    if 4 * channel_count * length != path.stat().st_size:
        raise ValueError(f"its size does not fit the {length:,} samples that its header states")
    return bare_samples(path, np.dtype("<f4"), length, channel_count, is_by_channel=True)


def _text_rows(path: Path, channel_count: int) -> Rows:
    # A number and its separator take at least two bytes.
    values = spool_for(path, path.stat().st_size // (2 * channel_count), channel_count)
    if len(head_of(path).partition(b"\n")[0].split()) != channel_count:
        raise ValueError(f"its first line does not hold a number for each of its {channel_count} channels")
    with pd.read_csv(path, sep=r"\s+", header=None, dtype="f4", chunksize=BLOCK_VALUES // channel_count) as tables:
        for table in tables:
            values.append(table.to_numpy())
    return values


def _rate(parameters: dict[str, str]) -> tuple[float, str]:
    """The header states both the rate and the interval, which it rounds. Where they disagree, Curry uses the latter."""
    stated = float(parameters.get("samplefreqhz", 0))
    interval_us = float(parameters.get("sampletimeusec", 0))
    if not interval_us or math.isclose(1e6 / interval_us, stated, rel_tol=1e-3):
        return stated, ""
    rate = 1e6 / interval_us
    note = f"The header states {stated:g} Hz, but its sampling interval gives {rate:g} Hz, which was used."
    return rate, note if stated else ""


def _scale_note(description: _Description) -> str:
    devices = [fields for name, fields in description.fields.items() if name.startswith(_GROUP)]
    if all(float(device.get("commonscale", 1)) == 1 for device in devices):
        return ""
    return "The header gives a CommonScale. As in Curry's own Python reader, it was not applied to the stored values."


def _events(path: Path) -> tuple[list[Event], str]:
    files = _beside(path, _EVENTS)
    if not files:
        return [], "No .cef or .ceo file is beside the recording, so Curry's own list of events was not read."
    lists = _Description.of(files[:1]).lists
    if "NUMBER_LIST" not in lists:
        raise AnalysisError(f"{files[0]}: holds no list of events. Copy the original file again, or remove it.")
    rows = [line.split() for line in lists["NUMBER_LIST"] if line]
    remarks = dict(enumerate(lists.get("REMARK_LIST", [])))
    events = [
        Event(int(row[0]), str(int(row[2])), {"description": remarks[index]} if remarks.get(index) else {})
        for index, row in enumerate(rows)
    ]
    return events, f"The events are those of {files[0].name}, and {files[1].name} was not read." if files[1:] else ""


CURRY = FileFormat("Curry", (".cdt",), _recognises, guarded(_read, "Curry"), _companions, shared_endings=(".dat",))
