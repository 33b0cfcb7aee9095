"""Put the markers of an amplifier's own stream on the samples at which their triggers came."""

import re
from dataclasses import replace

import numpy as np

from facecar.acquisition.connectors import Connector, MarkerTime
from facecar.acquisition.rows import Rows, columns
from facecar.acquisition.xdf_reader import Stream
from facecar.analysis.readers import timeline
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.readers.timed_stream import TimedStream
from facecar.analysis.recording import Floats, Integers

_NOT_FOUND = -1
_LATEST_STAMP_S = 2.0
"""A sample that waited in a stalled link can be stamped this long after it was taken."""
_EARLIEST_STAMP_S = 0.2
_SAME_STAMP_S = 0.01
_LONGEST_CHUNK_S = 0.1


def on_their_samples(eeg: TimedStream, markers: Stream, connector: Connector, remarks: Remarks) -> Stream:
    """Give each marker the time of its sample on the EEG's straightened time axis, as far as the connector tells it."""
    labels = [channel.label.lower() for channel in eeg.header.channels]
    counter = connector.marker_counter if markers.header.is_text else None
    counter = counter if counter and counter[0].lower() in labels else None
    if (connector.marker_time is MarkerTime.UNKNOWN and not counter) or not eeg.stretches:
        return markers
    stamps = np.array(markers.stamps[:], np.float64)
    values = markers.values[:]
    if connector.repeats_markers:
        is_repeat = np.append(False, (values[1:, 0] == values[:-1, 0]) & (np.diff(stamps) < _LONGEST_CHUNK_S))
        stamps = stamps[~is_repeat]
        values = values[~is_repeat]

    samples = np.full(len(stamps), _NOT_FOUND)
    if connector.marker_time is not MarkerTime.UNKNOWN:
        samples = _samples_by_stamp(eeg, stamps)
    if counter:
        label, pattern = counter
        counts = columns(eeg.values, [labels.index(label.lower())])
        counted = _samples_by_number(counts, eeg.stretches, stamps, values[:, 0].tolist(), pattern)
        samples = np.where(counted == _NOT_FOUND, samples, counted)
        if count := np.count_nonzero(counted != _NOT_FOUND):
            remarks.note(
                f'{count} marker(s) of "{markers.header.name}" were placed where the channel {label} has their number.'
            )
    is_found = samples != _NOT_FOUND
    stamps[is_found] = timeline.times_at(eeg.stretches, samples[is_found])
    return replace(markers, stamps=stamps, values=values)


def _samples_by_stamp(eeg: TimedStream, stamps: Floats) -> Integers:
    """Find the sample that bears each marker's stamp. Chunks that are stamped on arrival overlap in time."""
    windows = [_window(eeg.stretches, stamp) for stamp in stamps]

    def closest(shift_s: float) -> tuple[Integers, Floats]:
        samples = np.full(len(stamps), _NOT_FOUND)
        misses = np.full(len(stamps), np.inf)
        for marker, (start, stop) in enumerate(windows):
            if stop > start:
                differences = eeg.stamps[start:stop] - (stamps[marker] + shift_s)
                place = np.abs(differences).argmin()
                samples[marker] = start + place
                misses[marker] = differences[place]
        return samples, misses

    # Each stream has clock offsets of its own, which leave equal stamps slightly apart.
    misses = closest(0.0)[1]
    is_close = np.abs(misses) < _SAME_STAMP_S
    samples, misses = closest(float(np.median(misses[is_close])) if is_close.any() else 0.0)
    return np.where(np.abs(misses) < _SAME_STAMP_S, samples, _NOT_FOUND)


def _samples_by_number(
    counter: Rows, stretches: list[timeline.Stretch], stamps: Floats, texts: list[bytes], pattern: str
) -> Integers:
    """The count starts again with each connection, so a number is looked for only around its marker's stamp."""
    samples = np.full(len(stamps), _NOT_FOUND)
    for marker, text in enumerate(texts):
        if numbered := re.match(pattern, text.decode(errors="replace")):
            start, stop = _window(stretches, stamps[marker])
            counts = counter[start:stop][:, 0]
            # In single precision, a large count is rounded as the number then is.
            number = np.array(int(numbered[1][:15])).astype(counts.dtype)
            if len(places := np.flatnonzero(counts == number)):
                samples[marker] = start + places[len(places) // 2]
    return samples


def _window(stretches: list[timeline.Stretch], stamp: float) -> tuple[int, int]:
    """Find the samples that may have been stamped at this time."""
    for stretch in stretches:
        if stretch.first_time - _SAME_STAMP_S <= stamp <= stretch.last_time + _EARLIEST_STAMP_S:
            reach_s = stamp - stretch.first_time + np.array([-_LATEST_STAMP_S, _EARLIEST_STAMP_S])
            start, stop = (stretch.start + reach_s / stretch.period).clip(stretch.start, stretch.stop).astype(int)
            return int(start), int(stop)
    return 0, 0
