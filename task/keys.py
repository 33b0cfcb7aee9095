"""Key presses, from a person or from a simulated participant."""

from collections.abc import Callable
from dataclasses import dataclass

from facecar.acquisition import lsl
from facecar.acquisition.events import Event
from facecar.task import markers

_READING_S = 1.5


@dataclass(frozen=True)
class KeyPress:
    name: str
    time: float
    """When the key went down, on the LSL clock."""


Reaction = Callable[[Event], KeyPress | None]


class SimulatedParticipant:
    """Watches the events, and presses each key once its time has come."""

    def __init__(self, react: Reaction) -> None:
        self._react = react
        self._planned: list[KeyPress] = []

    def watch(self, event: Event) -> None:
        press = KeyPress("space", event.time + _READING_S) if event.name == markers.PROMPT else self._react(event)
        if press:
            self._planned.append(press)

    def presses(self) -> list[KeyPress]:
        now = lsl.clock()
        due = [press for press in self._planned if press.time <= now]
        self._planned = [press for press in self._planned if press.time > now]
        return due
