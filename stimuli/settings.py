"""The settings that shape a stimulus set."""

from typing import Self

from pydantic import BaseModel, Field, model_validator


class StimulusSettings(BaseModel, extra="forbid", frozen=True, use_attribute_docstrings=True):
    """The images. After a change here, run `facecar stimuli` again."""

    size_px: int = Field(default=256, ge=32, le=1024)
    """Width and height of each image file."""
    high_coherence: float = Field(default=0.9, ge=0, le=1)
    """Weight of the picture's own phase in the easy conditions: 1 is the picture, 0 is noise."""
    low_coherence: float = Field(default=0.5, ge=0, le=1)
    """The same weight in the hard conditions."""
    mixed_phase: bool = False
    """Add images whose phase is half a face's and half a car's. Each run shows each twice. No answer is right."""

    @model_validator(mode="after")
    def _low_is_lower(self) -> Self:
        if self.low_coherence >= self.high_coherence:
            raise ValueError("low_coherence must be below high_coherence")
        return self
