"""Put the body's signals on the EEG's time axis, whichever stream or channel they came in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from facecar.acquisition import sensors
from facecar.acquisition.rows import Rows, columns, gathered
from facecar.acquisition.stream_header import Channel, StreamHeader
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers import timeline
from facecar.analysis.readers.contents import Contents
from facecar.analysis.readers.timed_stream import TimedStream
from facecar.analysis.recording import BODY_RATE_HZ, BodySignal, Floats

# As long as a hole that a sitting does not repeat a trial for.
_BRIDGED_S = 1.0
_MICROSIEMENS_TIMES = {"ohm": 1e6, "ohms": 1e6, "ω": 1e6, "kohm": 1e3, "kohms": 1e3, "kω": 1e3}


@dataclass(frozen=True)
class Carrier:
    """The EEG's stream, with all its channels."""

    header: StreamHeader
    values: Rows
    stretches: Sequence[timeline.Stretch]
    rate: float


def header_of(contents: Contents, channels: list[Channel]) -> StreamHeader:
    return replace(contents.stream or StreamHeader("", "EEG", 0, "float32", [], {}), channels=channels)


def choices_in(contents: Contents, settings: sensors.Choices) -> sensors.Choices:
    """The analyst's win over the recording's own."""
    return {kind: choice or contents.sensors.get(kind, "") for kind, choice in settings.items()}


def read_body(contents: Contents, eeg: Carrier, choices: sensors.Choices) -> tuple[dict[str, BodySignal], list[str]]:
    """With notes."""
    body, notes = {}, list[str]()
    for kind, choice in choices.items():
        found = sensors.candidates([eeg.header, *(one.header for one in contents.beside)], kind, choice)
        if len(found) > 1:
            raise AnalysisError(f"{contents.path}: {sensors.ambiguity(kind, found, 'analysis.reading')}")
        if not found:
            notes += [] if choice.lower() == sensors.NONE else [_absent(kind, choice)]
        elif isinstance(signal := _signal(kind, found[0], contents, eeg), str):
            notes.append(f"The {sensors.TITLES[kind]}, {found[0]}, is not used: {signal}.")
        else:
            body[kind] = signal
    return body, notes


def _signal(kind: str, sensor: sensors.Sensor, contents: Contents, eeg: Carrier) -> BodySignal | str:
    """Or why it is of no use."""
    rows, stretches, gain = eeg.values, eeg.stretches, 1.0
    if stream := next((one for one in contents.beside if one.header is sensor.header), None):
        rows = stream.values
        stretches = TimedStream.of(stream).stretches
        if not stretches:
            return "its time stamps do not advance"
    else:
        gain = contents.gains_of([sensor.column])[0]
    if sensor.header is eeg.header and sensor.channel.label in contents.bad_channels:
        return "the file marks it as bad"
    rate, unit = timeline.measured_rate(list(stretches)), sensor.channel.unit
    values = gathered(columns(rows, [sensor.column]))[:, 0].astype(np.float64) * gain
    if not len(known := values[np.isfinite(values)]) or known.min() == known.max():
        return "it is flat"
    if kind == sensors.PULSE and rate < 0.99 * sensors.LOWEST_PULSE_RATE_HZ:
        return f"at {rate:.3g} Hz it is no pulse wave"
    if kind == sensors.SKIN and (scale := _MICROSIEMENS_TIMES.get(unit.lower())):
        values, unit = scale / np.where(values > 0, values, np.nan), "microsiemens"
    times, values = _thinned(stretches, values, max(1, int(rate // BODY_RATE_HZ)))
    segments = [_at(_grid(one, eeg.rate), times, values, 1 / rate) for one in eeg.stretches]
    if not any(np.isfinite(one).any() for one in segments):
        return "it never overlaps the EEG, so it ran at another time or on another clock"
    return BodySignal(str(sensor), sensors.symbol(unit), rate, segments)


def _thinned(stretches: Sequence[timeline.Stretch], values: Floats, factor: int) -> tuple[Floats, Floats]:
    """Means over so many samples, at their dejittered times. What is lost, or goes back in time, is left out."""
    pieces = []
    for one in stretches:
        count = (one.stop - one.start) // factor * factor
        pair = np.array([one.times(0, count), values[one.start : one.start + count]])
        pieces.append(pair.reshape(2, -1, factor).mean(axis=2))
    times, means = np.hstack(pieces)
    is_usable = np.isfinite(means) & (times > np.maximum.accumulate(np.append(-np.inf, times))[:-1])
    return times[is_usable], means[is_usable]


def _grid(stretch: timeline.Stretch, rate: float) -> Floats:
    """A segment's seconds count its samples at the nominal rate, which the clock need not agree with."""
    seconds = np.arange(ceil((stretch.stop - stretch.start) / rate * BODY_RATE_HZ)) / BODY_RATE_HZ
    return np.asarray(stretch.first_time + seconds * rate * stretch.period)


def _at(grid: Floats, times: Floats, values: Floats, period: float) -> Floats:
    if len(times) < 2:
        return np.full(len(grid), np.nan)
    edges = np.concatenate([[-np.inf], times, [np.inf]])
    before, after = (edges[np.searchsorted(edges, grid) - back] for back in (1, 0))
    is_known = (after - before < _BRIDGED_S + 2 * period) | (np.minimum(after - grid, grid - before) <= period)
    return np.where(is_known, np.interp(grid, times, values), np.nan)


def _absent(kind: str, choice: str) -> str:
    cause = f'No stream or channel is called "{choice}"' if choice else "No stream or channel has a usual name for it"
    return (
        f"The {sensors.TITLES[kind]} is missing. {cause}. Set {kind} under [analysis.reading] to its name, "
        f'or to "{sensors.NONE}".'
    )
