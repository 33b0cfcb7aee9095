"""Record LSL streams to XDF, in a process that shares nothing with the one that draws."""

import errno
import math
import time
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from filelock import FileLock

from facecar.acquisition import lsl
from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.flow import Flow, longest_step_s
from facecar.acquisition.roster import Line, Roster, Selection
from facecar.acquisition.settings import AcquisitionSettings
from facecar.acquisition.subscription import Subscription
from facecar.acquisition.worker import Control, Worker
from facecar.acquisition.xdf_writer import XdfWriter

_PULL_S, _UNSUPERVISED_PULL_S, _SYNC_S, _BOUNDARY_S = 0.05, 0.18, 0.7, 10.0
_SHORTEST_DRAIN_S, _LONGEST_DRAIN_S = 0.3, 2.0
_GAPS_TOLD = 20


@dataclass(frozen=True)
class RecordingJob:
    path: Path
    selection: Selection
    settings: AcquisitionSettings = field(default_factory=AcquisitionSettings)
    header: Mapping[str, str] = field(default_factory=dict)
    """Fields for the file's header. They never pass over the network."""
    linger_s: float = 0.0
    """How long to go on after the starter has died, so that its last trial gets its EEG."""
    lock: Path | None = None
    """Held until the file is closed."""
    patience_s: Mapping[str, float] = field(default_factory=dict)
    """By a stream's name, what stands for the settings' `stall_s`."""
    is_supervised: bool = True
    """A task asks for the state all the time, to pause at once. Otherwise the recorder wakes less often, which
    is most of its cost, and reports when a stream's condition changes."""


@dataclass(frozen=True)
class StreamState:
    address: StreamAddress
    is_connected: bool
    stalled_s: float
    """For how long a continuous stream has sent nothing, once that is too long. Else 0."""
    flow: Flow


@dataclass(frozen=True)
class RecorderState:
    time: float
    streams: list[StreamState]
    """Beginning with those of the selection, in its order."""
    notices: list[str]


def start_recorder(job: RecordingJob) -> Worker[RecorderState]:
    """Ready once it has tried each stream that was found. Its news, answers and result are its state."""
    return Worker("recorder", partial(_record, job))


def _record(job: RecordingJob, control: Control) -> RecorderState:
    lsl.configure(job.settings)
    roster = Roster(job.selection)
    roster.await_first_attempts()
    try:
        with (
            FileLock(job.lock) if job.lock else nullcontext(),
            closing(XdfWriter(job.path, job.header)) as writer,
            ThreadPoolExecutor(1) as syncer,
        ):
            return _Recorder(job, roster, writer, syncer).run(control)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            cause = "the disk is full, so recording has stopped. Free some space."
        else:
            cause = f"cannot be written ({error.strerror}). Check the disk, and the folder's name and permissions."
        kept = " What was recorded until then is kept, and can be read." if job.path.exists() else ""
        raise AcquisitionError(f"{job.path}: {cause}{kept}") from error


@dataclass
class _Track:
    """A line's place in the file."""

    stream: int
    longest_step_s: float
    offset: float | None = None
    flow: Flow = field(default_factory=Flow)


class _Recorder:
    def __init__(self, job: RecordingJob, roster: Roster, writer: XdfWriter, syncer: ThreadPoolExecutor) -> None:
        self._job, self._roster, self._writer, self._syncer = job, roster, writer, syncer
        self._tracks: dict[Line, _Track] = {}
        self._syncing: Future[None] = syncer.submit(writer.sync)
        self._pulled = self._synced = self._bounded = 0.0

    def run(self, control: Control) -> RecorderState:
        self._step()
        control.report_ready(self._state())
        every_s, told = _PULL_S if self._job.is_supervised else _UNSUPERVISED_PULL_S, self._conditions()
        while not control.should_stop(self._pulled + every_s - time.monotonic(), lambda _: self._state()):
            self._step()
            if not self._job.is_supervised and told != (told := self._conditions()):
                control.report(self._state())
        stopped = lsl.clock() + (self._job.linger_s if control.is_orphaned else 0)
        # What was sampled before the stop may still be on its way.
        while (waited := lsl.clock() - stopped) < _SHORTEST_DRAIN_S or (
            waited < _LONGEST_DRAIN_S and self._awaits_samples(stopped)
        ):
            time.sleep(_PULL_S)
            self._step()
        return self._state()

    def _step(self) -> None:
        self._pulled = time.monotonic()
        for line in self._roster.lines:
            if line.subscription:
                self._write(line, line.subscription)
        self._roster.tend()
        now = time.monotonic()
        if now - self._bounded >= _BOUNDARY_S:
            self._bounded = now
            self._writer.write_boundary()
        # In a thread, because samples that waited for a slow disk would die with the process.
        if now - self._synced >= _SYNC_S and self._syncing.done():
            self._syncing.result()
            self._synced, self._syncing = now, self._syncer.submit(self._writer.sync)

    def _write(self, line: Line, subscription: Subscription) -> None:
        track = self._tracks.get(line) or self._begin(line, subscription)
        # Written when it changes, so that its time is that of the measurement even if the clocks drift.
        if (offset := subscription.clock_offset()) is not None and offset != track.offset:
            track.offset = offset
            self._writer.write_clock_offset(track.stream, lsl.clock() - offset, offset)
        for stamps, values in line.pull():
            self._writer.write_samples(track.stream, stamps, values)
            track.flow.add(stamps, track.offset or 0.0, track.longest_step_s)

    def _begin(self, line: Line, subscription: Subscription) -> _Track:
        header = subscription.header
        longest_s = longest_step_s(self._stall_s(line), header.period_s) if header.is_continuous else math.inf
        self._tracks[line] = _Track(self._writer.add_stream(subscription.info_xml), longest_s)
        return self._tracks[line]

    def _awaits_samples(self, moment: float) -> bool:
        return self._roster.is_connecting or any(
            line.subscription and line.subscription.header.is_continuous and track.flow.reached < moment
            for line, track in self._tracks.items()
        )

    def _state(self) -> RecorderState:
        return RecorderState(lsl.clock(), list(map(self._state_of, self._roster.lines)), self._roster.notices)

    def _state_of(self, line: Line) -> StreamState:
        flow = self._tracks[line].flow if line in self._tracks else Flow()
        recent = replace(flow, gaps=flow.gaps[-_GAPS_TOLD:])
        return StreamState(line.address, line.is_connected, self._stalled_s(line), recent)

    def _conditions(self) -> object:
        return len(self._roster.notices), [(one.is_connected, self._stalled_s(one) > 0) for one in self._roster.lines]

    def _stall_s(self, line: Line) -> float:
        return self._job.patience_s.get(line.address.name, self._job.settings.stall_s)

    def _stalled_s(self, line: Line) -> float:
        silent_s, limit_s = self._pulled - line.heard, self._stall_s(line)
        if silent_s <= limit_s or not line.subscription or line.is_retired:
            return 0.0
        header = line.subscription.header
        return silent_s if header.is_continuous and silent_s > limit_s + header.period_s else 0.0
