"""BrainVision: a header, a marker file, and samples as binary or text in either orientation."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from facecar.acquisition.rows import Lazy, Rows, Spool
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.bad_spans import with_ends
from facecar.analysis.readers.bare_samples import bare_samples
from facecar.analysis.readers.brainvision_header import Header
from facecar.analysis.readers.companions import Companion
from facecar.analysis.readers.contents import Contents, marker_table, steady_stamps
from facecar.analysis.readers.epoched import as_epochs
from facecar.analysis.readers.event_source import EventSource, SourceKind
from facecar.analysis.readers.file_format import FileFormat
from facecar.analysis.readers.mne_files import LOST, PAUSE
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.text import decoded

_NUMBER_FORMATS = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_FIRST_LINE = re.compile(r"\s*Brain ?Vision [\w -]*Header File", re.IGNORECASE)
_LINES_AT_ONCE = 4096
_TOGETHER = "Keep the .vhdr, .vmrk and .eeg files together."


def read_brainvision(path: Path) -> Contents:
    """Read the recording that a header describes."""
    header = Header.read(path)
    if not header.text("DataFile"):
        raise AnalysisError(f"{path}: is no BrainVision header. {_TOGETHER}")
    if header.text("DataType").upper() not in ("", "TIMEDOMAIN"):
        raise AnalysisError(f"{path}: holds {header.text('DataType')[:40]} data. Export the EEG in the time domain.")
    channels, resolutions = header.channels()
    interval_us = header.number("SamplingInterval")
    if not interval_us:
        raise AnalysisError(f"{path}: its SamplingInterval is 0. Give the header as the recorder wrote it.")
    rate = 1e6 / interval_us
    remarks = Remarks()
    sample_file, marker_file = _choose_files(header, remarks)
    is_text = header.text("DataFormat").upper() == "ASCII"
    values = (_text_samples if is_text else _binary_samples)(header, sample_file, len(channels), remarks)
    if (claimed := int(header.number("DataPoints", 0))) > len(values):
        remarks.note(f"The file is cut short: it holds {len(values):,} of {claimed:,} samples.")

    markers = _markers(marker_file, len(values), rate, remarks)
    names = markers["code"].str.lower()
    is_lost = names.isin(LOST) & (markers["duration"] > 0)
    is_pause = ~is_lost & (names.isin(LOST) | names.str.fullmatch(PAUSE.pattern))
    lost = markers[is_lost]
    contents = Contents(
        path,
        values,
        steady_stamps(len(values), rate),
        channels,
        rate,
        marker_table([], []),
        breaks=markers.loc[is_pause, "time"].tolist(),
        lost=list(zip(lost["time"], lost["time"] + lost["duration"], strict=True)),
        gains=resolutions,
        notes=remarks.notes,
        cautions=remarks.cautions,
        setup=header.setup([channel.label for channel in channels]),
        event_sources=list(_by_type(markers[~is_lost & ~is_pause])),
    )
    return _with_segments(contents, header, markers)


def _companions(header: Header) -> tuple[Companion, Companion]:
    """`$b` stands for the header's own name."""
    samples, markers = (header.text(name).replace("$b", header.path.stem) for name in ("DataFile", "MarkerFile"))
    return Companion.of(header.path, samples, ".eeg"), Companion.of(header.path, markers, ".vmrk")


def _all_files(path: Path) -> list[Path]:
    return [file for companion in _companions(Header.read(path)) for file in companion.files]


def _choose_files(header: Header, remarks: Remarks) -> tuple[Path, Path | None]:
    samples, markers = _companions(header)
    were_named_alike = Path(samples.name).stem.lower() == Path(markers.name).stem.lower()
    markers_have_moved = were_named_alike and markers.named is None and markers.namesake is not None
    sample_file = samples.choose("samples", remarks, was_renamed=markers_have_moved)
    if sample_file is None:
        raise AnalysisError(f"{header.path}: its samples, {samples.name}, are not beside it. {_TOGETHER}")
    was_renamed = were_named_alike and sample_file != samples.named
    if was_renamed and markers.namesake is None and markers.is_anothers:
        raise AnalysisError(
            f"{header.path}: was renamed with its samples, and the markers that it names, {markers.name}, now belong "
            f"to another header. Put its own marker file beside it, as {header.path.stem}.vmrk."
        )
    marker_file = markers.choose("markers", remarks, was_renamed)
    if marker_file is None and markers.name:
        remarks.note(f"Its marker file, {markers.name}, is not beside it.")
    return sample_file, marker_file


def _is_by_channel(header: Header) -> bool:
    return header.text("DataOrientation").upper() == "VECTORIZED"


def _binary_samples(header: Header, file: Path, channels: int, remarks: Remarks) -> Rows:
    number_format = header.text("BinaryFormat", "binary infos").upper() or "INT_16"
    if number_format not in _NUMBER_FORMATS:
        raise AnalysisError(
            f"{header.path}: its BinaryFormat is {number_format[:40]}. Export it as {' or '.join(_NUMBER_FORMATS)}."
        )
    is_big_endian = header.text("UseBigEndianOrder", "binary infos").upper() == "YES"
    # The format's description limits that flag to integers, but writers do not keep to it.
    stored = np.dtype(_NUMBER_FORMATS[number_format]).newbyteorder(">" if is_big_endian else "<")
    origin = int(header.number("DataOffset", 0, "binary infos"))
    size = max(0, file.stat().st_size - origin - int(header.number("TrailerSize", 0, "binary infos")))
    length, rest = divmod(size, stored.itemsize * channels)
    claimed = int(header.number("DataPoints", 0))
    if _is_by_channel(header):
        if claimed > length or (rest and not claimed):
            raise AnalysisError(f"{file}: is cut short, which mixes up its channels. Copy the original again.")
        length = claimed or length
    elif rest:
        remarks.note(f"{file.name} ends within a sample, so it is cut short or has another number of channels.")
    return bare_samples(file, stored, length, channels, _is_by_channel(header), origin)


def _text_samples(header: Header, file: Path, channels: int, remarks: Remarks) -> Rows:
    """Parse the text once, into temporary files."""
    skipped_lines, skipped_columns = (
        int(header.number(name, 0, "ascii infos")) for name in ("SkipLines", "SkipColumns")
    )
    has_decimal_commas = header.text("DecimalSymbol", "ascii infos") == ","
    with file.open(encoding="latin1") as text:
        lines = (line.replace(",", ".") if has_decimal_commas else line for line in islice(text, skipped_lines, None))
        lines = (line for line in lines if line.strip())
        try:
            if _is_by_channel(header):
                return _from_lines_of_channels(lines, channels, skipped_columns, int(header.number("DataPoints", 0)))
            return _from_lines_of_samples(lines, channels, skipped_columns)
        except ValueError as error:
            raise AnalysisError(
                f"{file}: its text does not fit its header ({str(error)[:120]}). Export it again, best as binary."
            ) from error


def _from_lines_of_samples(lines: Iterator[str], channels: int, skipped_columns: int) -> Rows:
    spool = Spool(np.float64, (channels,))
    while block := [line.split(None, skipped_columns)[-1].rstrip() for line in islice(lines, _LINES_AT_ONCE)]:
        text = "\n".join(block).replace(",", " ").replace(";", " ")
        numbers = np.loadtxt(io.StringIO(text), ndmin=2, comments=None)
        if numbers.shape[1] != channels:
            raise ValueError(f"a line has {numbers.shape[1]} values for {channels} channels")
        spool.append(numbers)
    return spool


def _from_lines_of_channels(lines: Iterator[str], channels: int, skipped_columns: int, claimed: int) -> Rows:
    spool = Spool(np.float64)
    lengths: list[int] = []
    for line in lines:
        cells = line.split()[skipped_columns:]
        # A channel's name may have spaces, and then takes more than the one column that the header skips.
        spool.append(np.array(cells[-claimed:] if skipped_columns else cells, np.float64))
        lengths.append(len(spool) - sum(lengths))
        if len(lengths) > channels:
            break
    if len(lengths) != channels or len(set(lengths)) > 1:
        raise ValueError(f"it should have {channels} lines of equal length")

    def read(start: int, stop: int) -> NDArray[Any]:
        return np.column_stack([spool[n * lengths[0] + start : n * lengths[0] + stop] for n in range(channels)])

    return Lazy(lengths[0], read)


def _markers(file: Path | None, length: int, rate: float, remarks: Remarks) -> pd.DataFrame:
    """List `type`, `code`, `time` and `duration` of the markers that lie within the samples."""
    marker_file = Header.read(file) if file else Header(Path(), {})
    listed = marker_file.markers()
    if file and "marker infos" not in marker_file.sections:
        remarks.note(f"{file.name} is no BrainVision marker file.")
    if beyond := int((listed["sample"] >= length + 1).sum()):
        remarks.note(f"{beyond} marker(s) lie beyond the end of the EEG, so the file may be cut short.")
    listed = listed[listed["sample"] < length + 1].reset_index(drop=True)
    markers = marker_table(listed["sample"] / rate, map(_code, listed["type"], listed["description"]))
    return markers.assign(type=listed["type"], duration=listed["size"] / rate)


def _code(kind: str, description: str) -> str:
    """Type and description, as in "Stimulus/S 10", are one code with the description alone."""
    if kind.lower() in ("new segment", "bad interval"):
        return kind
    return description or kind


def _by_type(markers: pd.DataFrame) -> Iterator[EventSource]:
    """Each type of marker is a source, since a comment or a response may bear the number of a stimulus."""
    for kind, of_kind in markers.groupby("type", sort=False):
        events = with_ends(of_kind[["time", "code"]], of_kind["duration"])
        yield EventSource(SourceKind.ANNOTATIONS, f"{kind} markers".strip(), events)


def _with_segments(contents: Contents, header: Header, markers: pd.DataFrame) -> Contents:
    """Analyzer exports epochs as segments of one length, each with a marker `Time 0` at the same place."""
    length = int(header.number("SegmentDataPoints", 0))
    zeros = markers.loc[markers["type"].str.lower() == "time 0", "time"]
    if header.text("Averaged").upper() == "YES":
        raise AnalysisError(f"{header.path}: holds an average, and no single trials. Export the segments themselves.")
    if header.text("SegmentationType").upper() != "MARKERBASED" or not length or zeros.empty:
        return contents
    before = round(zeros.iloc[0] * contents.nominal_rate) % length
    return as_epochs(replace(contents, format="BrainVision epochs"), -before / contents.nominal_rate, length)


BRAINVISION = FileFormat(
    "BrainVision",
    (".vhdr",),
    lambda _, head: bool(_FIRST_LINE.match(decoded(head[:256]))),
    read_brainvision,
    _all_files,
)
