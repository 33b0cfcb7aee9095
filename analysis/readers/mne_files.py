"""What the readers that go through MNE share: its errors and warnings, and the contents of a Raw."""

import errno
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from facecar.acquisition.rows import Rows
from facecar.acquisition.stream_header import Channel
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.bad_spans import with_ends
from facecar.analysis.readers.contents import (
    Contents,
    Span,
    marker_table,
    require_few_channels,
    spool_for,
    steady_stamps,
)
from facecar.analysis.readers.event_source import with_free_names
from facecar.analysis.recording import UNREFERENCED, Setup

DROPOUT = "BAD_dropout"
SIMULATED = "Simulated data"
LOST = (DROPOUT.lower(), "bad_acq_skip", "bad_nan")
"""The annotations, in lower case, over samples that are only filling."""
PAUSE = re.compile(r"(?:edge |bad )?boundary|new segment.*|-99(?:\.0)?")
_BLOCK_VALUES = 2**22
_ORIGINAL = "Give the original, with the files that belong to it."
_LONGEST_MESSAGE = 240
# The content decides the format, so names do not matter. The others speak of the library, and not of the file.
_HANDLED = re.compile(r"This filename .* does not conform to MNE naming conventions")
_ABOUT_THE_LIBRARY = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning, ImportWarning)


@contextmanager
def opening(path: Path, kind: str, remedy: str = _ORIGINAL) -> Iterator[list[str]]:
    """Turn whatever a library raises into a message, and each of its warnings about the file into a note."""
    notes: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
            warnings.simplefilter("always")
            yield notes
    except (AnalysisError, MemoryError, PermissionError):
        raise
    except Exception as error:  # MNE raises whatever its parsing happens to hit.
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            raise
        raise AnalysisError(
            f"{path}: cannot be read as {kind} ({_line(error) or type(error).__name__}). {remedy}"
        ) from error
    about_the_file = (warning for warning in caught if not issubclass(warning.category, _ABOUT_THE_LIBRARY))
    notes.extend(dict.fromkeys(filter(None, (_as_note(str(warning.message), kind) for warning in about_the_file))))


def _line(message: object) -> str:
    return " ".join(str(message).split())[:_LONGEST_MESSAGE]


def _as_note(warning: str, kind: str) -> str:
    if omitted := re.match(r"Omitted (\d+) annotation", warning):
        return f"{omitted[1]} marker(s) lie beyond the end of the EEG, so the file may be cut short."
    if warning.startswith(("Number of records from the header", "Invalid tag with only")):
        return "The file's length is not what its header says, so its end may be missing."
    return "" if _HANDLED.match(warning) else f'The library that reads {kind} warned: "{_line(warning)}"'


def contents_of(raw: mne.io.BaseRaw, path: Path, values: Rows | None = None) -> Contents:
    """Take what a Raw holds. `values`, as samples × channels, stand in for those that MNE would read."""
    rate = raw.info["sfreq"]
    require_few_channels(path, len(raw.ch_names))
    found = raw.annotations
    annotations = pd.DataFrame(
        {"onset": found.onset - raw.first_time, "duration": found.duration, "text": list(map(str, found.description))}
    )
    extras = pd.DataFrame([dict(extra) for extra in found.extras], dtype=object)
    markers, breaks, lost = sorted_annotations(annotations, rate, further=extras)
    return Contents(
        path,
        decoded_spans(path, raw, [(0, len(raw))]) if values is None else values,
        steady_stamps(len(raw), rate),
        channels_of(raw.info),
        rate,
        markers,
        breaks,
        lost,
        bad_channels=raw.info["bads"],
        simulated=raw.info["description"] == SIMULATED,
        setup=setup_of(raw.info),
    )


def channels_of(info: mne.Info) -> list[Channel]:
    """List the channels. MNE gives every voltage in volts."""
    return [Channel(name, kind, "V") for name, kind in zip(info.ch_names, info.get_channel_types(), strict=True)]


def setup_of(info: mne.Info) -> Setup:
    """Collect what MNE knows. Where it knows no filter, it puts 0 Hz and half the rate in their place."""
    highpass = info["highpass"] or None
    lowpass = info["lowpass"] if info["lowpass"] and info["lowpass"] < info["sfreq"] / 2 else None
    points = {channel["ch_name"]: np.array(channel["loc"][:3], np.float64) for channel in info["chs"]}
    return Setup(
        mains_hz=info["line_freq"] or None,
        cutoffs_hz=dict.fromkeys(info.ch_names, (highpass, lowpass)),
        sidecar=UNREFERENCED if info.get("temp") == UNREFERENCED else {},
        positions={name: point for name, point in points.items() if np.isfinite(point).all() and point.any()},
    )


def sorted_annotations(
    annotations: pd.DataFrame, rate: float, snaps_to_samples: bool = True, further: pd.DataFrame | None = None
) -> tuple[pd.DataFrame, list[float], list[Span]]:
    """Sort `onset`, `duration` and `text` into markers, the times of pauses, and spans of lost samples.

    `further` has more columns for the same rows, which the markers keep.
    """
    onsets = annotations["onset"].to_numpy(np.float64)
    ends = onsets + annotations["duration"].to_numpy(np.float64)
    starts = np.rint(onsets * rate) / rate if snaps_to_samples else onsets
    ends = np.rint(ends * rate) / rate if snaps_to_samples else ends
    names = [text.strip().lower() for text in annotations["text"]]
    is_lost = np.array([name in LOST for name in names], bool) & (ends > starts)
    is_pause = np.array([name in LOST or bool(PAUSE.fullmatch(name)) for name in names], bool) & ~is_lost

    markers = with_ends(marker_table(starts, annotations["text"]), ends - starts)
    if further is not None:
        markers = markers.join(with_free_names(further.reset_index(drop=True)))
    breaks = np.ceil(onsets[is_pause] * rate - 0.25) / rate  # EEGLAB puts a boundary between two samples.
    lost = list(zip(starts[is_lost].tolist(), ends[is_lost].tolist(), strict=True))
    return markers[~is_lost & ~is_pause].reset_index(drop=True), breaks.tolist(), lost


def decoded_spans(path: Path, raw: mne.io.BaseRaw, spans: Sequence[tuple[int, int]], packet: int = 1) -> Rows:
    """Let MNE decode these spans of samples, once, and join them in a temporary file.

    Where a format stores `packet` samples together, MNE misreads a block that begins inside a packet.
    """
    channel_count = len(raw.ch_names)
    values = spool_for(path, sum(stop - start for start, stop in spans), channel_count)
    step = packet * max(1, _BLOCK_VALUES // (channel_count * packet))
    for start, stop in spans:
        for first in range(start, stop, step):
            values.append(raw.get_data(start=first, stop=min(first + step, stop)).T)
    return values
