"""The design of the speller."""

from typing import Annotated

from pydantic import AfterValidator, Field

from facecar.task.settings import Section
from facecar.task.speller.markers import as_letters

Letters = Annotated[str, AfterValidator(as_letters)]


class TaskSettings(Section, frozen=True):
    """The design. Times are rounded to whole frames."""

    copy_text: Letters = Field(default="QUICK_FOX_159", min_length=2, max_length=200)
    """What is copied in the first run, on which the decoder is trained."""
    free_letters: int = Field(default=10, ge=0, le=200)
    """How many letters of their own the participant then spells; 0 for none."""
    repetitions: int = Field(default=15, ge=1, le=30)
    """How often each row and column flashes for one letter."""
    flash_s: float = Field(default=0.1, ge=0.03, le=1)
    """How long a flash lasts."""
    gap_s: float = Field(default=0.075, ge=0.03, le=5)
    """From its end to the next. At 60 Hz this default becomes four frames, or 67 ms."""
    cue_s: float = Field(default=2.5, ge=0.5, le=60)
    """The time to find a letter before its flashes."""
    matrix_width_deg: float = Field(default=13.0, gt=1, le=60)
    """The matrix's side in degrees of visual angle."""
    rehearsal_text: Letters = Field(default="BRAIN_WAVE", min_length=1, max_length=200)
    """What a simulated participant has in mind. Only the simulated amplifier is told."""
