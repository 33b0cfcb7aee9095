"""The design of the emotion study."""

from typing import Annotated

from pydantic import AfterValidator, Field

from facecar.task.settings import Section, different_keys


class TaskSettings(Section, frozen=True):
    """The design. Times are rounded to whole frames."""

    runs: int = Field(default=3, ge=1, le=100)
    """Runs of one participant, which the analysis joins."""
    one_run_a_day: bool = True
    """The sitting ends after each run, and --resume begins the next. Otherwise a break lies between them."""
    repeats: int = Field(default=10, ge=1, le=1000)
    """Trials of each of the three classes in a run."""
    pictures: int = Field(default=5, ge=1, le=20)
    """Pictures in a trial, all of one class."""
    cross_s: float = Field(default=3.0, ge=0.5, le=60)
    """The cross before them."""
    picture_s: float = Field(default=2.5, ge=0.2, le=30)
    """How long each is shown."""
    dark_s: float = Field(default=10.0, ge=0, le=120)
    """The dark screen between the pictures and the ratings."""
    keys: Annotated[tuple[str, str, str, str, str], AfterValidator(different_keys)] = ("1", "2", "3", "4", "5")
    """For the ratings 1 to 5. On the number pad they are "num_1" and so on."""
    image_width_deg: float = Field(default=24.0, gt=0, le=90)
    """The width of the pictures' 4:3 frame in degrees of visual angle."""

    @property
    def pictures_s(self) -> float:
        return self.pictures * self.picture_s
