"""The PsychoPy window, and what any paradigm draws in it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyglet
from PIL import Image
from psychopy import logging, monitors, visual

from facecar.acquisition import lsl
from facecar.task.errors import TaskError
from facecar.task.frames import Timebase
from facecar.task.geometry import Geometry
from facecar.task.luminance import Linearisation
from facecar.task.settings import MonitorSettings, TimingSettings
from facecar.task.stage import Drawable
from facecar.task.typesetting import FONT, FONT_FILE, typeset

_TEXT_HEIGHT_DEG = 0.7


@dataclass(frozen=True)
class Window:
    native: Any
    geometry: Geometry
    linearisation: Linearisation | None = None
    """With one, every image is taken for grey and corrected. Texts and shapes are left as they are."""

    @property
    def timebase(self) -> Timebase:
        return Timebase(self._flip, lsl.clock)

    def text(self, text: str, colour: str = "white", beyond_deg: float = 0.0) -> Drawable:
        """In the middle of the screen, or of what lies above this height or, if it is negative, below."""
        geometry, edge = self.geometry, abs(self.geometry.pixels(beyond_deg))
        room = round(geometry.height_px / 2 - edge) if beyond_deg else geometry.height_px
        fitted = typeset(text, geometry.pixels(_TEXT_HEIGHT_DEG), (geometry.width_px, room))
        offset = edge + min(room / 2, fitted.height_px * (fitted.text.count("\n") + 3) * 0.6)
        stimulus: Drawable = visual.TextStim(
            self.native,
            fitted.text,
            font=FONT,
            fontFiles=[str(FONT_FILE)],
            color=colour,
            pos=(0, round(math.copysign(offset, beyond_deg)) if beyond_deg else 0),
            height=fitted.height_px,
            wrapWidth=2 * geometry.width_px,
            languageStyle="Arabic" if fitted.is_right_to_left else "LTR",
        )
        return stimulus

    def patch(self, settings: TimingSettings) -> list[Drawable]:
        """The photodiode's square, if there is one."""
        if settings.patch == "none":
            return []
        side = settings.patch_px
        x = (self.geometry.width_px - side) / 2 * (-1 if "left" in settings.patch else 1)
        y = (self.geometry.height_px - side) / 2 * (("top" in settings.patch) - ("bottom" in settings.patch))
        return [visual.Rect(self.native, side, side, pos=(x, y), fillColor="white", lineColor=None, interpolate=False)]

    def shape(self, outline_deg: Sequence[tuple[float, float]]) -> Drawable:
        vertices = [(self.geometry.pixels(x), self.geometry.pixels(y)) for x, y in outline_deg]
        stimulus: Drawable = visual.ShapeStim(
            self.native, vertices=vertices, fillColor="white", lineColor=None, interpolate=False
        )
        return stimulus

    def image(self, source: Path | Image.Image, centre_deg: float, width_deg: float, aspect: float = 1.0) -> Drawable:
        centre, width = self.geometry.span(centre_deg, width_deg)
        if self.linearisation:
            return self._linear_image(self.linearisation, source, centre, (round(width), round(width / aspect)))
        image = str(source) if isinstance(source, Path) else source
        stimulus: Drawable = visual.ImageStim(
            self.native, image, pos=(centre, 0), size=(width, width / aspect), interpolate=True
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

    def _linear_image(
        self, linearisation: Linearisation, source: Path | Image.Image, centre_px: float, size_px: tuple[int, int]
    ) -> Drawable:
        """Each of its pixels lies on one of the screen's, so that the graphics card mixes none."""
        with Image.open(source) if isinstance(source, Path) else source.copy() as picture:
            corrected = linearisation.apply(picture, size_px)
        margin_x = (self.geometry.width_px - size_px[0]) / 2
        margin_y = (self.geometry.height_px - size_px[1]) / 2
        position = (round(margin_x + centre_px) - margin_x, round(margin_y) - margin_y)
        stimulus: Drawable = visual.ImageStim(self.native, corrected, pos=position, size=size_px, interpolate=False)
        return stimulus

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
