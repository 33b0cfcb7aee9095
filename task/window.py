"""The PsychoPy window, and what any paradigm draws in it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import pyglet
from psychopy import logging, monitors, visual

from facecar.acquisition import lsl
from facecar.task.errors import TaskError
from facecar.task.frames import Timebase
from facecar.task.geometry import Geometry
from facecar.task.settings import MonitorSettings
from facecar.task.stage import Drawable

_FONT = "DejaVu Sans"
_FONT_FILE = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSans.ttf"
_TEXT_HEIGHT_DEG = 0.7


@dataclass(frozen=True)
class Window:
    native: Any
    geometry: Geometry

    @property
    def timebase(self) -> Timebase:
        return Timebase(self._flip, lsl.clock)

    def text(self, text: str, colour: str = "white") -> Drawable:
        stimulus: Drawable = visual.TextStim(
            self.native,
            text,
            font=_FONT,
            fontFiles=[str(_FONT_FILE)],
            color=colour,
            height=self.geometry.pixels(_TEXT_HEIGHT_DEG),
            wrapWidth=0.9 * self.geometry.width_px,
        )
        return stimulus

    def shape(self, outline_deg: Sequence[tuple[float, float]]) -> Drawable:
        vertices = [(self.geometry.pixels(x), self.geometry.pixels(y)) for x, y in outline_deg]
        stimulus: Drawable = visual.ShapeStim(
            self.native, vertices=vertices, fillColor="white", lineColor=None, interpolate=False
        )
        return stimulus

    def image(self, path: Path, centre_deg: float, width_deg: float) -> Drawable:
        centre, width = self.geometry.span(centre_deg, width_deg)
        stimulus: Drawable = visual.ImageStim(
            self.native, str(path), pos=(centre, 0), size=(width, width), interpolate=True
        )
        return stimulus

    def preload(self, drawables: Sequence[Drawable]) -> None:
        """Draw everything unseen: drivers put off uploading a texture until its first use."""
        # Twice, because the first pass leaves GL in a state for which Mesa compiles its shaders anew.
        for drawable in [*drawables, *drawables]:
            drawable.draw()
        pyglet.gl.glFinish()  # Otherwise a driver may skip drawing what is about to be cleared.
        self.native.clearBuffer()
        self.native.flip()

    def _flip(self) -> float:
        stamps: list[float] = []
        self.native.callOnFlip(lambda: stamps.append(lsl.clock()))
        self.native.flip()
        return stamps[0]


@contextmanager
def open_window(settings: MonitorSettings) -> Iterator[Window]:
    logging.console.setLevel(logging.ERROR)
    screens = pyglet.canvas.get_display().get_screens()
    if settings.screen >= len(screens):
        raise TaskError(
            f"There is no screen {settings.screen}: this computer has {len(screens)}, counted from 0. "
            "Connect it, or change `screen` under [monitor] in the study file."
        )
    screen = screens[settings.screen]
    size = (screen.width, screen.height) if settings.fullscreen else settings.window_px
    monitor = monitors.Monitor("facecar", width=settings.width_cm, distance=settings.distance_cm)
    monitor.setSizePix(size)
    native = visual.Window(
        size,
        screen=settings.screen,
        fullscr=settings.fullscreen,
        monitor=monitor,
        units="pix",
        color="black",
        title="facecar",
        checkTiming=False,
        autoLog=False,
    )
    try:
        native.mouseVisible = not settings.fullscreen
        # On a Retina screen `size` counts device pixels, but "pix" units count those of `clientSize`.
        yield Window(native, Geometry(settings, int(native.clientSize[0]), int(native.clientSize[1])))
    finally:
        native.close()
