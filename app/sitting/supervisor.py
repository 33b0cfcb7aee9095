"""A thread beside the task, which keeps the other processes alive and the operator informed."""

import math
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import takewhile
from statistics import fmean
from threading import Event as Flag

from facecar.acquisition import lsl
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.events import Event
from facecar.sitting.announcer import Announcer
from facecar.sitting.decoding import Decoding
from facecar.sitting.plan import Plan
from facecar.sitting.recording import Recording
from facecar.sitting.rig import Rig
from facecar.task import markers
from facecar.task.ledger import Row
from facecar.view.messages import Command, Decoded, Note, TaskState, ViewReport

_ROUND_S, _DISK_EVERY_S, _NOTICE_S = 0.05, 5.0, 30.0
# Long enough for a trial to end by itself, which saves showing it again.
_PATIENCE_S = 3.0
_ONSETS_TOLD, _NOTES_TOLD = 20, 5
_NO_TRIGGERS = (
    "A trigger did not leave in time. Its marker is still recorded. If the port is unplugged, stop and resume."
)
_SUSPICIOUS_MISSES = 3
_NO_ANSWERS = (
    f"The last {_SUSPICIOUS_MISSES} answers did not come. Check the response box's cable, and the participant."
)
# How long a thread may keep the interpreter's lock from the task. Python's own 5 ms are a third of a frame.
_SWITCH_INTERVAL_S = 0.001


class Supervisor:
    def __init__(self, rig: Rig, recording: Recording, plan: Plan, disk_minutes: Callable[[], float]) -> None:
        self._rig, self._recording, self._ledger, self._disk_minutes = rig, recording, plan.ledger, disk_minutes
        self._signals, self._view = rig.signals, rig.view
        self._phase, self._is_paused = "Starting", False
        self._ends_after_each_run = plan.design.ends_after_each_run
        self._notes: list[Note] = []
        self._disk: float | None = None
        self._disk_read = 0.0
        self._noticed: dict[int, float] = {}
        self._remarks, self._onsets = plan.design.remarks, deque[tuple[float, str]](maxlen=_ONSETS_TOLD)
        self._judged_rows: Sequence[Row] | None = None
        self._accuracy: float | None = None
        self._remarked: Mapping[str, str] = {}
        self._decoding = rig.decoder and Decoding(
            rig.decoder, plan.ledger, lambda: plan.earlier_files + recording.paths, plan.design.classes[:2], rig.signals
        )

    @property
    def decoded(self) -> Decoded | None:
        return self._decoding.state if self._decoding else None

    def watch(self, event: Event) -> None:
        if self._decoding:
            self._decoding.watch(event)
        if event.name == markers.STIMULUS and event.details["run"] != markers.PRACTICE_RUN:
            self._onsets.append((event.time, event.details["category"]))
        elif event.name == markers.PROMPT:
            self._phase = "Break" if event.details["screen"] == "break" else "Showing the instructions"
        elif event.name == markers.RUN_START:
            run = event.details["run"]
            self._phase = "Practice" if run == markers.PRACTICE_RUN else f"Run {run} of {max(self._ledger.runs)}"
        elif event.name == markers.RUN_END and self._ledger.open_runs() and not self._ends_after_each_run:
            self._phase = "Break"
        elif event.name in (markers.PAUSE, markers.CONTINUE):
            self._is_paused = event.name == markers.PAUSE

    @contextmanager
    def supervising(self) -> Iterator[None]:
        done = Flag()
        usual_interval_s = sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        with ThreadPoolExecutor(1) as thread:
            rounds = thread.submit(self._make_rounds, done)
            # Should it fail, the task must not go on unwatched.
            rounds.add_done_callback(lambda _: setattr(self._signals, "stop", True))
            try:
                yield
            finally:
                done.set()
                sys.setswitchinterval(usual_interval_s)
            rounds.result()

    def say_goodbye(self, phase: str) -> None:
        state = replace(self._state(), phase=f"{phase}. The summary is in the terminal.", is_live=False, has_ended=True)
        state = replace(state, alarm=str(self._recording.failure or self._signals.failure), is_held=False)
        for _ in range(3):  # The first round only collects the answer to an earlier question.
            self._tell_view(state)
            time.sleep(_ROUND_S)

    def _make_rounds(self, done: Flag) -> None:
        with ThreadPoolExecutor(1) as printer:
            announcer = Announcer(printer)
            # With the wait for the task, a round still comes about every _ROUND_S.
            while not done.wait(_ROUND_S - 0.5 / self._rig.frames.rate_hz):
                self._rig.frames.await_idle()
                self._recording.poll()
                self._rig.tend_amplifier()
                triggers, notices = self._rig.triggers, self._recording.notices
                if triggers and triggers.failed and _NO_TRIGGERS not in notices:
                    notices.append(_NO_TRIGGERS)
                if self._decoding:
                    self._decoding.poll(notices)
                state = self._state()
                announcer.tell(state, notices)
                if report := self._tell_view(state):
                    announcer.tell_channels(report.bad_channels)
                    announcer.tell_pulses(report.pulse_warning)

    def _tell_view(self, state: TaskState) -> ViewReport | None:
        if not self._view:
            return None
        deaths = self._view.deaths
        try:
            report: ViewReport | None = self._view.exchange(state)
        except AcquisitionError as error:
            self._recording.notices.append(f"{error} The sitting goes on without the view.")
            self._view = None
            self._obey(Command(action="continue"))  # Nobody could end a pause any more.
            return None
        if self._view.deaths > deaths:
            self._recording.notices.append("The operator's view died, and is being started again.")
        for command in report.commands if report else ():
            self._obey(command)
        return report

    def _obey(self, command: Command) -> None:
        signals, now = self._signals, lsl.clock()
        if command.action == "note":
            self._notes.append(Note(command.text, len(self._ledger.rows)))
            self._rig.outlets.send(Event(markers.NOTE, now, details=vars(self._notes[-1])))
        elif command.action == "continue":
            signals.pause_due, signals.is_typing = math.inf, False
        elif command.action == "type":
            signals.pause_due, signals.is_typing = now, True
        else:
            signals.pause_due = min(signals.pause_due, now + _PATIENCE_S)

    def _recent_notice(self) -> str:
        notices, now = self._recording.notices, time.monotonic()
        return notices[-1] if notices and now - self._noticed.setdefault(len(notices), now) < _NOTICE_S else ""

    def _judge(self, rows: Sequence[Row]) -> None:
        """Walk the rows only when they have changed, since the task cannot run meanwhile."""
        if rows is not self._judged_rows:
            self._judged_rows = rows
            judged = [row["correct"] for row in rows if row.get("correct") is not None]
            self._accuracy = fmean(judged) if judged else None
            self._remarked = self._remarks(rows)
            if self._rig.response_box and has_lost_answers(rows):
                self._recording.notices.append(_NO_ANSWERS)

    def _state(self) -> TaskState:
        rows = self._ledger.rows
        self._judge(rows)
        is_held = self._signals.pause_due < math.inf
        if time.monotonic() - self._disk_read > _DISK_EVERY_S:
            self._disk_read = time.monotonic()
            with suppress(OSError):  # The recorder reports a disk that has gone.
                self._disk = self._disk_minutes()
        return TaskState(
            phase="Paused" if self._is_paused else "Pausing after this trial" if is_held else self._phase,
            alarm=self._signals.trouble or self._rig.device_trouble(),
            notice=self._recent_notice(),
            is_live=True,
            is_held=is_held,
            done=len(rows),
            total=self._ledger.total,
            accuracy=self._accuracy,
            dropped_frames=self._ledger.dropped_frames,
            repeats=self._ledger.repeats,
            disk_minutes=self._disk,
            notes=self._notes[-_NOTES_TOLD:],
            onsets=list(self._onsets.copy()),
            remarks=self._remarked,
            decoded=self.decoded,
        )


def has_lost_answers(rows: Sequence[Row]) -> bool:
    """Tell whether the last row completes a series of misses. A cable that is off behind an adapter shows only so."""
    keyless = takewhile(lambda row: "key" in row and row["key"] is None, reversed(rows))
    return sum(not row["correct"] for row in keyless) == _SUSPICIOUS_MISSES and not rows[-1]["correct"]
