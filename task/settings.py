"""Settings that every paradigm shares."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, Field, field_validator, model_validator

STOP_KEY = "escape"
WHITE = 255
_FEWEST_READINGS = 5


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
    gamma: float = 0.0
    """The screen's measured gamma, such as 2.2, to show matched grey images linearly. 0 shows them as they are."""
    photometer: tuple[tuple[int, float], ...] = ()
    """Or five or more readings as [grey, cd/m²], from grey 0 to 255: [[0, 0.3], [64, 6.1], ..., [255, 120]]."""

    @field_validator("gamma")
    @classmethod
    def _plausible_gamma(cls, gamma: float) -> float:
        if gamma and not 1 <= gamma <= 4:
            raise ValueError("give the screen's own gamma between 1 and 4, such as 2.2, and not its inverse; or 0")
        return gamma

    @field_validator("photometer", mode="before")
    @classmethod
    def _in_pairs(cls, given: object) -> object:
        readings = given if isinstance(given, list | tuple) else [given]
        if not all(isinstance(reading, list | tuple) and len(reading) == 2 for reading in readings):
            raise ValueError("write each reading as [grey, cd/m²], and all of them in one pair of square brackets")
        return given

    @field_validator("photometer")
    @classmethod
    def _rising_from_black_to_white(cls, given: tuple[tuple[int, float], ...]) -> tuple[tuple[int, float], ...]:
        if not given:
            return given
        readings = tuple(sorted(given))
        if (readings[0][0], readings[-1][0]) != (0, WHITE):
            raise ValueError(f"write each reading as [grey, cd/m²], with greys from 0 to {WHITE} and both of those")
        for (darker_grey, darker), (grey, luminance) in pairwise(readings):
            if grey == darker_grey:
                raise ValueError(f"grey {grey} has two readings; give their mean")
            if not 0 <= darker <= luminance:
                raise ValueError(f"grey {darker_grey} reads {darker:g} and grey {grey} {luminance:g}; measure again")
        if len({luminance for _, luminance in readings}) < _FEWEST_READINGS:
            raise ValueError(f"give at least {_FEWEST_READINGS} different readings, or a gamma instead")
        return readings

    @model_validator(mode="after")
    def _one_correction(self) -> Self:
        if self.gamma and self.photometer:
            raise ValueError("give either `gamma` or `photometer`, and leave the other at 0 or []")
        return self


class ResponseBoxSettings(Section, frozen=True):
    """A response box on a serial port. One that acts as a keyboard needs nothing here."""

    port: str = ""
    """Such as "COM4" or "/dev/ttyUSB1". Empty takes the answers from the keyboard."""
    baud: int = Field(default=115200, ge=300, le=4_000_000)
    """The speed that the box is set to."""
    sends: Literal["characters", "bits", "cleared bits", "stream"] = "characters"
    """Either "characters" at each press, "bits" or "cleared bits" at each change, or a "stream" as PST's SRBox does."""
    buttons: dict[str, int | str] = {}
    """For each key of the task, its character or byte, { j = "1", k = "2" }, or else its bit, { j = 1, k = 2 }."""

    def byte_of(self, button: int | str) -> int:
        """Give the byte that the button sends, or the value of its bit."""
        if self.sends != "characters":
            if not (isinstance(button, int) and 1 <= button <= 8):
                raise ValueError(f"the button {button!r} must be the number of its bit, from 1 to 8 without quotes")
            return 1 << (button - 1)
        if isinstance(button, str) and len(button) == 1 and button.isascii():
            return ord(button)
        if isinstance(button, int) and 0 <= button <= 255:
            return button
        raise ValueError(f"the button {button!r} must be one ASCII character in quotes, or a byte from 0 to 255")

    @field_validator("buttons")
    @classmethod
    def _named_like_keys(cls, buttons: dict[str, int | str]) -> dict[str, int | str]:
        return dict(zip(different_keys(tuple(buttons)), buttons.values(), strict=True))

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if len(set(map(self.byte_of, self.buttons.values()))) < len(self.buttons):
            raise ValueError("`buttons` gives two keys the same button")
        if self.port and not self.buttons:
            raise ValueError('say which button stands for each key of the task, as in buttons = { j = "1", k = "2" }')
        return self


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
