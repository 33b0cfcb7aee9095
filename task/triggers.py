"""Send marker codes to an amplifier's trigger input as pulses, without ever making the task wait for the port."""

import math
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from threading import Condition, Lock, Thread

from facecar.acquisition import lsl
from facecar.acquisition.events import Event
from facecar.acquisition.settings import TriggerSettings
from facecar.task import markers
from facecar.task.trigger_ports import Port, open_port

_ONSETS = (markers.STIMULUS, markers.FLASH)
_LATEST_ONSET_S = 0.02
"""After the onset itself."""
_LATEST_OTHER_S = 0.05
"""After it was sent, which leaves time for the pulses before it."""
_HANDOVER_S = 0.0005
_SLEEP_STEP_S = 0.001
_CLOSING_S = 0.25


@dataclass
class _Code:
    value: int
    is_onset: bool
    deadline: float
    """If it has not left by then, it never does."""
    has_failed: bool = False
    is_sent: bool = False


class Triggers:
    """A failing port never stops the task, since the same codes go out over LSL.

    A stimulus's code leaves at once, and cuts short any pulse before it. Any other code waits for that pulse to end.
    A thread ends the pulses, and makes every call to the port that could block.
    """

    def __init__(self, settings: TriggerSettings, port: Port | None = None) -> None:
        """Open the port that the settings name, unless one is given. Raise AcquisitionError if that fails."""
        self._port = port or open_port(settings)
        self._pulse_s = settings.pulse_ms / 1000
        self._state = Condition(Lock())
        self._sent = 0
        self._failed = 0
        self._waiting: deque[_Code] = deque()
        self._latest: _Code | None = None
        """The last code that was handed to the port."""
        self._zero_due = -math.inf if self._pulse_s else math.inf
        """When the lines are to be cleared. It is infinite while they are clear."""
        self._unconfirmed: list[_Code | None] = []
        """The codes and zeros that the port has taken, and may still hold."""
        self._confirmation_due = math.inf
        self._is_in_port = False
        self._is_closing = False
        if not self._port.can_block:
            self._take_due_step()
        self._thread = Thread(target=self._tend_port, name="triggers", daemon=True)
        self._thread.start()

    @property
    def sent(self) -> int:
        """How many codes have left the port."""
        return self._sent

    @property
    def failed(self) -> int:
        """How many codes were refused, could not leave in time, or had less than half their pulse."""
        with self._state:
            self._give_up_overdue(lsl.clock())
            return self._failed

    def send(self, event: Event) -> None:
        """Start the event's pulse, or leave it to the thread. This waits half a millisecond at most."""
        if event.code is None:
            return
        now = lsl.clock()
        is_onset = event.name in _ONSETS
        code = _Code(event.code, is_onset, event.time + _LATEST_ONSET_S if is_onset else now + _LATEST_OTHER_S)
        with self._state:
            if code.deadline < now:
                self._fail(code)
                return
            self._give_up_overdue(now)
            # Codes that still wait would come after a stimulus that they preceded.
            while is_onset and self._waiting:
                self._fail(self._waiting.popleft())
            self._waiting.append(code)
            is_next = self._waiting[0] is code and self._may_start_pulse and not self._is_in_port
            if is_next and not self._port.can_block:
                self._start_pulse(now)
            self._state.notify()
        # The thread needs the interpreter's lock, which the task would otherwise keep for its next work.
        while is_next and self._waiting and lsl.clock() < now + _HANDOVER_S:
            time.sleep(0)

    def restart_count(self) -> None:
        """Forget the codes so far, such as those of a test, once their pulses have ended."""
        with self._state:
            self._sent = 0
            self._failed = 0

    def close(self) -> None:
        """Let the last pulses end. A port that hangs is left to the thread, which does not keep the program alive."""
        with self._state:
            self._is_closing = True
            self._state.notify()
        self._thread.join(_CLOSING_S)
        with self._state:
            self._give_up_overdue(math.inf)

    @property
    def _may_start_pulse(self) -> bool:
        return bool(self._waiting) and (self._waiting[0].is_onset or self._zero_due == math.inf)

    def _give_up_overdue(self, now: float) -> None:
        while self._waiting and self._waiting[0].deadline < now:
            self._fail(self._waiting.popleft())
        if self._latest and not self._latest.is_sent and self._latest.deadline + self._port.drain_s < now:
            self._fail(self._latest)

    def _fail(self, code: _Code) -> None:
        if not code.has_failed:
            code.has_failed = True
            self._failed += 1
            self._sent -= code.is_sent

    def _tend_port(self) -> None:
        with self._state:
            while True:
                if self._take_due_step():
                    continue
                now = lsl.clock()
                if self._zero_due < math.inf:
                    self._sleep_through_pulse(max(self._zero_due - now, 0))
                elif self._unconfirmed:
                    self._state.wait(max(self._confirmation_due - now, 0))
                elif self._is_closing:
                    break
                else:
                    self._state.wait()
        with suppress(OSError):
            self._port.close()

    def _sleep_through_pulse(self, seconds: float) -> None:
        """On Windows, only sleep is finer than 16 ms. It takes short steps if a stimulus would need this thread."""
        with self._unlocked():
            time.sleep(min(seconds, _SLEEP_STEP_S) if self._port.can_block else seconds)

    def _take_due_step(self) -> bool:
        """Return whether anything was due."""
        now = lsl.clock()
        if self._may_start_pulse:
            self._start_pulse(now)
        elif self._zero_due <= now:
            self._zero_due = math.inf
            self._write(None)
        elif self._zero_due == math.inf and self._confirmation_due <= now:
            self._confirm()
        else:
            return False
        return True

    def _start_pulse(self, now: float) -> None:
        code = self._waiting.popleft()
        if code.deadline < now:
            self._fail(code)
            return
        # A pulse is meant to last two samples, so less than half of it may have been missed.
        if self._latest and now + self._pulse_s / 2 < self._zero_due < math.inf:
            self._fail(self._latest)
        self._latest = code
        is_taken = self._write(code)
        written = lsl.clock()
        if self._port.can_block:
            self._give_up_overdue(written)
        if not is_taken:
            self._fail(code)
        elif not code.has_failed:
            code.is_sent = True
            self._sent += 1
        if self._pulse_s:
            self._zero_due = written + self._pulse_s

    def _write(self, code: _Code | None) -> bool:
        """Write a code, or the zero that ends it."""
        with self._in_port() if self._port.can_block else nullcontext():
            is_taken = self._port.write(code.value if code else 0)
        if is_taken:
            self._unconfirmed.append(code)
            self._confirmation_due = lsl.clock() + self._port.drain_s
        return is_taken

    def _confirm(self) -> None:
        """A driver goes on taking bytes when its device has stopped, and would send them whenever that recovers."""
        taken = self._unconfirmed
        self._unconfirmed = []
        self._confirmation_due = math.inf
        with self._in_port():
            unsent = self._port.discard_unsent()
        for code in filter(None, taken[-unsent:] if unsent else ()):
            self._fail(code)

    @contextmanager
    def _in_port(self) -> Iterator[None]:
        """While the thread is in a call that may block, `send` neither waits for it nor uses the port."""
        self._is_in_port = True
        with self._unlocked():
            yield
        self._is_in_port = False

    @contextmanager
    def _unlocked(self) -> Iterator[None]:
        self._state.release()
        try:
            yield
        finally:
            self._state.acquire()
