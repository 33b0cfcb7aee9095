"""Dress the simulated head's signal as a vendor's connector would send it."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from facecar.acquisition import lsl
from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.settings import CHANNELS
from facecar.acquisition.stream_header import NUMBER_FORMATS, Channel
from facecar.acquisition.xdf import Stamps

_PULSE_S = 0.005
_TRANSPORT_S = 0.002
"""An assumed mean delay from the amplifier to its connector."""
_COMMON_MODE_UV = 140.0
_MAINS_HZ = 50


@dataclass(frozen=True)
class Chunk:
    """What an amplifier knows of one chunk beside its electrodes. Each array has a value for each sample."""

    numbers: NDArray[np.int64]
    """The samples' own, counted from 0."""
    times: Stamps
    levels: NDArray[np.int64]
    """The code on the trigger lines."""
    has_changed: NDArray[np.bool_]
    """Whether the level differs from that of the sample before."""
    pulses_so_far: NDArray[np.int64]


@dataclass(frozen=True)
class Extra:
    """A channel that is no electrode."""

    channel: Channel
    signal: Callable[[Chunk], Any]


@dataclass(frozen=True)
class MarkerStream:
    """The stream on which a connector sends the triggers as text."""

    name: str
    source_id: str
    text: str = "{code}"
    """It may also hold the pulse's `count` and its `sample`."""
    sends_zeros: bool = True
    is_stamped_by_chunk: bool = False


@dataclass(frozen=True)
class Imitation:
    """How one connector's streams look. `{serial}` in a name or source id stands for the amplifier's."""

    name: str
    source_id: str
    rate_hz: int
    chunk_samples: int
    electrodes: tuple[str, ...]
    """Those of the simulated head that it sends."""
    labels: tuple[str, ...] | None = None
    """Where it does not call them by their sites. Empty if the stream describes no channel at all."""
    types: Mapping[str, str] = field(default_factory=dict)
    """By label, of the electrodes that are not typed as EEG."""
    type: str = "EEG"
    sample_format: str = "float32"
    unit: str = "microvolts"
    step_uv: float = 1.0
    """The microvolts in one unit of the stream."""
    before: tuple[Extra, ...] = ()
    after: tuple[Extra, ...] = ()
    markers: MarkerStream | None = None
    is_stamped_a_chunk_early: bool = False
    has_reference: bool = True
    study_line: str = ""
    """What a study file needs for this stream, if anything."""


class Imitator:
    """Sends the simulated head's samples through outlets like the vendor's, with the task's codes as triggers."""

    def __init__(
        self, imitation: Imitation, serial: str, rate_hz: int, seed: int, label: Callable[[Any], None]
    ) -> None:
        """`label` adds to the EEG stream's description that it is simulated, and how."""
        self._imitation = imitation
        self._serial = serial
        self._rate_hz = rate_hz
        self._rng = np.random.default_rng(seed)
        self._columns = [CHANNELS.index(name) for name in imitation.electrodes]
        self._times = np.empty(0)
        self._waiting = np.empty((0, len(self._columns)))
        self._pulses: deque[tuple[float, int]] = deque(maxlen=64)
        self._samples_sent = 0
        self._pulses_sent = 0
        self._level = 0

        pylsl = lsl.library()
        info = self._eeg_info()
        label(info.desc())
        self._eeg_outlet = pylsl.StreamOutlet(info)
        self.addresses = [StreamAddress.of(self._eeg_outlet.get_info())]
        """The EEG's, and that of any marker stream."""
        if markers := imitation.markers:
            name, source_id = (text.format(serial=self._serial) for text in (markers.name, markers.source_id))
            info = pylsl.StreamInfo(name, "Markers", 1, pylsl.IRREGULAR_RATE, "string", source_id)
            info.desc().append_child_value("simulated", "true")
            self._marker_outlet = pylsl.StreamOutlet(info)
            self.addresses.append(StreamAddress.of(self._marker_outlet.get_info()))

    def trigger(self, time: float, code: int) -> None:
        """Put a code on the trigger lines at this moment, as a trigger box would."""
        self._pulses.append((time, code))

    def push(self, times: Stamps, microvolts: NDArray[Any]) -> None:
        """Take samples × all channels of the simulated head, and send every chunk that is now whole."""
        self._times = np.concatenate([self._times, times])
        self._waiting = np.concatenate([self._waiting, microvolts[:, self._columns]])
        size = max(1, round(self._imitation.chunk_samples * self._rate_hz / self._imitation.rate_hz))
        while len(self._times) >= size:
            self._send(self._next_chunk(self._times[:size]), self._waiting[:size])
            self._times = self._times[size:]
            self._waiting = self._waiting[size:]

    def _next_chunk(self, times: Stamps) -> Chunk:
        levels = np.zeros(len(times), np.int64)
        for began, code in self._pulses:
            levels[(times >= began) & (times < began + max(_PULSE_S, 1.01 / self._rate_hz))] = code
        has_changed = levels != np.append(self._level, levels[:-1])
        pulses_so_far = self._pulses_sent + np.cumsum(has_changed & (levels != 0))
        chunk = Chunk(self._samples_sent + np.arange(len(times)), times, levels, has_changed, pulses_so_far)
        self._samples_sent += len(times)
        self._pulses_sent = int(pulses_so_far[-1])
        self._level = int(levels[-1])
        return chunk

    def _send(self, chunk: Chunk, microvolts: NDArray[Any]) -> None:
        imitation = self._imitation
        if not imitation.has_reference:
            microvolts = microvolts + _COMMON_MODE_UV * np.sin(2 * np.pi * _MAINS_HZ * chunk.times)[:, None]
        before, after = (
            [np.broadcast_to(extra.signal(chunk), len(chunk.times)) for extra in extras]
            for extras in (imitation.before, imitation.after)
        )
        values = np.column_stack([*before, microvolts / imitation.step_uv, *after])
        if imitation.sample_format == "int16":
            values = np.rint(values).clip(-(2**15), 2**15 - 1)
        early_s = len(chunk.times) / self._rate_hz if imitation.is_stamped_a_chunk_early else 0.0
        stamps = chunk.times - early_s + _TRANSPORT_S * self._rng.uniform(0.5, 1.5)
        self._eeg_outlet.push_chunk(values.astype(NUMBER_FORMATS[imitation.sample_format]), stamps.tolist())
        if markers := imitation.markers:
            for place in np.flatnonzero(chunk.has_changed & (markers.sends_zeros | (chunk.levels != 0))):
                text = markers.text.format(
                    code=chunk.levels[place], count=chunk.pulses_so_far[place], sample=chunk.numbers[place]
                )
                self._marker_outlet.push_sample([text], stamps[-1 if markers.is_stamped_by_chunk else place])

    def _eeg_info(self) -> Any:
        imitation = self._imitation
        labels = imitation.labels or imitation.electrodes
        electrodes = [Channel(label, imitation.types.get(label, "EEG"), imitation.unit) for label in labels]
        channels = [*(extra.channel for extra in imitation.before), *electrodes]
        channels += [extra.channel for extra in imitation.after]
        name, source_id = (text.format(serial=self._serial) for text in (imitation.name, imitation.source_id))
        info = lsl.library().StreamInfo(
            name, imitation.type, len(channels), self._rate_hz, imitation.sample_format, source_id
        )
        if imitation.labels != ():
            described = info.desc().append_child("channels")
            for channel in channels:
                element = described.append_child("channel")
                for name in ("label", "type", "unit"):
                    element.append_child_value(name, getattr(channel, name))
                if imitation.sample_format == "int16":
                    element.append_child_value("scalingfactor", str(imitation.step_uv))
        return info
