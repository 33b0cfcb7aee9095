"""The design of the auditory oddball."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from facecar.stimuli.sounds import Ear
from facecar.task.oddball.markers import MOST_TONES
from facecar.task.settings import STOP_KEY, Section

Pitch = Annotated[float, Field(ge=20, le=16_000)]


class TaskSettings(Section, frozen=True):
    """The design. Set the loudness with a sound level meter before the first sitting, and then leave it."""

    runs: int = Field(default=3, ge=1, le=100)
    """Blocks."""
    repeats: int = Field(default=20, ge=1, le=1000)
    """How often each tone sounds in a block."""
    rest_s: float = Field(default=180.0, ge=0, le=3600)
    """The shortest rest between two blocks."""
    pitches_hz: tuple[Pitch, ...] = Field(default=(400, 600, 900, 1350, 2025), min_length=2, max_length=MOST_TONES)
    """The tones. These are a fifth apart."""
    target: int = Field(default=0, ge=0)
    """Which tone is the target, counted from 1. With 0 the listener picks it."""
    tone_s: float = Field(default=0.11, ge=0.01, le=1)
    """How long a tone lasts, with its ramps."""
    ramp_s: float = Field(default=0.005, ge=0.0005, le=0.1)
    """How long it takes to rise, and to fall."""
    interval_s: float = Field(default=2.0, ge=0.8, le=60)
    """From one tone's onset to the next."""
    ear: Ear = "right"
    """The ear that gets the tones. The other gets the noise."""
    tone_db: float = Field(default=-20.0, ge=-90, le=-4)
    """The tones' level, in dB of full scale."""
    noise: bool = True
    """White noise in the other ear, throughout each block."""
    noise_db: float = Field(default=-35.0, ge=-90, le=-5)
    """Its level."""
    key: str = "space"
    """The key for the target."""

    @field_validator("key")
    @classmethod
    def _free_key(cls, key: str) -> str:
        if (key := key.strip().lower()) == STOP_KEY or key.removeprefix("num_").isdigit():
            raise ValueError(f"{STOP_KEY} stops the sitting and the numbers play the tones, so give another key")
        return key

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(set(self.pitches_hz)) < len(self.pitches_hz):
            raise ValueError("pitches_hz must all differ")
        if self.target > len(self.pitches_hz):
            raise ValueError(f"target must be 0, or the number of a tone from 1 to {len(self.pitches_hz)}")
        if not 2 * self.ramp_s <= self.tone_s <= self.interval_s - 0.5:
            raise ValueError("tone_s must hold both ramps, and end half a second before the next tone")
        return self
