"""Show one face/car trial."""

from collections.abc import Mapping
from pathlib import Path

from facecar.acquisition.events import Event
from facecar.stimuli.manifest import image_name
from facecar.task.errors import TaskError
from facecar.task.face_car import markers
from facecar.task.face_car.plan import Trial
from facecar.task.face_car.settings import TaskSettings
from facecar.task.geometry import Geometry
from facecar.task.keyboard import require_known
from facecar.task.keys import KeyPress
from facecar.task.markers import PRACTICE_RUN, STIMULUS, TRIAL
from facecar.task.runner import Row
from facecar.task.stage import Drawable, Stage
from facecar.task.window import Window

Outline = list[tuple[float, float]]

_FEEDBACK_S = 0.7
_CROSS_ARM_DEG, _CROSS_THICKNESS_DEG = 0.35, 0.1
_INSTRUCTIONS = """\
Keep your eyes on the middle of the screen.

An arrow appears, then a picture flashes on the left or on the right.
A single arrow points to where it will be. A double arrow does not tell.

Is the picture a face or a car?

{keys}

Answer quickly and accurately. Speed comes first.

Press any key to {begin}."""


class FaceCarPresenter:
    """Loads every texture when it is made, so that no trial waits for one."""

    def __init__(
        self,
        window: Window,
        settings: TaskSettings,
        runs: Mapping[int, list[Trial]],
        keys: Mapping[str, str],
        images: Path,
    ) -> None:
        require_known(keys.values())
        _require_fit(window.geometry, settings)
        self._settings = settings
        self._answers = {key: category for category, key in keys.items()}
        centres = {"left": -settings.eccentricity_deg, "right": settings.eccentricity_deg}
        shown = {(_file(trial), trial.side) for trials in runs.values() for trial in trials}
        self._images = {
            (file, side): window.image(images / file, centres[side], settings.image_width_deg) for file, side in shown
        }
        self._cues = {cue: window.shape(_arrow(cue, settings.cue_width_deg)) for cue in markers.CUE_CODES}
        self._cross = window.shape(_cross())
        self._feedback = {True: window.text("Correct", "lightgreen"), False: window.text("Wrong", "salmon")}

        reminder = "\n".join(
            f"{self._answers[key].upper()}: {key.upper()} key, right {finger} finger"
            for key, finger in zip(settings.keys, ("index", "middle"), strict=True)
        )
        begin = "practise" if PRACTICE_RUN in runs else "start"
        self.instructions = window.text(_INSTRUCTIONS.format(keys=reminder, begin=begin))
        self.run_prompts: Mapping[int, Drawable] = {
            run: window.text(_run_prompt(run, settings.runs, reminder)) for run in list(runs)[1:]
        }
        self.farewell = window.text("Finished. Thank you.")
        window.preload([*self._images.values(), *self._cues.values(), self._cross, *self._feedback.values()])

    def present(self, trial: Trial, stage: Stage) -> Row:
        which = {"run": trial.run, "trial": trial.number}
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

        onset = stage.show(self._images[_file(trial), trial.side])
        stage.emit(Event(STIMULUS, onset, markers.image_code(trial.condition, trial.side), design))
        stage.hold(self._settings.image_s, stoppable=False)
        offset = stage.show(self._cross)
        dropped = stage.frames.dropped - dropped_before

        press = self._await_answer(stage, onset, Event(markers.FIXATION, offset, markers.FIXATION_CODE, which))
        correct = self._answers[press.name] == trial.category
        row = {
            **design,
            "key": press.name,
            "answer": self._answers[press.name],
            "correct": correct,
            "rt_s": round(press.time - onset, 5),
            "image_duration_s": round(offset - onset, 5),
            "dropped_frames": dropped,
            "onset_lsl_s": round(onset, 6),
        }
        stage.emit(Event(TRIAL, max(press.time, offset), details=row))
        return row

    def rest(self, trial: Trial, row: Row, stage: Stage) -> None:
        if trial.run == PRACTICE_RUN:
            stage.show(self._feedback[bool(row["correct"])])
            stage.hold(_FEEDBACK_S)
        if stage.frames.frames_in(trial.pause_s):
            stage.show()
            stage.hold(trial.pause_s)

    def _await_answer(self, stage: Stage, onset: float, fixation: Event) -> KeyPress:
        def announce(press: KeyPress) -> KeyPress:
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
        return announce(stage.await_press(onset, self._answers))


def _file(trial: Trial) -> str:
    return image_name(trial.category, trial.picture, trial.coherence)


def _run_prompt(run: int, runs: int, reminder: str) -> str:
    opening = "The practice is over. From now on there is no feedback." if run == 1 else "Take a break."
    return f"{opening}\n\n{reminder}\n\nPress any key to start run {run} of {runs}."


def _require_fit(geometry: Geometry, settings: TaskSettings) -> None:
    centre, width = geometry.span(settings.eccentricity_deg, settings.image_width_deg)
    if centre + width / 2 > geometry.width_px / 2 or width > geometry.height_px:
        monitor = geometry.monitor
        raise TaskError(
            f"The image does not fit the screen. It reaches {geometry.degrees(centre + width / 2):.1f}° sideways "
            f"and {geometry.degrees(width / 2):.1f}° up; a screen {monitor.width_cm:g} cm wide at "
            f"{monitor.distance_cm:g} cm ends at {geometry.degrees(geometry.width_px / 2):.1f}° and "
            f"{geometry.degrees(geometry.height_px / 2):.1f}°. Seat the participant closer or use a larger "
            "screen, and enter the new lengths under [monitor] in the study file."
        )


def _arrow(cue: str, width: float) -> Outline:
    tip, neck, shaft, barb = width / 2, width / 5, width / 16, width / 4
    head = [(neck, shaft), (neck, barb), (tip, 0.0), (neck, -barb), (neck, -shaft)]
    tail = [(tip, shaft), (tip, -shaft)]
    right, left = (tail if cue == "left" else head), (tail if cue == "right" else head)
    return right + [(-x, -y) for x, y in left]


def _cross() -> Outline:
    arm, half = _CROSS_ARM_DEG, _CROSS_THICKNESS_DEG / 2
    upper = [(arm, half), (half, half), (half, arm), (-half, arm), (-half, half), (-arm, half)]
    return upper + [(-x, -y) for x, y in upper]
