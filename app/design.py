"""What a paradigm gives a sitting: what it needs, its trials, a way to show them, and a simulated participant."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from facecar.acquisition.amplifier import Response
from facecar.settings import StudySettings
from facecar.study import Study
from facecar.study_stimuli import load_current
from facecar.task.face_car.markers import CATEGORIES
from facecar.task.face_car.plan import key_mapping, plan_runs
from facecar.task.face_car.simulation import RESPONSES, simulated_answers
from facecar.task.face_car.wording import Wording
from facecar.task.keys import Reaction
from facecar.task.runner import Presenter

if TYPE_CHECKING:
    from facecar.task.window import Window


@dataclass(frozen=True)
class Needs:
    """What the equipment is checked against. It is the same for every participant."""

    key_tests: Mapping[str, str]
    """The text that asks for each key."""
    outermost_deg: tuple[float, float]
    """The centre and the width of the picture that lies farthest out."""
    simulated_eeg: Sequence[Response]


@dataclass(frozen=True)
class Design:
    runs: Mapping[int, Sequence[Any]]
    presenter: Callable[["Window"], Presenter[Any]]
    keys: Mapping[str, str]
    classes: Sequence[str]
    """The categories whose ERPs the operator sees."""
    details: Mapping[str, object]
    """For the first entry of the log. A sitting is resumed only while they stay the same."""
    simulated_keys: Reaction


def face_car_needs(settings: StudySettings) -> Needs:
    task = settings.task
    key_tests = Wording(settings.texts.shown, task, key_mapping(task, 1)).key_tests
    return Needs(key_tests, (task.eccentricity_deg, task.image_width_deg), RESPONSES)


def face_car_design(study: Study, participant_number: int, seed: int) -> Design:
    manifest, settings = load_current(study), study.settings
    runs = plan_runs(settings.task, manifest.pictures_per_category, seed, manifest.settings.mixed_phase)
    keys = key_mapping(settings.task, participant_number)

    def presenter(window: "Window") -> Presenter[Any]:
        from facecar.task.face_car.presentation import FaceCarPresenter

        wording = Wording(settings.texts.shown, settings.task, keys)
        return FaceCarPresenter(window, wording, runs, study.stimuli, window.patch(settings.timing))

    checksums = {image.file: image.sha256 for image in manifest.images}
    order = [(one.run, one.condition, one.category, one.picture, one.side) for run in runs.values() for one in run]
    details = {
        "keys": keys,
        "stimuli": {"origin": manifest.origin, "seed": manifest.seed, "sha256": checksums},
        "order": hashlib.sha256(repr(order).encode()).hexdigest(),
    }
    return Design(runs, presenter, keys, CATEGORIES, details, simulated_answers(keys, seed))
