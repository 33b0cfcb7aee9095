"""Record LSL streams to XDF, in a process that shares nothing with the one that draws."""

import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from facecar.acquisition import lsl
from facecar.acquisition.discovery import StreamAddress
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.settings import AcquisitionSettings
from facecar.acquisition.subscription import Subscription
from facecar.acquisition.worker import Control, Worker
from facecar.acquisition.xdf_writer import XdfWriter

_PULL_S, _SYNC_S, _OFFSET_S, _BOUNDARY_S = 0.1, 0.5, 5.0, 10.0
_FIRST_OFFSET_S = 5.0
_SHORTEST_DRAIN_S, _LONGEST_DRAIN_S = 0.3, 2.0


@dataclass(frozen=True)
class RecordingJob:
    path: Path
    streams: Sequence[StreamAddress]
    settings: AcquisitionSettings = field(default_factory=AcquisitionSettings)
    header: Mapping[str, str] = field(default_factory=dict)
    """Fields for the file's header. They never pass over the network."""


@dataclass(frozen=True)
class RecordedStream:
    address: StreamAddress
    nominal_rate: float
    samples: int


@dataclass(frozen=True)
class RecordingSummary:
    seconds: float
    streams: list[RecordedStream]


def start_recorder(job: RecordingJob) -> Worker[RecordingSummary]:
    """The worker is ready once it has subscribed to every stream."""
    return Worker("recorder", partial(_record, job))


def _record(job: RecordingJob, control: Control) -> RecordingSummary:
    lsl.configure(job.settings)
    with ThreadPoolExecutor(len(job.streams)) as pool:
        subscriptions = list(pool.map(_subscribe, job.streams))
    try:
        with closing(XdfWriter(job.path, job.header)) as writer:
            return _Recorder(writer, subscriptions).run(control)
    except OSError as error:
        raise AcquisitionError(
            f"{job.path}: cannot be written ({error.strerror}). Check the disk's free space and the folder's "
            "permissions. What was recorded until now is kept."
        ) from error


def _subscribe(address: StreamAddress) -> Subscription:
    subscription = Subscription(address)
    if subscription.clock_offset(_FIRST_OFFSET_S) is None:
        raise AcquisitionError(
            f"Cannot compare clocks with the stream {address}, so markers could not be placed in it. "
            "Let LSL's UDP traffic through the firewall, then start again."
        )
    return subscription


class _Every:
    def __init__(self, period_s: float, action: Callable[[], None]) -> None:
        self._period_s, self._action, self._due = period_s, action, 0.0

    def tick(self) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + self._period_s
            self._action()


class _Recorder:
    def __init__(self, writer: XdfWriter, subscriptions: Sequence[Subscription]) -> None:
        self._writer = writer
        self._streams = {writer.add_stream(subscription.info_xml): subscription for subscription in subscriptions}

    def run(self, control: Control) -> RecordingSummary:
        chores = [
            _Every(_OFFSET_S, self._write_offsets),
            _Every(_BOUNDARY_S, self._writer.write_boundary),
            _Every(_SYNC_S, self._writer.sync),
        ]
        started = lsl.clock()
        control.report_ready()
        while not control.should_stop(_PULL_S):
            self._write_samples()
            for chore in chores:
                chore.tick()
        stopped = lsl.clock()
        self._drain(stopped)
        self._write_offsets()
        streams = [
            RecordedStream(source.address, source.nominal_rate, self._writer.tallies[stream].samples)
            for stream, source in self._streams.items()
        ]
        return RecordingSummary(stopped - started, streams)

    def _write_samples(self) -> None:
        for stream, subscription in self._streams.items():
            for stamps, values in subscription.pull():
                self._writer.write_samples(stream, stamps, values)

    def _write_offsets(self) -> None:
        for stream, subscription in self._streams.items():
            if (offset := subscription.clock_offset()) is not None:
                self._writer.write_clock_offset(stream, lsl.clock() - offset, offset)

    def _drain(self, stopped: float) -> None:
        """Take in what was sampled before the stop and is still on its way."""
        while (waited := lsl.clock() - stopped) < _LONGEST_DRAIN_S:
            if waited > _SHORTEST_DRAIN_S and all(self._has_reached(stream, stopped) for stream in self._streams):
                return
            time.sleep(_PULL_S)
            self._write_samples()

    def _has_reached(self, stream: int, moment: float) -> bool:
        tally = self._writer.tallies[stream]
        offset = tally.offsets[-1][1] if tally.offsets else 0.0
        return not self._streams[stream].nominal_rate or tally.last_stamp + offset >= moment
