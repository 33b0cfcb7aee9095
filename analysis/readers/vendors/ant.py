"""ANT Neuro's files, decoded by antio as in MNE.

antio's C library ends the whole process on some damaged files, and never frees the samples that it has handed out.
So it runs in processes of its own, each of which decodes a bounded part.
"""

import json
import re
import struct
import subprocess
import sys
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from facecar.acquisition.rows import Spool
from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import Contents, require_few_channels, spool_for
from facecar.analysis.readers.file_format import FileFormat
from facecar.analysis.readers.vendors import ant_decoder
from facecar.analysis.readers.vendors.parts import (
    BLOCK_VALUES,
    Event,
    guarded,
    linked,
    namesakes,
    sampled,
    small_file,
    with_doubt,
    with_events,
)

_COMPANIONS = (".evt", ".seg", ".trg")
_VALUES_PER_PROCESS = 2**26
_LIBRARY = b"class dcEventsLibrary_c"
_SMALLEST_EVENT_BYTES = 64
_DISCONNECTED = "amplifier disconnected"
_RECONNECTED = "amplifier reconnected"
_PAUSE_CODES = ("__", "rs")
"""A discontinuity and a DC reset."""


@dataclass(frozen=True)
class _Trigger:
    code: str
    sample: int
    duration: int
    condition: str | None
    description: str | None
    impedances: str | None

    @property
    def text(self) -> str:
        return (self.condition or self.description or "").strip()

    @property
    def is_pause(self) -> bool:
        return self.code.lower() in _PAUSE_CODES or self.text.lower() in (_DISCONNECTED, _RECONNECTED)

    def as_event(self) -> Event:
        """A number keeps its name whatever text comes with it. Remarks and impedance checks have only the text."""
        code = self.text if self.code == "0" and self.text else self.code
        return Event(self.sample, code, {"description": self.text} if self.text else {})


def _recognises(path: Path, head: bytes) -> bool:
    """ANT's averages have the same form, under the ending .avr."""
    is_riff = head[:4] == b"RIFF" and head[8:12] == b"CNT "
    is_large_riff = head[:4] == b"RF64" and head[12:16] == b"CNT "
    return (is_riff or is_large_riff) and path.suffix.lower() != ".avr"


def _companions(path: Path) -> list[Path]:
    return list(namesakes(path, _COMPANIONS).values())


def _read(path: Path) -> Contents:
    companions = namesakes(path, _COMPANIONS)
    stated_events = _stated_events(companions[".evt"]) if ".evt" in companions else 0
    later_lengths = _later_segment_lengths(companions[".seg"]) if ".seg" in companions else []
    with linked({f"recording{ending}": file for ending, file in {".cnt": path, **companions}.items()}) as folder:
        description, values = _decode(path, folder)
        while len(values) < description["length"]:
            _decode(path, folder, values)
    if later_lengths and sum(later_lengths) >= len(values):
        raise AnalysisError(f"{companions['.seg']}: lists more samples than {path.name} has. Give its own .seg file.")

    triggers = [_Trigger(*fields) for fields in description["triggers"]]
    if not later_lengths and any(trigger.text.lower() == _RECONNECTED for trigger in triggers):
        raise AnalysisError(
            f"{path}: the amplifier was reconnected, and without {path.stem}.seg the later events cannot be placed. "
            "Copy that file here too."
        )
    pauses = [len(values) - rest for rest in accumulate(reversed(later_lengths))]
    pauses += [trigger.sample for trigger in triggers if trigger.code.lower() in _PAUSE_CODES]
    events = [trigger.as_event() for trigger in triggers if not trigger.is_pause]
    channels = [
        Channel(label, "misc" if re.fullmatch(r"BIP\d+", label) else "", unit)
        for label, unit in description["channels"]
    ]
    notes = []
    if ".trg" in companions and not stated_events:
        notes.append(_trigger_file_note(companions[".trg"], len(triggers)))
    if not companions.keys() & {".evt", ".trg"}:
        notes.append(f"{path.stem}.evt is not beside the recording, so only the triggers in the file itself were read.")
    contents = with_events(sampled(path, values, channels, description["rate"]), events, pauses, notes)
    return with_doubt(contents, _loss_note(path, stated_events - len(triggers)))


def _loss_note(path: Path, lost: int) -> str:
    if lost <= 0:
        return ""
    return (
        f"{lost} event(s) of {path.stem}.evt lie outside the EEG or cannot be read. If the recording was paused, "
        f"{path.stem}.seg must be beside it, or every event after the pause is placed too late."
    )


def _trigger_file_note(file: Path, found: int) -> str:
    """The library passes over a .trg file that is damaged or has another rate. Its first line is a header."""
    listed = len(small_file(file).strip().splitlines()) - 1
    if listed == found:
        return ""
    return f"{file.name} lists {max(listed, 0)} trigger(s), but {found} were read, so it may not be this recording's."


def _decode(path: Path, folder: Path, values: Spool | None = None) -> tuple[dict[str, Any], Spool]:
    """Let one process add the next part to the values. Gives its description of the recording too."""
    damaged = AnalysisError(
        f"{path}: ANT's library cannot read it, so it or its .evt file is cut short or damaged. "
        "Export it again, or as BrainVision."
    )
    first = 0 if values is None else len(values)
    command = [sys.executable, "-P", ant_decoder.__file__, "recording.cnt", str(first), str(_VALUES_PER_PROCESS)]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout
        line = process.stdout.readline()
        if not line.endswith(b"\n"):
            raise damaged
        description = json.loads(line)
        channel_count = len(description["channels"])
        require_few_channels(path, channel_count)
        if values is None:
            values = spool_for(path, description["length"], channel_count)
        while data := process.stdout.read(values.row_bytes * (BLOCK_VALUES // channel_count)):
            if len(data) % values.row_bytes:
                raise damaged
            values.append(np.frombuffer(data, np.float32).reshape(-1, channel_count))
    if process.returncode or len(values) != description["stop"]:
        raise damaged
    return description, values


def _stated_events(file: Path) -> int:
    """Count the events of an .evt file. The library makes room for as many as it states, however short it is."""
    data = small_file(file)
    _, found, rest = data.partition(_LIBRARY)
    if found and len(rest) > 4 and len(rest) >= rest[0] + 5:
        (count,) = struct.unpack_from("<I", rest, 1 + rest[0])  # It follows the list's name.
        if count * _SMALLEST_EVENT_BYTES <= len(rest):
            return int(count)
    raise AnalysisError(f"{file}: is cut short, or is no event file of ANT's. Copy the original again, or remove it.")


def _later_segment_lengths(file: Path) -> list[int]:
    """A .seg file gives the start and the number of samples of every segment but the first."""
    heading, *lines = small_file(file).decode("latin-1").strip().splitlines() or [""]
    stated = re.fullmatch(r"NumberSegments=\s*(\d+)\s*", heading)
    rows = [re.fullmatch(r"\s*\S+\s+\S+\s+(\d+)\s*", line) for line in lines]
    lengths = [int(row[1]) for row in rows if row]
    if not stated or not int(stated[1]) - 1 == len(lengths) == len(lines):
        raise AnalysisError(f"{file}: is cut short, or is no list of ANT's segments. Copy the original again.")
    return lengths


ANT = FileFormat("ANT Neuro", (".cnt",), _recognises, guarded(_read, "ANT Neuro"), _companions)
