"""The design of the concealed information test."""

from typing import Literal, Self

from pydantic import Field, model_validator

from facecar.task.settings import Section, TwoKeys


class TaskSettings(Section, frozen=True):
    """The design. Times are rounded to whole frames."""

    runs: int = Field(default=1, ge=1, le=100)
    """Runs, with a break between them."""
    repeats: int = Field(default=30, ge=1, le=1000)
    """How often each of the six pictures is shown in a run."""
    informed: Literal["odd", "even", "all", "none"] = "odd"
    """Which participant numbers know the probe."""
    teach_probe: bool = True
    """The informed are shown the probe beforehand. Turn it off if they get to know it in another way."""
    keys: TwoKeys = ("j", "k")
    """For "known" and "unknown"."""
    image_s: float = Field(default=1.0, ge=0.05, le=60)
    """How long a picture is shown."""
    pause_s: float = Field(default=1.0, ge=0.1, le=60)
    """From its end to the next. An answer counts until then."""
    image_width_deg: float = Field(default=9.0, gt=0, le=60)
    """The picture's width in degrees of visual angle."""

    @model_validator(mode="after")
    def _leaves_time(self) -> Self:
        if self.image_s + self.pause_s < 0.8:
            raise ValueError("image_s and pause_s together must leave 0.8 seconds to answer")
        return self

    def is_informed(self, participant_number: int) -> bool:
        return self.informed in ("all", "odd" if participant_number % 2 else "even")
