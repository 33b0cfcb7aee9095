"""Keep a sitting recorded: watch the recorder, replace a dead one, and tell the task what is wrong."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from facecar.acquisition import lsl
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.events import Event, EventOutlets
from facecar.acquisition.flow import Gap, with_its_block
from facecar.acquisition.recorder import NEWS, RecorderState, RecordingJob, StreamState, start_recorder
from facecar.acquisition.worker import Worker, WorkerDiedError
from facecar.sitting.revival import Revived
from facecar.task import markers
from facecar.task.signals import Signals

_SILENT_S, _HUNG_S, _STEADY_S, _SETTLE_S = 1.0, 10.0, 1.0, 20.0
# An entry can be older than the recorder's last answer, and still not have reached it by then.
_IN_FLIGHT_S = 1.0
_BACKLOG_S = 10.0
"""How long a trial goes on without samples, which may all still come."""
_LAST_COUNT_S = 5.0
_NO_EEG = "No EEG is arriving. Check the amplifier, its cable and its software."
_FROZEN = "The amplifier sends only zeros or a frozen value. Check its battery, its cable and its software."


class Recording:
    """The job's first streams are the EEG, the markers and the log.

    A dead recorder's file is left as it is, and the next part begins.
    """

    def __init__(
        self,
        job: RecordingJob,
        next_path: Callable[[], Path],
        outlets: EventOutlets,
        signals: Signals,
        guarded: Mapping[int, str],
    ) -> None:
        """`guarded` names the further streams, by their place, whose loss also pauses the task."""
        self._guarded = guarded
        self.paths: list[Path] = []
        self.notices: list[str] = []
        self.failure: AcquisitionError | None = None
        self._job, self._next_path, self._outlets, self._signals = job, next_path, outlets, signals
        self._first_entry: Mapping[str, object] = {}
        self._state: RecorderState | None = None
        self._gaps: set[Gap] = set()
        self._reached: float | None = None
        """Up to this time, every hole in the EEG has been told."""
        self._is_announced = False
        """Whether this part has its first entry."""
        self._is_bridged = True
        """Whether the hole between the last part and this one has been told."""
        self._heard = self._troubled = 0.0
        self._recorder = Revived(self._start)

    def begin(self, first_entry: Mapping[str, object]) -> None:
        """Returns once every stream is subscribed to, so that no marker is sent unheard."""
        self._first_entry = first_entry
        self._accept(self._recorder.worker.wait_until_ready())

    def poll(self) -> None:
        """Never waits."""
        if self.failure:
            return
        try:
            if state := self._recorder.exchange(NEWS):
                self._accept(state)
            elif self._is_announced and time.monotonic() - self._heard > _HUNG_S:
                self._recorder.worker.kill()
        except AcquisitionError as error:
            self.failure, self._signals.stop = error, True
        trouble, due = self._trouble()
        if trouble:
            self._signals.trouble_due = due
            self._signals.trouble = trouble
            self._troubled = time.monotonic()
        elif time.monotonic() - self._troubled > _STEADY_S:
            self._signals.trouble = ""
        elif self._signals.trouble_due > -math.inf:
            self._signals.trouble_due = math.inf
        # Last, so that the task has every hole by the time that it stops waiting for them.
        is_counting = any(stream.flow.doubted_since is not None for stream in self._watched())
        self._signals.is_in_doubt = bool(trouble) or is_counting or not self._is_bridged

    def settle(self) -> None:
        """Before the last entries: make sure that a recorder listens, and own up to EEG that never came back."""
        started = time.monotonic()
        while not self.failure and self._heard < started + 0.1 and time.monotonic() < started + _SETTLE_S:
            self.poll()
            time.sleep(0.02)
        while not self.failure and self._is_counting() and time.monotonic() < started + _LAST_COUNT_S:
            self.poll()
            time.sleep(0.02)
        if self._reached is not None and (self._signals.trouble or self._signals.is_in_doubt):
            self._signals.gaps.append((self._reached, math.inf))

    def finish(self) -> None:
        try:
            if not self.failure:
                self._recorder.worker.stop()
        except WorkerDiedError:
            pass  # The summary reads the files, and tells what that cost.
        except AcquisitionError as error:
            self.failure = error

    def close(self) -> None:
        self._recorder.close()

    def _start(self) -> Worker[RecorderState]:
        if self._state:  # The amplifier may have come back under a new address.
            known = [stream.address for stream in self._state.streams]
            self._job = replace(self._job, selection=replace(self._job.selection, streams=known))
        self.paths.append(self._next_path())
        self._is_announced, self._is_bridged = False, self._reached is None
        return start_recorder(replace(self._job, path=self.paths[-1]))

    def _accept(self, state: RecorderState) -> None:
        eeg, *events = state.streams[:3]
        if not self._is_announced:
            if not all(stream.is_connected for stream in events):
                raise AcquisitionError("The recorder cannot hear the task's markers. Let facecar through the firewall.")
            self._announce_part()
        gaps = list(eeg.flow.gaps)
        if eeg.flow.samples:
            if not self._is_bridged and self._reached is not None:
                gaps.append((self._reached, eeg.flow.began))
            unsure = [since for since in (eeg.flow.doubted_since, eeg.frozen_since) if since is not None]
            self._reached = min([eeg.flow.reached, *unsure])
            self._is_bridged = True
        for start, end in (gap for gap in gaps if gap not in self._gaps):
            self._signals.gaps.append(with_its_block((start, end), self._job.settings.stall_s))
            self.notices.append(f"The EEG has a hole of {end - start:.1f} s. Any trial that it hit is shown again.")
        for start, end in (gap for gap in eeg.freezes if gap not in self._gaps):
            self._signals.gaps.append((start, end))
            self.notices.append(f"The EEG was frozen for {end - start:.1f} s. Any trial that it hit is shown again.")
        self._gaps.update(gaps, eeg.freezes)
        for place, name in self._guarded.items():
            for start, end in (gap for gap in state.streams[place].flow.gaps if gap not in self._gaps):
                self._gaps.add((start, end))
                self._signals.sensor_gaps.append((start, end))
                self.notices.append(f"The {name} has a hole of {end - start:.1f} s. A trial that it hit is repeated.")
        self.notices += [notice for notice in state.notices if notice not in self.notices]
        self._state, self._heard = state, time.monotonic()

    def _announce_part(self) -> None:
        since = self._state.time - _IN_FLIGHT_S if self._state else math.inf
        sent = [entry for entry in self._outlets.entries if entry["event"] not in (markers.SITTING, markers.RESENT)]
        self._outlets.send(Event(markers.SITTING, lsl.clock(), details=self._first_entry))
        if unheard := [entry for entry in sent if entry["time"] > since]:
            self._outlets.send(Event(markers.RESENT, lsl.clock(), details={"entries": unheard}))
        self._is_announced = True

    def _watched(self) -> list[StreamState]:
        """The streams whose holes make trials repeat."""
        return [self._state.streams[place] for place in (0, *self._guarded)] if self._state else []

    def _is_counting(self) -> bool:
        return any(stream.flow.doubted_since is not None and not stream.stalled_s for stream in self._watched())

    def _trouble(self) -> tuple[str, float]:
        """Say what is wrong, if anything, and when it is to interrupt a trial: at once, if samples are surely lost."""
        if self.failure:
            return str(self.failure), -math.inf
        if not self._is_announced or self._state is None:
            return "The recorder has died, and is being started again. Please wait.", -math.inf
        if time.monotonic() - self._heard > _SILENT_S:
            # LSL queues the samples for a recorder that is only slow.
            due = self._state.time + _BACKLOG_S
            return f"The recorder does not answer. It is replaced if that lasts {_HUNG_S:g} s.", due
        eeg = self._state.streams[0]
        if eeg.stalled_s or not eeg.is_connected:
            return _NO_EEG, _due(eeg, self._state.time)
        if eeg.frozen_since is not None:
            return _FROZEN, -math.inf
        for place, name in self._guarded.items():
            if (sensor := self._state.streams[place]).stalled_s or not sensor.is_connected:
                text = f"No {name} is arriving. Check the sensor. To go on without: Escape, then --override sensors."
                return text, _due(sensor, self._state.time)
        return "", math.inf


def _due(stream: StreamState, now: float) -> float:
    """A stream that is still connected may only have stalled."""
    return now - stream.stalled_s + _BACKLOG_S if stream.is_connected else -math.inf
