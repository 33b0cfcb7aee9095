"""Settings that every paradigm shares."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, Field

STOP_KEY = "escape"


def different_keys(keys: tuple[str, ...]) -> tuple[str, ...]:
    names = tuple(key.strip().lower() for key in keys)
    if len({*names, STOP_KEY}) <= len(names):
        raise ValueError(f"give different keys, and not {STOP_KEY}, which stops the sitting")
    return names


TwoKeys = Annotated[tuple[str, str], AfterValidator(different_keys)]


class Section(BaseModel, extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False):
    """A part of the study file. The text under each setting explains it there."""


class MonitorSettings(Section, frozen=True):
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


class TimingSettings(Section, frozen=True):
    """A photodiode on the screen tells when an image really appeared. `facecar timing` measures the lag with it."""

    patch: Literal["none", "left", "right", "top-left", "top-right", "bottom-left", "bottom-right"] = "none"
    """Where a square is white while the image is up. "left" and "right" are level with the image, which is best."""
    patch_px: int = Field(default=50, ge=4, le=500)
    """The square's side."""
    channel: str = ""
    """The label of the channel in the EEG stream that the photodiode is plugged into."""


class SoundSettings(Section, frozen=True):
    """The participant's headphones. Use a cable: Bluetooth's delay is long, unsteady and unknown."""

    device: str = ""
    """A part of the sound device's name. Empty takes the system's default."""
    buffer_s: float = Field(default=0.1, ge=0.005, le=0.3)
    """How far ahead sound is handed over. Onsets allow for it. Raise it if the sound breaks up."""
