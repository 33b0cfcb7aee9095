"""Events from numbers: trigger channels, and marker streams that are not text."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from facecar.acquisition.rows import USUAL_CHANNELS, Rows, spans
from facecar.acquisition.stream_header import Channel, StreamHeader
from facecar.analysis.readers import timeline
from facecar.analysis.readers.codes import normal_code
from facecar.analysis.readers.contents import marker_table
from facecar.analysis.recording import Floats, Integers

_TRIGGER = re.compile(r"trig|trg|stim|sti(?![a-z])|status|marker|event", re.IGNORECASE)
_CODE_BITS, _LOW_BYTE = 0xFFFF, 0xFF
_SAME_EVENT_S = 0.1


def trigger_columns(channels: Sequence[Channel]) -> list[int]:
    return [column for column, one in enumerate(channels) if _TRIGGER.match(one.label) or _TRIGGER.match(one.type)]


def pulses(levels: NDArray[Any]) -> tuple[Integers, Integers]:
    """The sample at which each code begins, and the code. A channel that holds no whole numbers gives none."""
    levels = np.nan_to_num(levels.astype(np.float64), posinf=0, neginf=0).clip(-(2**31), 2**32)
    if np.abs(levels).max(initial=0) < 0.1:
        levels *= 1e6  # The file calls its codes microvolts, and they were read as volts.
    if not len(levels) or np.abs(levels - np.rint(levels)).max() > 0.25:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    # BioSemi reports its own state above the sixteenth bit, and unconnected lines stay high.
    codes = np.rint(levels).astype(np.int64) & _CODE_BITS
    codes &= ~(np.bitwise_and.reduce(codes) & ~_LOW_BYTE)
    starts = np.flatnonzero(np.diff(codes, prepend=codes[0]))
    starts = starts[codes[starts] != 0]
    return starts, codes[starts]


def with_pulses(
    markers: pd.DataFrame, time_of: Callable[[Integers], Floats], triggers: Rows, gains: Floats | float = 1
) -> pd.DataFrame:
    """A pulse stands in for a marker of the same code beside it, since it has its sample for certain."""
    changes, all_levels = _changes(triggers)
    for levels in (all_levels * gains).T:
        starts, codes = pulses(levels)
        samples = changes[starts]
        if not len(samples):
            continue
        found, known = marker_table(time_of(samples), codes), markers.get("value", markers["code"]).map(normal_code)
        is_repeat = np.zeros(len(markers), bool)
        for code in set(known) & set(found["code"]):
            same = (known == code).to_numpy()
            is_repeat[same] = (
                _distance(markers["time"].to_numpy()[same], found["time"][found["code"] == code]) < _SAME_EVENT_S
            )
        markers = pd.concat([markers[~is_repeat], found]).sort_values("time", kind="stable", ignore_index=True)
    return markers


def _changes(triggers: Rows) -> tuple[Integers, NDArray[Any]]:
    """The rows that differ from the one before, with their numbers."""
    numbers, levels = [np.empty(0, np.int64)], [triggers[:0]]
    for start, stop in spans(len(triggers), USUAL_CHANNELS) if levels[0].shape[1] else ():
        block = np.nan_to_num(triggers[start:stop], posinf=0, neginf=0)
        changed = np.flatnonzero(np.append(True, (block[1:] != block[:-1]).any(axis=1)))
        numbers.append(start + changed)
        levels.append(block[changed])
    return np.concatenate(numbers), np.concatenate(levels)


def is_marker_stream(header: StreamHeader) -> bool:
    is_called_so = (
        len(header.channels) == 1 and header.type.lower() != "eeg" and _TRIGGER.search(header.name + header.type)
    )
    return bool(header.channels and (header.holds_markers or is_called_so))


def stream_markers(header: StreamHeader, stamps: Floats, values: NDArray[Any]) -> pd.DataFrame:
    """Each keeps its own time stamp, whatever rate the stream declares."""
    if header.is_text:
        texts = (text.decode(errors="replace") if isinstance(text, bytes) else text for text in values[:, 0])
        return marker_table(stamps, texts)
    if header.type.lower() == "annotations":  # mne-lsl has a channel for each label.
        rows, columns = np.nonzero(values)
        return marker_table(stamps[rows], (header.channels[column].label for column in columns))
    codes = values[:, 0]
    if header.nominal_rate and timeline.advances(stamps) and timeline.typical_period(stamps) < 2 * header.period_s:
        # It does send at its rate, so it holds each code for some samples, or zeros.
        is_new = (codes != 0) & (codes != np.roll(codes, 1))
        if (codes == 0).any() or is_new.mean() < 0.2:
            return marker_table(stamps[is_new], codes[is_new])
    is_event = (codes != 0) | (not header.nominal_rate)
    return marker_table(stamps[is_event], codes[is_event])


def _distance(times: Floats, others: pd.Series) -> Floats:
    edges = np.concatenate([[-np.inf], np.sort(others), [np.inf]])
    after = np.searchsorted(edges, times).clip(1, len(edges) - 1)
    nearest: Floats = np.minimum(edges[after] - times, times - edges[after - 1])
    return nearest
