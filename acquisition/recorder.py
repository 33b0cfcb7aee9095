"""Record LSL streams to XDF, in a process that shares nothing with the one that draws."""

import errno
import math
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from filelock import FileLock

from facecar.acquisition import lsl
from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.flow import Flow, FlowMeter, Gap, shortest_eeg_hole_s
from facecar.acquisition.frozen import FreezeMeter
from facecar.acquisition.roster import Line, Roster, Selection
from facecar.acquisition.settings import AcquisitionSettings
from facecar.acquisition.subscription import Subscription
from facecar.acquisition.worker import LATER, Control, Worker
from facecar.acquisition.xdf import JSON_STREAMS, MARKER_STREAM
from facecar.acquisition.xdf_writer import XdfWriter

_PULL_S, _UNSUPERVISED_PULL_S, _SYNC_S, _BOUNDARY_S = 0.05, 0.18, 0.7, 10.0
_SHORTEST_DRAIN_S, _LONGEST_DRAIN_S = 0.3, 2.0
_GAPS_TOLD = 20
_UPKEEP_S = 0.48
"""How often a recorder whose signals all flow reads clock offsets, looks for streams and gives a sign of life."""
_SAME_CLOCK_EVERY_S = 5.0

NEWS = "news"
"""The question that is answered once the state has changed, or as a sign of life. Others are answered at once."""
EEG_COLUMNS_FIELD = "eeg_channels"
"""In the file's header, the job's `eeg_columns`, counted from 1."""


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
    """A task waits for news, to pause at once, and the first stream is its EEG. Otherwise the recorder wakes less
    often, which is most of its cost, and reports when a stream's condition changes."""
    eeg_columns: Sequence[int] = ()
    """The first stream's EEG channels, which are watched for a freeze. Empty means all of its channels."""


@dataclass(frozen=True)
class StreamState:
    address: StreamAddress
    is_connected: bool
    stalled_s: float
    """For how long a continuous stream has sent nothing, once that is too long. Else 0."""
    flow: Flow
    frozen_since: float | None = None
    """When the EEG's values last changed, once that is too long ago."""
    freezes: Sequence[Gap] = ()
    """Those that have ended."""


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
    sitting = (MARKER_STREAM, *JSON_STREAMS) if job.is_supervised else ()
    roster = Roster(job.selection, [address for address in job.selection.streams if address.name in sitting])
    roster.await_first_attempts()
    header = {**job.header, EEG_COLUMNS_FIELD: " ".join(str(column + 1) for column in job.eeg_columns)}
    try:
        with (
            FileLock(job.lock) if job.lock else nullcontext(),
            closing(XdfWriter(job.path, header)) as writer,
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
    subscription: Subscription | None
    """The one that the last samples came through."""
    meter: FlowMeter
    freeze: FreezeMeter | None
    longest_silence_s: float
    offset: float = 0.0
    measured_at: float | None = None
    """The sender's time of that offset."""

    @property
    def holes(self) -> int:
        return len(self.meter.flow.gaps) + (len(self.freeze.gaps) if self.freeze else 0)


class _Recorder:
    """A round finds the processor's caches cold, so most rounds do nothing but move samples to the file."""

    def __init__(self, job: RecordingJob, roster: Roster, writer: XdfWriter, syncer: ThreadPoolExecutor) -> None:
        self._job, self._roster, self._writer, self._syncer = job, roster, writer, syncer
        self._tracks: dict[Line, _Track] = {}
        self._syncing: Future[None] = syncer.submit(writer.sync)
        self._pulled = self._kept_up = self._synced = self._bounded = self._told_at = 0.0
        self._told: object = None
        self._is_calm = False
        """Whether every signal flowed in the last round, with nothing in doubt."""

    def run(self, control: Control) -> RecorderState:
        self._round()
        control.report_ready(self._tell())
        every_s = _PULL_S if self._job.is_supervised else _UNSUPERVISED_PULL_S
        while not control.should_stop(self._pulled + every_s - time.monotonic(), self._answer):
            if not self._round():
                continue
            if control.is_awaited and (self._has_news() or self._pulled - self._told_at > _UPKEEP_S / 2):
                control.answer_now(self._tell())
            elif not self._job.is_supervised and self._has_news():
                control.report(self._tell())
        stopped = lsl.clock() + (self._job.linger_s if control.is_orphaned else 0)
        # What was sampled before the stop may still be on its way.
        while (waited := lsl.clock() - stopped) < _SHORTEST_DRAIN_S or (
            waited < _LONGEST_DRAIN_S and self._awaits_samples(stopped)
        ):
            time.sleep(_PULL_S)
            self._round()
        return self._state()

    def _round(self) -> bool:
        """Write what has arrived. Returns whether the state may have changed."""
        self._pulled = time.monotonic()
        is_thorough = not (self._is_calm and self._job.is_supervised) or self._pulled - self._kept_up > _UPKEEP_S
        self._is_calm = not self._roster.is_connecting
        for line in self._roster.lines:
            if line.subscription:
                self._write(line, line.subscription, is_thorough)
        if is_thorough:
            self._keep_up()
        # In a thread, because samples that waited for a slow disk would die with the process.
        if self._pulled - self._synced >= _SYNC_S and self._syncing.done():
            self._syncing.result()
            self._synced = self._pulled
            self._syncing = self._syncer.submit(self._writer.sync)
        return is_thorough or not self._is_calm

    def _keep_up(self) -> None:
        self._roster.tend()
        if self._roster.is_connecting or any(not line.is_connected for line in self._roster.lines):
            self._is_calm = False
        now = self._kept_up = time.monotonic()
        if now - self._bounded >= _BOUNDARY_S:
            self._bounded = now
            self._writer.write_boundary()

    def _write(self, line: Line, subscription: Subscription, is_thorough: bool) -> None:
        track = self._tracks.get(line) or self._begin(line, subscription)
        is_new = track.subscription is not subscription
        if is_new:
            track.subscription = subscription
            track.meter.reconnect()
        if is_thorough or is_new:
            self._write_offset(track, subscription)
        is_signal = track.longest_silence_s < math.inf
        if is_signal or subscription.has_samples() or (is_thorough and not subscription.address.source_id):
            holes = track.holes
            for stamps, values in subscription.borrow():
                line.heard = time.monotonic()
                self._writer.write_samples(track.stream, stamps, values)
                track.meter.add(stamps, track.offset)
                if track.freeze:
                    track.freeze.add(stamps, values, track.offset)
            if track.holes > holes or (is_signal and self._is_troubled(line, track)):
                self._is_calm = False
        if subscription.failure:
            notice = f"LSL failed on the stream {line.address}: {subscription.failure} It is connected again."
            if notice not in self._roster.notices:
                self._roster.notices.append(notice)
            subscription.failure = ""

    def _write_offset(self, track: _Track, subscription: Subscription) -> None:
        if subscription.address not in self._roster.starters:
            measured = subscription.measured_offset()
        elif track.measured_at is None or lsl.clock() - track.measured_at > _SAME_CLOCK_EVERY_S:
            measured = lsl.clock(), 0.0
        else:
            return
        if measured and measured[0] != track.measured_at:
            track.measured_at, track.offset = measured
            self._writer.write_clock_offset(track.stream, *measured)

    def _is_troubled(self, line: Line, track: _Track) -> bool:
        return (
            self._pulled - line.heard > track.longest_silence_s
            or track.meter.flow.doubted_since is not None
            or (track.freeze is not None and track.freeze.frozen_since is not None)
        )

    def _begin(self, line: Line, subscription: Subscription) -> _Track:
        header = subscription.header
        stall_s = self._job.patience_s.get(line.address.name, self._job.settings.stall_s)
        if not header.is_continuous:
            stall_s = math.inf
        is_eeg = self._job.is_supervised and header.is_continuous and line is self._roster.lines[0]
        self._tracks[line] = _Track(
            self._writer.add_stream(subscription.info_xml),
            subscription,
            FlowMeter(header.period_s, shortest_eeg_hole_s(stall_s) if is_eeg else stall_s / 2),
            FreezeMeter(header.period_s, self._job.eeg_columns) if is_eeg else None,
            stall_s + header.period_s,
        )
        return self._tracks[line]

    def _awaits_samples(self, moment: float) -> bool:
        flows = [track.meter.flow for track in self._tracks.values() if track.longest_silence_s < math.inf]
        return self._roster.is_connecting or any(
            flow.reached < moment or (flow.doubted_since is not None and flow.doubted_since < moment) for flow in flows
        )

    def _answer(self, question: object) -> object:
        return LATER if question == NEWS and not self._has_news() else self._tell()

    def _has_news(self) -> bool:
        return self._conditions() != self._told

    def _tell(self) -> RecorderState:
        self._told = self._conditions()
        self._told_at = self._pulled
        return self._state()

    def _conditions(self) -> object:
        """All of the state but what changes with every sample."""
        conditions: list[object] = [len(self._roster.notices)]
        for line in self._roster.lines:
            conditions.append(line.is_connected)
            if track := self._tracks.get(line):
                flow = track.meter.flow
                conditions += [self._stalled_s(line, track) > 0, flow.samples > 0, track.holes, flow.doubted_since]
                conditions.append(track.freeze and track.freeze.frozen_since)
        return conditions

    def _state(self) -> RecorderState:
        streams = list(map(self._state_of, self._roster.lines))
        return RecorderState(lsl.clock(), streams, self._roster.notices)

    def _state_of(self, line: Line) -> StreamState:
        track = self._tracks.get(line)
        if track is None:
            return StreamState(line.address, line.is_connected, 0.0, Flow())
        flow = track.meter.flow
        if len(flow.gaps) > _GAPS_TOLD:
            flow = replace(flow, gaps=flow.gaps[-_GAPS_TOLD:])
        stalled_s = self._stalled_s(line, track)
        if track.freeze is None:
            return StreamState(line.address, line.is_connected, stalled_s, flow)
        freezes = track.freeze.gaps[-_GAPS_TOLD:]
        return StreamState(line.address, line.is_connected, stalled_s, flow, track.freeze.frozen_since, freezes)

    def _stalled_s(self, line: Line, track: _Track) -> float:
        silent_s = self._pulled - line.heard
        return silent_s if silent_s > track.longest_silence_s and not line.is_retired else 0.0
