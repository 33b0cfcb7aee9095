"""What a paradigm presents its trials with: frames, keys and events, all on one clock."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from threading import Event as Flag
from typing import Protocol

from facecar.acquisition.events import Event
from facecar.task import markers
from facecar.task.frames import FrameClock
from facecar.task.keys import KeyPress
from facecar.task.settings import STOP_KEY

# An answer that was still on its way must not dismiss the text that follows it.
_DEAF_S = 0.5


class Drawable(Protocol):
    def draw(self) -> None: ...


class KeySource(Protocol):
    def presses(self) -> list[KeyPress]: ...


class StoppedError(Exception):
    """The operator asked to stop."""


class Stage:
    def __init__(
        self,
        frames: FrameClock,
        key_sources: Sequence[KeySource],
        listeners: Sequence[Callable[[Event], None]],
        stop: Flag,
    ) -> None:
        self.frames = frames
        self.practice = False
        self._key_sources, self._listeners, self._stop = key_sources, listeners, stop
        self._presses: list[KeyPress] = []
        self._scene: Sequence[Drawable] = ()
        self._scene_start = 0

    def show(self, *scene: Drawable) -> float:
        """Put a scene on the screen, and return the time of the flip that showed it."""
        self._scene = scene
        shown = self._flip()
        self._scene_start = self.frames.refreshes
        return shown

    def hold(self, seconds: float, stoppable: bool = True) -> None:
        """Keep the scene up, so that the next `show` ends it after this time, rounded to whole frames."""
        while self.frames.refreshes - self._scene_start < self.frames.frames_in(seconds) - 1:
            self._next_frame(stoppable)

    def first_press(self, since: float, keys: Collection[str] | None = None) -> KeyPress | None:
        self._poll()
        self._presses = [press for press in self._presses if press.time >= since]
        wanted = [press for press in self._presses if keys is None or press.name in keys]
        return min(wanted, key=lambda press: press.time, default=None)

    def await_press(self, since: float, keys: Collection[str] | None = None) -> KeyPress:
        while (press := self.first_press(since, keys)) is None:
            self._next_frame()
        return press

    def prompt(self, name: str, text: Drawable) -> None:
        shown = self.show(text)
        self.emit(Event(markers.PROMPT, shown, details={"screen": name}))
        self.await_press(shown + _DEAF_S)

    def emit(self, event: Event) -> None:
        if self.practice and event.code is not None:
            event = replace(event, code=event.code + markers.PRACTICE_CODE_OFFSET)
        for listener in self._listeners:
            listener(event)

    def _next_frame(self, stoppable: bool = True) -> None:
        self._poll()
        if stoppable and self._stop.is_set():
            raise StoppedError
        self._flip()

    def _flip(self) -> float:
        for drawable in self._scene:
            drawable.draw()
        return self.frames.flip()

    def _poll(self) -> None:
        for source in self._key_sources:
            for press in source.presses():
                if press.name == STOP_KEY:
                    self._stop.set()
                else:
                    self._presses.append(press)
