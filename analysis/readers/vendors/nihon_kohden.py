"""Nihon Kohden's recordings: blocks of samples in .EEG, the labels in .21E, and the events in .LOG.

MNE's reader does not serve here. It cannot read a part that spans two blocks, takes FZ, CZ and PZ for other than EEG,
drops the line of marks, and finds one second of one channel in a file of the EEG-1200.
"""

import re
import struct
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np

from facecar.acquisition.rows import Rows, joined, mapped
from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.contents import Contents, require_few_channels
from facecar.analysis.readers.file_format import FileFormat
from facecar.analysis.readers.vendors.parts import (
    Event,
    assignments,
    guarded,
    ini_sections,
    namesakes,
    padded_text,
    records,
    sampled,
    shortfall_note,
    small_file,
    unpacked,
    with_doubt,
    with_events,
)
from facecar.analysis.text import decoded

_SIGNATURE = re.compile(rb"(EEG-\d{4}|QI-403|DAE-2100)[A-Z ]* V\d\d\.\d\d")
_COMPANIONS = (".21e", ".log", ".pnt")
_BLOCK_COUNT_AT = 0x91
_FIRST_WAVEFORM_AT = 0x17FE
_EXTENSION_AT = 0x3EE
_POINTER_BYTES = 20
_INPUT_BYTES = 10
_LOG_ENTRY_BYTES = 45
_FIRST_SUB_LOG = 22
_ZERO_LEVEL = 0x8000
_MICROVOLTS_PER_STEP = 3200 / 32768
_MILLIVOLTS_PER_STEP = 12002.9 / 32768
_MILLIVOLT_INPUTS = (*range(42, 74), 76, 77)
_ELECTRODES = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 Fz Cz Pz E PG1 PG2 A1 A2 T1 T2"
_USUAL_LABELS = {
    **dict(enumerate(_ELECTRODES.split())),
    **{25 + number: f"X{number}" for number in range(1, 12)},
    **{41 + number: f"DC{number:02}" for number in range(1, 33)},
    **dict(enumerate(("BN1", "BN2", "Mark1", "Mark2"), 74)),
}
_NOT_ON_THE_SCALP = re.compile(r"E|(X|PG|BN|BP|Input )\d.*|\$.*")
_MARKS = Channel("Events/Markers", "stim")


@dataclass(frozen=True)
class _Block:
    """What was recorded between a start and a stop."""

    inputs: tuple[int, ...]
    """The amplifier's number of each channel. A word of marks follows them in every sample."""
    rate: int
    origin: int
    stated_length: int | None

    def stored(self, path: Path) -> Rows:
        return records(path, self.origin, np.dtype(("<u2", (len(self.inputs) + 1,))), self.stated_length)


def _recognises(path: Path, head: bytes) -> bool:
    """The files beside the samples have the same signature."""
    ending = path.suffix.lower()
    has_waveform = head[_FIRST_WAVEFORM_AT : _FIRST_WAVEFORM_AT + 1] == b"\x01" and ending not in _COMPANIONS
    return bool(_SIGNATURE.match(head)) and (ending == ".eeg" or has_waveform)


def _companions(path: Path) -> list[Path]:
    return list(namesakes(path, _COMPANIONS).values())


def _read(path: Path) -> Contents:
    blocks = _blocks(path)
    inputs = blocks[0].inputs
    rate = blocks[0].rate
    if any((block.inputs, block.rate) != (inputs, rate) for block in blocks):
        raise AnalysisError(
            f"{path}: its channels or its rate change after a pause. Export it as EDF from Nihon Kohden's viewer."
        )
    parts = [block.stored(path) for block in blocks]
    lengths = [len(part) for part in parts]
    if 2 * (len(inputs) + 1) * sum(lengths) > path.stat().st_size:
        raise ValueError("its blocks overlap")
    steps = [_MILLIVOLTS_PER_STEP if number in _MILLIVOLT_INPUTS else _MICROVOLTS_PER_STEP for number in inputs]
    gains = np.array([*steps, 1], np.float32)
    zeros = np.array([_ZERO_LEVEL] * len(inputs) + [0], np.float32)
    values = mapped(joined(parts), lambda stored: (stored - zeros) * gains)

    companions = namesakes(path, _COMPANIONS)
    notes = [shortfall_note(sum(block.stated_length or 0 for block in blocks), len(values))]
    labels = _labels(companions[".21e"]) if ".21e" in companions else {}
    channels = [_channel(number, labels.get(number) or _usual_label(number)) for number in inputs]
    if unnamed := [_usual_label(number) for number in inputs if number not in labels]:
        notes.append(f"No {path.stem}.21E names these inputs, so they have their usual labels: {', '.join(unnamed)}.")
    events: list[Event] = []
    timing_note = ""
    if ".log" in companions:
        events, timing_note = _events(companions[".log"], rate)
    else:
        notes.append(f"{path.stem}.LOG is not beside the recording, so its events were not read.")
    contents = with_events(sampled(path, values, [*channels, _MARKS], rate), events, accumulate(lengths), notes)
    return with_doubt(contents, timing_note)


def _usual_label(number: int) -> str:
    return _USUAL_LABELS.get(number, f"Input {number}")


def _channel(number: int, label: str) -> Channel:
    if number in _MILLIVOLT_INPUTS:
        return Channel(label, "misc", "mV")
    return Channel(label, "misc" if _NOT_ON_THE_SCALP.fullmatch(label) else "", "uV")


def _pointers(path: Path, count_position: int) -> list[int]:
    """Read a list of addresses, which follows the byte that counts them."""
    (count,) = unpacked(path, count_position, "B")
    return [unpacked(path, count_position + 1 + _POINTER_BYTES * index, "<I")[0] for index in range(count)]


def _blocks(path: Path) -> list[_Block]:
    (signature,) = unpacked(path, 0, "16s")
    if not _SIGNATURE.match(signature):
        raise AnalysisError(f"{path}: is no Nihon Kohden recording. If it is BrainVision's, give its .vhdr file.")
    addresses = [address for control in _pointers(path, _BLOCK_COUNT_AT) for address in _pointers(path, control + 17)]
    if not addresses:
        raise ValueError("it lists no block of samples")
    (extension,) = unpacked(path, _EXTENSION_AT, "<I")
    if not (signature.startswith(b"EEG-12") and extension):
        return [_block(path, address) for address in addresses]
    if len(addresses) > 1:
        raise AnalysisError(
            f"{path}: is a paused recording of the EEG-1200, whose layout is not published. Export it as EDF from "
            "Nihon Kohden's viewer."
        )
    return [_extended_block(path, extension, _block(path, addresses[0]).rate)]


def _block(path: Path, address: int) -> _Block:
    rate_and_flags, tenths_of_seconds, count = unpacked(path, address + 0x1A, "<HI6xB")
    rate = rate_and_flags & 0x3FFF
    inputs = unpacked(path, address + 0x27, "B9x" * count)
    return _Block(inputs, rate, address + 0x27 + _INPUT_BYTES * count, tenths_of_seconds * rate // 10)


def _extended_block(path: Path, extension: int, rate: int) -> _Block:
    """The EEG-1200 keeps a stand-in for older programs. Its real samples run to the end of the file."""
    (control,) = unpacked(path, extension + 18, "<I")
    (address,) = unpacked(path, control + 20, "<I")
    (count,) = unpacked(path, address + 68, "<H")
    require_few_channels(path, count)
    inputs = unpacked(path, address + 72, "<" + "H8x" * count)
    return _Block(inputs, rate, address + 72 + _INPUT_BYTES * count, None)


def _labels(file: Path) -> dict[int, str]:
    sections = ini_sections(decoded(small_file(file)))
    named = assignments(sections.get("reference", []) + sections.get("electrode", []))
    return {int(number): label for number, label in named if number.isdecimal() and label}


def _events(file: Path, rate: int) -> tuple[list[Event], str]:
    """The log counts whole seconds of recorded EEG. A sub-log, if there is one, adds the fraction and more text."""
    log = small_file(file)
    events = []
    coarse_count = 0
    try:
        (block_count,) = struct.unpack_from("B", log, _BLOCK_COUNT_AT)
        for index in range(block_count):
            entries = _log_entries(log, index)
            additions = _log_entries(log, index + _FIRST_SUB_LOG) if block_count < _FIRST_SUB_LOG else []
            if len(additions) != len(entries):
                additions = [b""] * len(entries)
                coarse_count += len(entries)
            for entry, addition in zip(entries, additions, strict=True):
                seconds = 3600 * int(entry[20:22]) + 60 * int(entry[22:24]) + int(entry[24:26])
                fraction = float(b"0." + addition[24:30].strip(b"\0"))
                events.append(Event(round((seconds + fraction) * rate), padded_text(entry[:20] + addition[:20])))
    except (struct.error, ValueError) as error:
        raise AnalysisError(f"{file}: is cut short or damaged. Copy the original again, or remove it.") from error
    note = (
        f"{coarse_count} event(s) of {file.name} are timed only to the whole second, which is too coarse for ERPs. "
        "Use a trigger channel if there is one."
    )
    return events, note if coarse_count else ""


def _log_entries(log: bytes, index: int) -> list[bytes]:
    (address,) = struct.unpack_from("<I", log, _BLOCK_COUNT_AT + 1 + _POINTER_BYTES * index)
    if not address:
        return []
    (count,) = struct.unpack_from("B", log, address + 0x12)
    return list(struct.unpack_from(f"{_LOG_ENTRY_BYTES}s" * count, log, address + 0x14))


NIHON_KOHDEN = FileFormat(
    "Nihon Kohden", (), _recognises, guarded(_read, "Nihon Kohden"), _companions, shared_endings=(".eeg",)
)
