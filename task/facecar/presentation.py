"""Show one face/car trial."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from facecar.acquisition.events import Event
from facecar.stimuli.manifest import image_name
from facecar.task.durations import WRONG_DURATION
from facecar.task.facecar import markers
from facecar.task.facecar.plan import Trial
from facecar.task.facecar.wording import Wording
from facecar.task.keys import KeyPress
from facecar.task.ledger import Row
from facecar.task.markers import PRACTICE_RUN, STIMULUS, TRIAL
from facecar.task.runner import Presenter
from facecar.task.shapes import Outline, cross
from facecar.task.stage import Drawable, Stage

if TYPE_CHECKING:
    from facecar.task.window import Window

_FEEDBACK_S = 0.7


class FaceCarPresenter(Presenter[Trial]):
    """Loads every texture when it is made, so that no trial waits for one."""

    def __init__(
        self, window: "Window", wording: Wording, runs: Mapping[int, list[Trial]], images: Path, patch: list[Drawable]
    ) -> None:
        settings, texts = wording.settings, wording.texts
        self._settings, self._patch = settings, patch
        self._answers = {key: category for category, key in wording.keys.items()}
        centres = {"left": -settings.eccentricity_deg, "right": settings.eccentricity_deg}
        shown = {(_file(trial), trial.side) for trials in runs.values() for trial in trials}
        self._images = {
            (file, side): window.image(images / file, centres[side], settings.image_width_deg) for file, side in shown
        }
        self._cues = {cue: window.shape(_arrow(cue, settings.cue_width_deg)) for cue in markers.CUE_CODES}
        self._cross = window.shape(cross())
        feedback = map(window.text, texts.feedback, ("lightgreen", "salmon", "khaki"))
        self._feedback = dict(zip((True, False, None), feedback, strict=True))

        super().__init__(window, texts, wording.instructions, {run: wording.before_run(run) for run in runs})
        window.preload([*self._images.values(), *self._cues.values(), self._cross, *patch, *self._feedback.values()])

    def present(self, trial: Trial, which: Row, stage: Stage) -> Row:
        design = {
            **which,
            "condition": trial.condition,
            "coherence": trial.coherence,
            "cue": trial.cue,
            "category": trial.category,
            "image": _file(trial),
            "side": trial.side,
        }
        cued = stage.show(self._cues[trial.cue])
        stage.emit(Event(markers.CUE, cued, markers.CUE_CODES[trial.cue], which))
        dropped_before = stage.frames.dropped
        stage.hold(self._settings.cue_s)

        onset = stage.show(self._images[_file(trial), trial.side], *self._patch)
        stage.emit(Event(STIMULUS, onset, markers.image_code(trial.condition, trial.side), design))
        stage.hold(self._settings.image_s, stoppable=False)
        offset = stage.show(self._cross)
        dropped = stage.frames.dropped - dropped_before
        lasted_as_planned = stage.previous_scene_lasted(self._settings.image_s)

        fixation = Event(markers.FIXATION, offset, markers.FIXATION_CODE, which)
        press = self._await_answer(stage, onset, fixation, trial.pause_s if self._is_fixed else math.inf)
        answer = self._answers[press.name] if press else None
        row = {
            **design,
            "key": press.name if press else None,
            "answer": answer,
            "correct": answer == trial.category if answer and trial.category != markers.MIXED else None,
            "rt_s": round(press.time - onset, 5) if press else None,
            "image_duration_s": round(offset - onset, 5),
            "dropped_frames": dropped,
            WRONG_DURATION: not lasted_as_planned,
            "onset_lsl_s": round(onset, 6),
        }
        stage.emit(Event(TRIAL, max(press.time, offset) if press else stage.frames.now(), details=row))
        return row

    def rest(self, trial: Trial, row: Row, stage: Stage) -> None:
        if self._is_fixed:
            stage.hold(trial.pause_s)
        if trial.run == PRACTICE_RUN:
            stage.show(self._feedback[row["correct"]])
            stage.hold(_FEEDBACK_S)
        if not self._is_fixed and stage.frames.frames_in(trial.pause_s):
            stage.show()
            stage.hold(trial.pause_s)

    @property
    def _is_fixed(self) -> bool:
        return self._settings.pace == "fixed"

    def _await_answer(self, stage: Stage, onset: float, fixation: Event, most_s: float) -> KeyPress | None:
        def announce(press: KeyPress | None) -> KeyPress | None:
            if press:
                code = markers.ANSWER_CODES[self._answers[press.name]]
                stage.emit(Event(markers.ANSWER, press.time, code, {**fixation.details, "key": press.name}))
            return press

        # Markers leave in the order of their times, and a key may have come while the image was up.
        early = stage.first_press(onset, self._answers)
        if early and early.time < fixation.time:
            announce(early)
            stage.emit(fixation)
            return early
        stage.emit(fixation)
        return announce(stage.await_press(onset, self._answers, most_s))


def _file(trial: Trial) -> str:
    return image_name(trial.category, trial.picture, trial.coherence)


def _arrow(cue: str, width: float) -> Outline:
    tip, neck, shaft, barb = width / 2, width / 5, width / 16, width / 4
    head = [(neck, shaft), (neck, barb), (tip, 0.0), (neck, -barb), (neck, -shaft)]
    tail = [(tip, shaft), (tip, -shaft)]
    right, left = (tail if cue == "left" else head), (tail if cue == "right" else head)
    return right + [(-x, -y) for x, y in left]
