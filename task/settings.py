"""Settings that every paradigm shares."""

from typing import Literal

from pydantic import BaseModel, Field

STOP_KEY = "escape"


class MonitorSettings(BaseModel, extra="forbid", frozen=True, use_attribute_docstrings=True):
    """The participant's screen. Measure both lengths: they set how large everything is drawn."""

    width_cm: float = Field(default=53.0, ge=5, le=1000)
    """Width of the picture, without the bezel. In a window, the window's width."""
    distance_cm: float = Field(default=60.0, ge=10, le=1000)
    """From the participant's eyes to the middle of the screen."""
    refresh_hz: float = Field(default=60.0, ge=24, le=1000)
    """The refresh rate that the screen is set to. It is measured too, and another is refused."""
    screen: int = Field(default=0, ge=0)
    """Which screen to use; the first is 0."""
    fullscreen: bool = True
    """Keep this on for real sittings: a window can be a frame late without knowing it."""
    window_px: tuple[int, int] = (1280, 720)
    """The window's width and height when fullscreen is off."""


class TimingSettings(BaseModel, extra="forbid", frozen=True, use_attribute_docstrings=True):
    """A photodiode on the screen tells when an image really appeared. `facecar timing` measures the lag with it."""

    patch: Literal["none", "left", "right", "top-left", "top-right", "bottom-left", "bottom-right"] = "none"
    """Where a square is white while the image is up. "left" and "right" are level with the image, which is best."""
    patch_px: int = Field(default=50, ge=4, le=500)
    """The square's side."""
    channel: str = ""
    """The label of the channel in the EEG stream that the photodiode is plugged into."""
