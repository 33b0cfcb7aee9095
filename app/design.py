"""What a paradigm gives a sitting: its trials, a way to show them, and a simulated participant."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from facecar.acquisition.amplifier import Response
from facecar.study import Study
from facecar.study_stimuli import load_current
from facecar.task.face_car.plan import key_mapping, plan_runs
from facecar.task.face_car.simulation import RESPONSES, simulated_answers
from facecar.task.keys import Reaction
from facecar.task.runner import Presenter

if TYPE_CHECKING:
    from facecar.task.window import Window


@dataclass(frozen=True)
class Design:
    runs: Mapping[int, Sequence[Any]]
    presenter: Callable[["Window"], Presenter[Any]]
    details: Mapping[str, object]
    """For the first entry of the log."""
    simulated_keys: Reaction
    simulated_eeg: Sequence[Response]


def face_car_design(study: Study, participant_number: int, seed: int) -> Design:
    manifest, task = load_current(study), study.settings.task
    runs, keys = plan_runs(task, manifest.pictures_per_category, seed), key_mapping(task, participant_number)

    def presenter(window: "Window") -> Presenter[Any]:
        from facecar.task.face_car.presentation import FaceCarPresenter

        return FaceCarPresenter(window, task, runs, keys, study.stimuli)

    checksums = {image.file: image.sha256 for image in manifest.images}
    details = {"keys": keys, "stimuli": {"origin": manifest.origin, "seed": manifest.seed, "sha256": checksums}}
    return Design(runs, presenter, details, simulated_answers(keys, seed), RESPONSES)
