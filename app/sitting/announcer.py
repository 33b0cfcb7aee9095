"""The essentials of a running sitting, in the terminal."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor

from facecar import terminal
from facecar.view.messages import TaskState

_PROGRESS_LINES = 16
_LOW_DISK_MINUTES = 15


class Announcer:
    """Says what has changed. Another thread prints, because selecting text can freeze a terminal."""

    def __init__(self, printer: Executor) -> None:
        self._printer = printer
        self._before = TaskState()
        self._notices_told = self._step_told = 0
        self._bad_channels: Mapping[str, str] = {}
        self._has_warned_of_disk = False
        self._pulse_warning = ""

    def tell(self, state: TaskState, notices: Sequence[str]) -> None:
        before, self._before = self._before, state
        if state.alarm and state.alarm != before.alarm:
            self._printer.submit(terminal.alarm, state.alarm)
        elif before.alarm and not state.alarm:
            self._say("Everything is being recorded again.")
        if state.phase != before.phase and state.phase != "Starting":
            self._say(f"{state.phase}.")
        if (step := state.done * _PROGRESS_LINES // max(1, state.total)) > self._step_told:
            self._step_told = step
            accuracy = "" if state.accuracy is None else f"{state.accuracy:.0%} correct, "
            self._say(f"Trial {state.done} of {state.total}: {accuracy}{state.dropped_frames} dropped frames")
        for notice in notices[self._notices_told :]:
            self._notices_told += 1
            self._warn(notice)
        if state.disk_minutes is not None and state.disk_minutes < _LOW_DISK_MINUTES and not self._has_warned_of_disk:
            self._has_warned_of_disk = True
            self._warn(f"The disk has room for only {state.disk_minutes:.0f} more minutes. Free some space now.")

    def tell_channels(self, bad: Mapping[str, str]) -> None:
        if fresh := [f"{name} is {quality}" for name, quality in bad.items() if name not in self._bad_channels]:
            self._warn(f"{', '.join(fresh)}.")
        self._bad_channels = bad

    def tell_pulses(self, warning: str) -> None:
        """Say when the trigger pulses stop coming back, and when they return."""
        if warning and not self._pulse_warning:
            self._warn(warning)
        elif self._pulse_warning and not warning:
            self._say("The trigger pulses come back again.")
        self._pulse_warning = warning

    def _say(self, text: str) -> None:
        self._printer.submit(terminal.say, text)

    def _warn(self, text: str) -> None:
        self._printer.submit(terminal.warn, text)
