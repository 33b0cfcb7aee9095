"""The design of the face/car task."""

from typing import Literal, Self

from pydantic import Field, model_validator

from facecar.task.settings import Section, TwoKeys


class TaskSettings(Section, frozen=True):
    """The design. Times are rounded to whole frames."""

    runs: int = Field(default=2, ge=1, le=100)
    """Runs, with a break between them."""
    trials: int = Field(default=0, ge=0)
    """Trials over all runs. 0 shows each picture once per condition in every run: 288 with 18 + 18."""
    practice_trials: int = Field(default=8, ge=0, le=1000)
    """Trials with feedback before the first run; 0 for none. They are not analysed."""
    keys: TwoKeys = ("j", "k")
    """For the right index and middle finger. Odd participant numbers press the first for a face."""
    cue_s: float = Field(default=1.0, ge=0.05, le=60)
    """How long the arrow is shown."""
    image_s: float = Field(default=0.2, ge=0.005, le=60)
    """How long the image is shown."""
    pace: Literal["self", "fixed"] = "self"
    """With "self" a trial waits for its answer. With "fixed" it lasts trial_s, and the answer can be missed."""
    trial_s: tuple[float, float] = (3.2, 3.5)
    """At a fixed pace, the shortest and longest time from cue to cue."""
    pause_s: tuple[float, float] = (0.0, 0.3)
    """When self-paced, the shortest and longest pause after an answer."""
    image_width_deg: float = Field(default=9.0, gt=0, le=60)
    """The image's width in degrees of visual angle."""
    eccentricity_deg: float = Field(default=11.0, ge=0, le=55)
    """From the middle of the screen to the middle of the image."""
    cue_width_deg: float = Field(default=2.0, gt=0, le=20)
    """The arrow's length."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not 0 <= self.pause_s[0] <= self.pause_s[1] <= 60:
            raise ValueError("pause_s must be two times between 0 and 60, the shorter first")
        if self.pace == "fixed" and not self.cue_s + self.image_s + 0.1 <= self.trial_s[0] <= self.trial_s[1] <= 600:
            raise ValueError("trial_s must be two times, the shorter first, that leave time to answer after the image")
        if 0 < self.trials < self.runs:
            raise ValueError("trials must be at least as many as runs")
        return self
