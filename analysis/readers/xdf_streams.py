"""Choose among the streams of an XDF file, and put them on one time axis."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np

from facecar.acquisition.addresses import choices_for
from facecar.acquisition.connectors import likely_eeg
from facecar.acquisition.rows import Lazy, Rows, joined, row, spans
from facecar.acquisition.sensors import is_body_stream
from facecar.acquisition.xdf_reader import Stream
from facecar.analysis.errors import AnalysisError, NoTrialsError
from facecar.analysis.readers.marker_streams import is_marker_stream
from facecar.analysis.recording import LOWEST_RATE_HZ, Floats, Integers

_RESET_S = 1.0


def eeg_stream(path: Path, streams: Sequence[Stream], choice: str) -> Stream:
    """An amplifier that returned as a new stream continues its first."""
    signals = [stream for stream in streams if not stream.header.holds_markers]
    named = _chosen(path, signals, choice, "stream") if choice else []
    candidates = (_of_eeg_type(named) or named) if choice else _likeliest(signals)
    if not any(len(stream.stamps) for stream in candidates):
        listing = ", ".join(
            f'"{one.header.name}" ({len(one.stamps)} samples, {one.header.nominal_rate:g} Hz)' for one in streams
        )
        raise NoTrialsError(f"{path}: holds no EEG. Its streams: {listing}. Record the amplifier's stream too.")
    parts = sorted((stream for stream in candidates if len(stream.stamps)), key=lambda stream: row(stream.stamps, 0))
    if not all(_continues(*pair) for pair in pairwise(parts)):
        raise _ambiguous(path, parts, "EEG streams", "stream")
    return _joined(parts)


def signals_beside(eeg: Stream, streams: Sequence[Stream]) -> list[Stream]:
    """Each other signal that has samples, with its later lives, and on the EEG's time axis."""
    lives: list[list[Stream]] = []
    others = (one for one in streams if len(one.stamps) and not one.header.holds_markers)
    for stream in sorted(others, key=lambda one: row(one.stamps, 0)):
        if earlier := next((own for own in lives if _continues(own[-1], stream)), None):
            earlier.append(stream)
        else:
            lives.append([stream])
    return [past_clock_resets(eeg, [_joined(own)])[1][0] for own in lives if own[0].header is not eeg.header]


def marker_streams(path: Path, streams: Sequence[Stream], choice: str) -> list[Stream]:
    """Two of one name that ran side by side are likely from two rooms."""
    found = [stream for stream in streams if is_marker_stream(stream.header) and len(stream.stamps)]
    if choice:
        found = _chosen(path, found, choice, "marker_stream")
    for one, other in combinations(found, 2):
        is_concurrent = row(one.stamps, 0) <= row(other.stamps, -1) and row(other.stamps, 0) <= row(one.stamps, -1)
        if one.header.name == other.header.name and (is_concurrent or one.header.host != other.header.host):
            raise _ambiguous(path, [one, other], "marker streams of one name", "marker_stream")
    return found


def past_clock_resets(eeg: Stream, markers: Sequence[Stream]) -> tuple[Stream, list[Stream]]:
    """Where a clock that all streams share went back, later stamps are moved on, so that no time occurs twice."""
    jumps = _steps_back(eeg.stamps, _RESET_S)
    theirs = [_steps_back(one.stamps, _RESET_S * one.header.is_continuous) for one in markers] if len(jumps) else []
    if not len(jumps) or any(len(own) != len(jumps) for own in theirs):
        return eeg, list(markers)
    shifts = np.cumsum([0, *(row(eeg.stamps, jump - 1) - row(eeg.stamps, jump) + _RESET_S for jump in jumps)])

    def moved(stream: Stream, own: Integers) -> Stream:
        def read(start: int, stop: int) -> Floats:
            return np.asarray(stream.stamps[start:stop] + shifts[np.searchsorted(own, np.arange(start, stop), "right")])

        return replace(stream, stamps=Lazy(len(stream.stamps), read))

    return moved(eeg, jumps), list(map(moved, markers, theirs))


def _steps_back(stamps: Rows, tolerance: float) -> Integers:
    found = [
        start + 1 + np.flatnonzero(np.diff(stamps[start : stop + 1]) < -tolerance) for start, stop in spans(len(stamps))
    ]
    return np.concatenate(found)


def _of_eeg_type(signals: Sequence[Stream]) -> list[Stream]:
    likely = likely_eeg([stream.header.address for stream in signals])
    return [stream for stream in signals if stream.header.address in likely]


def _likeliest(signals: Sequence[Stream]) -> list[Stream]:
    declared = _of_eeg_type(signals)
    fast = [stream for stream in signals if not 0 < stream.header.nominal_rate < LOWEST_RATE_HZ]
    return declared or [
        stream for stream in fast if not (is_marker_stream(stream.header) or is_body_stream(stream.header))
    ]


def _joined(parts: Sequence[Stream]) -> Stream:
    return Stream(parts[0].header, joined([one.stamps for one in parts]), joined([one.values for one in parts]))


def _continues(earlier: Stream, later: Stream) -> bool:
    one, other = earlier.header, later.header
    is_same = (one.name, one.host) == (other.name, other.host) and one.has_layout_of(other)
    return bool(is_same and row(earlier.stamps, -1) < row(later.stamps, 0))


def _chosen(path: Path, streams: Sequence[Stream], choice: str, setting: str) -> list[Stream]:
    chosen = [stream for stream in streams if stream.header.address.answers_to(choice)]
    if not chosen:
        listing = ", ".join(str(stream.header.address) for stream in streams) or "none"
        raise AnalysisError(
            f'{path}: has no stream "{choice}", but {listing}. Correct {setting} under [analysis.reading].'
        )
    return chosen


def _ambiguous(path: Path, streams: Sequence[Stream], what: str, setting: str) -> AnalysisError:
    addresses = [stream.header.address for stream in streams]
    return AnalysisError(
        f"{path}: holds {len(streams)} {what}: {', '.join(map(str, addresses))}. Choose one with {setting} under "
        f"[analysis.reading]: {choices_for(addresses)}."
    )
