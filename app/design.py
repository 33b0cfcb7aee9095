"""What a paradigm gives a sitting: what it needs, its trials, a way to show them, and a simulated participant."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar, cast

from facecar.acquisition.amplifier import Response
from facecar.acquisition.settings import SensorSettings
from facecar.checks.findings import Finding, passed
from facecar.errors import UsageError
from facecar.settings import StudySettings
from facecar.study import Study
from facecar.task.keys import Reaction
from facecar.task.ledger import Row
from facecar.task.luminance import Linearisation
from facecar.task.runner import Presenter
from facecar.task.settings import SoundSettings
from facecar.task.speaker import Speaker

if TYPE_CHECKING:
    from facecar.task.window import Window

_DEMO_CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2 EOG ECG"
DEMO_CAP = _DEMO_CAP.split()
"""For the demos that analyse a group, which all 64 channels would make slow."""

Settings = TypeVar("Settings", bound=StudySettings)


@dataclass(frozen=True)
class Needs:
    """What the equipment is checked against. It is the same for every participant."""

    key_tests: Mapping[str, str]
    """The text that asks for each key."""
    outermost_deg: tuple[float, ...] | None
    """The centre and width of the picture that lies farthest out, and its aspect unless 1. None for sounds."""
    simulated: Sequence[Response]
    """What a simulated participant's head and body answer with."""
    sound: SoundSettings | None = None
    sensors: SensorSettings | None = None
    has_matched_images: bool = False
    """Whether its images are grey and matched in luminance and contrast. Only those are corrected for gamma."""


@dataclass(frozen=True)
class Means:
    """What a presenter is made with."""

    window: "Window"
    speaker: Speaker
    done: Callable[[], Sequence[Row]]
    """The trials that count so far, also from before the sitting was resumed."""


@dataclass(frozen=True)
class Design:
    runs: Mapping[int, Sequence[Any]]
    presenter: Callable[[Means], Presenter[Any]]
    keys: Mapping[str, str]
    classes: Sequence[str]
    """The categories whose ERPs the operator sees, if any."""
    details: Mapping[str, object]
    """For the first entry of the log. A sitting is resumed only while they stay the same."""
    simulated_keys: Reaction = lambda event: None
    remarks: Callable[[Sequence[Row]], Mapping[str, str]] = lambda rows: {}
    """What the view and the summary say of the trials so far, by title."""
    ends_after_each_run: bool = False
    """Whether the next run is for another day, on which the sitting is resumed."""


@dataclass(frozen=True)
class Photographs:
    folders: Mapping[str, Path] = field(default_factory=dict)
    """By category. Without any, the built-in pictures are meant."""
    pad: bool = False
    aperture: bool = False


class Paradigm(ABC, Generic[Settings]):
    demo_others: ClassVar[int] = 0
    """How many further participants the demo simulates without a screen, for an analysis that needs a group."""

    def __init__(self, study: Study) -> None:
        self.study, self.settings = study, cast(Settings, study.settings)

    @classmethod
    @abstractmethod
    def demo(cls, trials: int | None) -> dict[str, Any]:
        """The sections of a study file for a short sitting."""

    @abstractmethod
    def needs(self) -> Needs: ...

    @abstractmethod
    def design(self, participant_number: int, seed: int) -> Design: ...

    def linearisation(self) -> Linearisation | None:
        """Give the correction for the screen's gamma, if there is one and this paradigm's images take it."""
        return Linearisation.of(self.settings.monitor) if self.needs().has_matched_images else None

    def make_stimuli(self, photographs: Photographs) -> list[str]:
        """Returns what to tell of them. By default there are no files to make."""
        if photographs != Photographs():
            raise UsageError(
                f"{self.study.folder}: the {self.settings.paradigm} shows no photographs. Give no options."
            )
        return [f"The {self.settings.paradigm} makes its stimuli from the study file, so there is nothing to do."]

    def check_stimuli(self) -> Finding:
        """Raises unless they are as they were made."""
        return passed("stimuli", "They are made from the study file.")


def paradigm_named(name: str) -> type[Paradigm[Any]]:
    kind: type[Paradigm[Any]] = import_module(f"facecar.paradigms.{name}").PARADIGM
    return kind


def paradigm_of(study: Study) -> Paradigm[Any]:
    return paradigm_named(study.settings.paradigm)(study)


def checksum_of(order: object) -> str:
    """Of the values alone, so that a sitting can still be resumed after a class or a field was renamed."""
    return hashlib.sha256(json.dumps(order, default=astuple).encode()).hexdigest()
