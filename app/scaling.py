"""Display scaling, with which a system enlarges a window's picture by resampling it."""

import ctypes
import sys
from dataclasses import dataclass
from typing import Any

_PER_MONITOR_AWARE = -3
_PER_MONITOR_AWARE_V2 = -4


@dataclass(frozen=True)
class ScreenPixels:
    """A screen's width and height, counted in two ways."""

    drawn: tuple[int, int]
    """The pixels that this process can draw."""
    shown: tuple[int, int]
    """The pixels that the system turns them into."""


def opt_out_of_scaling() -> None:
    """Ask Windows for each screen's true pixels. This must come before the process opens any window.

    Windows refuses if python.exe's compatibility settings have decided otherwise. `screen_pixels` shows the outcome.
    """
    if sys.platform == "win32":
        # Windows 10 has had this function since 2017.
        set_awareness = getattr(ctypes.WinDLL("user32"), "SetProcessDpiAwarenessContext", None)
        # Qt's dialog wants the newer kind. The older one serves the task as well.
        if set_awareness and not set_awareness(ctypes.c_void_p(_PER_MONITOR_AWARE_V2)):
            set_awareness(ctypes.c_void_p(_PER_MONITOR_AWARE))


def screen_pixels(window: Any) -> ScreenPixels | None:
    """Measure the screen of a PsychoPy window. Only Windows tells, so this is None elsewhere."""
    if sys.platform == "win32":
        screen = window.winHandle.screen
        mode = screen.get_mode()  # Unlike the screen's size, its display mode is never scaled.
        if mode.width:
            return ScreenPixels(drawn=(screen.width, screen.height), shown=(mode.width, mode.height))
    return None


def is_retina(window: Any) -> bool:
    """Whether macOS draws the PsychoPy window at several pixels to a point."""
    return sys.platform == "darwin" and tuple(window.frameBufferSize) != tuple(window.clientSize)
