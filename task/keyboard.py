"""The real keyboard, with each key's own time."""

import os
import sys
from collections import deque
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

from psychopy import clock, logging
from psychopy.hardware import keyboard

from facecar.acquisition import lsl
from facecar.task.errors import TaskError
from facecar.task.keys import KeyPress
from facecar.task.settings import STOP_KEY


class _Backend(Protocol):
    def presses(self) -> list[KeyPress]: ...

    def is_down(self, name: str) -> bool: ...


class Keyboard:
    """It hears every key of this computer, whichever window has the focus."""

    def __init__(self, only_stop: bool = False) -> None:
        """With `only_stop`, typing elsewhere on the computer cannot answer for a simulated participant."""
        self._only_stop = only_stop
        self.backend = "psychtoolbox" if _psychtoolbox_is_safe() else "x11"
        self._keys: _Backend
        if self.backend == "psychtoolbox":
            self._keys = _PsychtoolboxKeys()
        else:
            from facecar.task.x11_keys import X11Keys

            self._keys = X11Keys({number - 1: name for number, name in keyboard.keyNames.items()})

    def presses(self) -> list[KeyPress]:
        return [press for press in self._keys.presses() if press.name == STOP_KEY or not self._only_stop]

    def is_down(self, name: str) -> bool:
        return self._keys.is_down(name)


def require_known(names: Iterable[str]) -> None:
    known = sorted(set(keyboard.keyNames.values()))
    for name in names:
        if name not in known:
            raise TaskError(f'No key is called "{name}". Under [task], choose among: {", ".join(known)}.')


def _psychtoolbox_is_safe() -> bool:
    """Linux denies most users real-time priority. Psychtoolbox's thread then prints without the GIL, and crashes."""
    if sys.platform != "linux":
        return True
    with ThreadPoolExecutor(1) as scratch_thread:
        return scratch_thread.submit(os.sched_setscheduler, 0, os.SCHED_FIFO, os.sched_param(2)).exception() is None


class _PsychtoolboxKeys:
    def __init__(self) -> None:
        try:
            self._keyboard = keyboard.Keyboard(backend="ptb")
        except OSError as error:
            raise TaskError(
                f"Cannot listen to the keyboard ({error}). On macOS, allow the terminal under Input Monitoring."
            ) from error
        if not keyboard.havePTB:
            raise TaskError(
                'Psychtoolbox did not load, so keys cannot be timed. Run python -c "import psychtoolbox" in '
                "facecar's environment, and install the library that it names."
            )
        # Outside Linux, PsychoPy would drop every key while the operator's browser has the focus.
        self._keyboard.device.muteOutsidePsychopy = False
        self._reported: deque[tuple[int, float]] = deque(maxlen=256)

    def presses(self) -> list[KeyPress]:
        # PsychoPy lists a key as either held or released: a quick tap only as the latter, a slow one as both.
        keys = self._keyboard.getKeys(waitRelease=False) + self._keyboard.getKeys(waitRelease=True)
        presses = []
        for key in keys:
            if (key.code, key.tDown) not in self._reported:
                self._reported.append((key.code, key.tDown))
                pressed = key.tDown + logging.defaultClock.getLastResetTime()
                presses.append(KeyPress(key.name, pressed + _to_lsl_clock()))
        return presses

    def is_down(self, name: str) -> bool:
        return bool(self._keyboard.getState(name))


def _to_lsl_clock() -> float:
    """PsychoPy's clock is the wall clock and can be set, so the offset is measured for each key."""
    readings = [(lsl.clock(), clock.getTime(), lsl.clock()) for _ in range(3)]
    before, psychopy_time, after = min(readings, key=lambda reading: reading[2] - reading[0])
    return float((before + after) / 2 - psychopy_time)
