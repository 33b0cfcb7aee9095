"""What a paradigm presents its trials with: frames, keys and events, all on one clock."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import NoReturn, Protocol

from facecar.acquisition.events import Event
from facecar.task import markers
from facecar.task.frames import Flip, FrameClock
from facecar.task.keys import KeyPress
from facecar.task.settings import STOP_KEY
from facecar.task.signals import Signals

# An answer that was still on its way must not dismiss the text that follows it.
_DEAF_S = 0.5


class Drawable(Protocol):
    def draw(self) -> None: ...


class KeySource(Protocol):
    def presses(self) -> list[KeyPress]: ...


class StoppedError(Exception):
    """The operator asked to stop."""


class PausedError(Exception):
    """The task must wait. The message is the reason."""


class Stage:
    def __init__(
        self,
        frames: FrameClock,
        key_sources: Sequence[KeySource],
        listeners: Sequence[Callable[[Event], None]],
        signals: Signals,
        device_trouble: Callable[[], str] = lambda: "",
    ) -> None:
        """`device_trouble` says why no answer can arrive, for as long as that is so. The task then pauses."""
        self._device_trouble = device_trouble
        self.frames, self.signals = frames, signals
        self.practice = False
        self._key_sources, self._listeners = key_sources, listeners
        self._presses: list[KeyPress] = []
        self._scene: Sequence[Drawable] = ()
        self._scene_start = Flip(frames.now(), 0)
        self._previous_scene_start = self._scene_start

    def show(self, *scene: Drawable) -> float:
        """Put a scene on the screen, and return the time of the flip that showed it."""
        self._scene = scene
        shown = self._flip()
        self._previous_scene_start = self._scene_start
        self._scene_start = Flip(shown, self.frames.refreshes)
        return shown

    def previous_scene_lasted(self, seconds: float) -> bool:
        """Tell whether the scene that the last `show` ended was up for just the frames that `hold` makes of this."""
        lasted = self.frames.frames_between(self._previous_scene_start, self._scene_start)
        return lasted == max(1, self.frames.frames_in(seconds))

    def hold(self, seconds: float, stoppable: bool = True) -> None:
        """Keep the scene up, so that the next `show` ends it after this time, rounded to whole frames."""
        while self._lasts_under(seconds):
            self._next_frame(stoppable)

    def hold_until(self, is_done: Callable[[], object], most_s: float = math.inf, stoppable: bool = True) -> bool:
        """Returns whether it came true in time."""
        deadline = self.frames.now() + most_s
        while not is_done():
            if self.frames.now() > deadline:
                return False
            self._next_frame(stoppable)
        return True

    def hold_to(self, moment: float, stoppable: bool = True) -> None:
        """To the moment itself, rather than to a frame."""
        self.hold_until(lambda: self.frames.now() > moment - 2 / self.frames.rate_hz, stoppable=stoppable)
        self.frames.wait_until(moment)

    def await_decoder(self, *scene: Drawable) -> None:
        if self.signals.decoder == "busy":
            self.show(*scene)
            self.hold_until(lambda: self.signals.decoder != "busy")

    def give_up(self, reason: str) -> NoReturn:
        """End the sitting in good order, so that it can be resumed."""
        self.signals.failure, self.signals.stop = reason, True
        raise StoppedError

    def first_press(self, since: float, keys: Collection[str] | None = None) -> KeyPress | None:
        self._poll()
        self._presses = [press for press in self._presses if press.time >= since]
        wanted = [press for press in self._presses if keys is None or press.name in keys]
        return min(wanted, key=lambda press: press.time, default=None)

    def await_press(
        self, since: float, keys: Collection[str] | None = None, most_s: float = math.inf
    ) -> KeyPress | None:
        """None once the scene has been up for `most_s`."""
        while (press := self.first_press(since, keys)) is None and self._lasts_under(most_s):
            self._next_frame()
        return press

    def yield_to_pause(self) -> None:
        """Call this where a pause costs nothing."""
        if reason := self._reason_to_pause():
            raise PausedError(reason)

    def await_all_clear(self) -> None:
        while self._reason_to_pause():
            self._next_frame(stoppable=False)
            if self.signals.stop:
                raise StoppedError

    def prompt(self, name: str, *scene: Drawable) -> None:
        shown = self.show(*scene)
        self.emit(Event(markers.PROMPT, shown, details={"screen": name}))
        self.await_press(shown + _DEAF_S)

    def emit(self, event: Event) -> None:
        if self.practice and event.code is not None:
            event = replace(event, code=event.code + markers.PRACTICE_CODE_OFFSET)
        for listener in self._listeners:
            listener(event)

    def _lasts_under(self, seconds: float) -> bool:
        passed = self.frames.refreshes - self._scene_start.refresh
        return math.isinf(seconds) or passed < self.frames.frames_in(seconds) - 1

    def _reason_to_pause(self, now: float = math.inf) -> str:
        return self._device_trouble() or self.signals.reason_to_pause(now)

    def _next_frame(self, stoppable: bool = True) -> None:
        self._poll()
        if stoppable and self.signals.stop:
            raise StoppedError
        if stoppable and (reason := self._reason_to_pause(self.frames.now())):
            raise PausedError(reason)
        self._flip()

    def _flip(self) -> float:
        for drawable in self._scene:
            drawable.draw()
        return self.frames.flip()

    def _poll(self) -> None:
        for source in self._key_sources:
            for press in source.presses():
                if self.signals.is_typing:
                    continue
                if press.name == STOP_KEY:
                    self.signals.stop = True
                else:
                    self._presses.append(press)
