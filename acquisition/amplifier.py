"""A simulated amplifier: LSL sources that answer the task's events, as a head and a body would."""

import json
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from facecar.acquisition import lsl
from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.imitation import Imitator
from facecar.acquisition.imitations import IMITATIONS
from facecar.acquisition.sensors import KINDS, LABELS
from facecar.acquisition.settings import CHANNELS, AmplifierSettings, BodySimulationSettings
from facecar.acquisition.subscription import Subscription
from facecar.acquisition.synthetic_body import MODELS, Reflex, SyntheticSensor
from facecar.acquisition.synthetic_eeg import IS_EEG, Burst, SyntheticEeg, Wave
from facecar.acquisition.synthetic_photodiode import SyntheticPhotodiode
from facecar.acquisition.worker import Control, Worker
from facecar.acquisition.xdf import LOG_STREAM, Block, Stamps

STREAM_NAME = "facecar-simulated-EEG"
_BLOCK_S = 0.04
# Samples leave this late, as a real amplifier's do, so that an event is known before the samples it shapes.
_DELAY_S = 0.1


@dataclass(frozen=True)
class Response:
    when: Mapping[str, object]
    """The fields that a logged event must have."""
    wave: Wave | Burst | Reflex

    def scaled(self, effect: float) -> "Response":
        if isinstance(self.wave, Reflex):
            return replace(self, wave=replace(self.wave, size=effect * self.wave.size))
        return replace(self, wave=replace(self.wave, amplitude_uv=effect * self.wave.amplitude_uv))

    def follows(self, event: Mapping[str, object]) -> bool:
        return all(event.get(name) == value for name, value in self.when.items())


@dataclass(frozen=True)
class AmplifierJob:
    settings: AmplifierSettings
    responses: Sequence[Response]
    seed: int
    log: StreamAddress | None = None
    """The sitting to answer. Without one, it answers each sitting that starts on this machine."""
    source_id: str = field(default_factory=lambda: f"{STREAM_NAME}-{uuid.uuid4().hex[:8]}")
    take: int = 0
    photodiode: SyntheticPhotodiode | None = None
    """A further channel. With it, the evoked waves are as late as the light."""
    like: str = ""
    """The key of a vendor's connector to imitate."""

    @property
    def sensor_ids(self) -> dict[str, str]:
        """The source id of each kind's stream, if the body is simulated too."""
        has_body = isinstance(self.settings, BodySimulationSettings)
        return {kind: f"{self.source_id}-{kind}" for kind in KINDS if has_body}

    @cached_property
    def planted(self) -> list[Response]:
        """At the settings' size."""
        in_body = self.settings.body_effect if isinstance(self.settings, BodySimulationSettings) else 0
        effects = [in_body if isinstance(one.wave, Reflex) else self.settings.effect for one in self.responses]
        return [one.scaled(effect) for one, effect in zip(self.responses, effects, strict=True) if effect]


class Simulation:
    """A job's streams, the EEG's first, which begin at `start` on LSL's clock."""

    def __init__(self, job: AmplifierJob, start: float = 0.0) -> None:
        self._job, self.start = job, start
        self._eeg = SyntheticEeg(job.settings, job.seed, job.take)
        self._sensors = {kind: SyntheticSensor(kind, job.seed, job.take) for kind in job.sensor_ids}
        self.infos = [_eeg_info(job), *(_sensor_info(*item) for item in job.sensor_ids.items())]

    def watch(self, stamp: float, event: dict[str, object]) -> None:
        photodiode = self._job.photodiode
        onset_s = stamp + (photodiode.lag_s if photodiode else 0.0) - self.start
        for wave in (one.wave for one in self._job.planted if one.follows(event)):
            if isinstance(wave, Reflex):
                self._sensors[wave.kind].evoke(onset_s, wave)
            else:
                self._eeg.evoke(onset_s, wave)
        if photodiode:
            photodiode.watch(stamp, event)

    def until(self, time: float) -> Iterator[tuple[int, Block]]:
        """The samples that are due, each block with its stream's place."""
        settings, photodiode = self._job.settings, self._job.photodiode
        sources: list[tuple[SyntheticEeg | SyntheticSensor, int]] = [(self._eeg, settings.rate_hz)]
        sources += [(one, one.model.rate_hz) for one in self._sensors.values()]
        for place, (source, rate) in enumerate(sources):
            if (due := int((time - self.start) * rate) - source.samples_made) > 0:
                stamps, values = self.start + (source.samples_made + np.arange(due)) / rate, source.next_block(due)
                if source is self._eeg:
                    light = [photodiode.signal(stamps)] if photodiode else []
                    values = np.column_stack([values[:, settings.columns], *light])
                yield place, (stamps, values.astype(np.float32))


def start_amplifier(job: AmplifierJob) -> Worker[None]:
    """Its news is the address of its EEG stream."""
    return Worker("simulated amplifier", partial(_serve, job))


def _serve(job: AmplifierJob, control: Control) -> None:
    simulation = Simulation(job)
    pull_events = partial(_events, Subscription(job.log)) if job.log else _any_sitting()
    imitator = _imitator(job) if job.like else None
    pushes = [imitator.push] if imitator else []
    outlets = [lsl.library().StreamOutlet(info) for info in simulation.infos[len(pushes) :]]
    pushes += [partial(_push, outlet) for outlet in outlets]
    simulation.start = lsl.clock()
    control.report_ready(imitator.addresses[0] if imitator else StreamAddress.of(outlets[0].get_info()))
    with threadpool_limits(1):  # Idle BLAS threads spin, and would compete with the window.
        while not control.should_stop(_BLOCK_S):
            due = lsl.clock() - _DELAY_S
            for stamp, event in pull_events():
                simulation.watch(stamp, event)
                if imitator and isinstance(code := event.get("code"), int):
                    imitator.trigger(stamp, code)
            for place, block in simulation.until(due):
                pushes[place](*block)


def _imitator(job: AmplifierJob) -> Imitator:
    serial = f"{uuid.uuid4().int % 10**8:08d}"
    return Imitator(IMITATIONS[job.like], serial, job.settings.rate_hz, job.seed, partial(_describe_simulation, job))


def _push(outlet: Any, stamps: Stamps, values: NDArray[Any]) -> None:
    outlet.push_chunk(values, stamps.tolist())


def _events(log: Subscription) -> Iterator[tuple[float, dict[str, object]]]:
    for stamps, values in log.pull():
        yield from zip(stamps, map(json.loads, values[:, 0]), strict=True)


def _any_sitting() -> Callable[[], Iterator[tuple[float, dict[str, object]]]]:
    resolver, connector = lsl.library().ContinuousResolver("name", LOG_STREAM), ThreadPoolExecutor(1)
    logs: dict[StreamAddress, Future[Subscription]] = {}

    def pull() -> Iterator[tuple[float, dict[str, object]]]:
        for address in map(StreamAddress.of, resolver.results()):
            if address not in logs:  # Connecting takes a while, and the samples must keep flowing.
                logs[address] = connector.submit(Subscription, address)
        for log in logs.values():
            if log.done() and not log.exception():
                yield from _events(log.result())

    return pull


def _eeg_info(job: AmplifierJob) -> Any:
    types = {CHANNELS[column]: "EEG" if IS_EEG[column] else CHANNELS[column] for column in job.settings.columns}
    channels = [*types.items(), *([(job.photodiode.label, "AUX")] if job.photodiode else [])]
    info = lsl.library().StreamInfo(STREAM_NAME, "EEG", len(channels), job.settings.rate_hz, "float32", job.source_id)
    info.set_channel_labels([label for label, _ in channels])
    info.set_channel_types([kind for _, kind in channels])
    info.set_channel_units("microvolts")
    _describe_simulation(job, info.desc())
    return info


def _describe_simulation(job: AmplifierJob, description: Any) -> None:
    description.append_child_value("simulated", "true")
    description.append_child_value("seed", str(job.seed))
    description.append_child_value("planted", json.dumps([asdict(response) for response in job.planted]))


def _sensor_info(kind: str, source_id: str) -> Any:
    model = MODELS[kind]
    info = lsl.library().StreamInfo(f"facecar-simulated-{kind}", model.type, 1, model.rate_hz, "float32", source_id)
    info.set_channel_labels([LABELS[kind]])
    info.set_channel_units([model.unit])
    info.desc().append_child_value("simulated", "true")
    return info
