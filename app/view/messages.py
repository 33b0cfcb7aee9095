"""What the sitting and the view's process tell each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field


@dataclass(frozen=True)
class Electrodes:
    """The channels of a stream that carry EEG, EOG or ECG."""

    columns: list[int]
    names: list[str]
    is_eeg: list[bool]
    microvolts_per_unit: NDArray[np.float64]
    rate: float
    has_reference: bool = True

    def microvolts(self, values: NDArray[Any]) -> NDArray[np.float64]:
        return np.asarray(values[:, self.columns] * self.microvolts_per_unit)


@dataclass(frozen=True)
class Note:
    text: str
    trials_done: int


@dataclass(frozen=True)
class Decoded:
    status: str
    recent: Sequence[tuple[str, bool | None]]
    """Each decision, and whether it was right if that is known."""
    decisions: int
    judged: int
    right: int


@dataclass(frozen=True)
class TaskState:
    phase: str = "Checking"
    alarm: str = ""
    notice: str = ""
    """Recent news that is no alarm."""
    is_live: bool = False
    """Whether there is a task to pause and a recording to write notes into."""
    has_ended: bool = False
    is_held: bool = False
    """Whether the operator has asked for a pause."""
    done: int = 0
    total: int = 0
    accuracy: float | None = None
    dropped_frames: int = 0
    repeats: int = 0
    disk_minutes: float | None = None
    notes: Sequence[Note] = ()
    onsets: Sequence[tuple[float, str]] = ()
    """The latest stimuli, each with its category."""
    remarks: Mapping[str, str] = field(default_factory=dict)
    decoded: Decoded | None = None


class Command(BaseModel, extra="forbid", frozen=True):
    action: Literal["pause", "type", "continue", "note"]
    text: str = Field(default="", max_length=500)


@dataclass(frozen=True)
class ViewReport:
    commands: list[Command] = field(default_factory=list)
    bad_channels: dict[str, str] = field(default_factory=dict)
    """Those that have stayed bad for some seconds."""
    pulse_warning: str = ""
    """Set for as long as the trigger pulses do not come back."""
