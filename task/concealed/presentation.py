"""Teach the faces that are to be known, and show one picture of the test."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from facecar.acquisition.events import Event
from facecar.task.concealed import markers
from facecar.task.concealed.settings import TaskSettings
from facecar.task.concealed.texts import Texts
from facecar.task.dealing import Dealt
from facecar.task.durations import WRONG_DURATION
from facecar.task.keys import KeyPress
from facecar.task.ledger import Row
from facecar.task.markers import STIMULUS, TRIAL
from facecar.task.runner import Presenter
from facecar.task.shapes import cross
from facecar.task.stage import Drawable, Stage
from facecar.task.texts import key_name

if TYPE_CHECKING:
    from facecar.task.window import Window

# The trial is saved within its last frames, so that the pace stays even.
_SAVING_S, _SETTLE_S = 0.05, 1.0


class ConcealedPresenter(Presenter[Dealt]):
    def __init__(
        self,
        window: "Window",
        settings: TaskSettings,
        texts: Texts,
        files: Sequence[Path],
        is_informed: bool,
        patch: list[Drawable],
    ) -> None:
        self._settings, self._files, self._is_informed, self._patch = settings, files, is_informed, patch
        self._answers = dict(zip(settings.keys, markers.ANSWERS, strict=True))
        self._images = [window.image(file, 0, settings.image_width_deg) for file in files]
        self._cross, self._ended = window.shape(cross()), 0.0
        words = {answer: key_name(key) for key, answer in self._answers.items()}
        lessons = {markers.TARGET: texts.target}
        if is_informed and settings.teach_probe:
            lessons[markers.PROBE] = texts.probe
        self._lessons = {
            role: window.text(text.format(**words), "white", -settings.image_width_deg / 2)
            for role, text in lessons.items()
        }
        breaks = texts.before_runs(texts.between_runs, settings.runs, **words)
        super().__init__(window, texts, texts.instructions.format(**words), breaks)
        window.preload([*self._images, self._cross, *patch])

    def begin_run(self, run: int, stage: Stage) -> None:
        for role, lesson in self._lessons.items():
            stage.prompt(role, self._images[markers.ROLES.index(role)], lesson)

    def present(self, trial: Dealt, which: Row, stage: Stage) -> Row:
        settings, category = self._settings, markers.ROLES[trial.stimulus - 1]
        design = {**which, "category": category, "face": self._files[trial.stimulus - 1].name}
        design["informed"] = self._is_informed
        if stage.frames.now() - self._ended > _SETTLE_S / 2:  # The series begins, or begins again.
            stage.show(self._cross)
            stage.hold(_SETTLE_S)
        dropped_before = stage.frames.dropped
        onset = stage.show(self._images[trial.stimulus - 1], *self._patch)
        stage.emit(Event(STIMULUS, onset, markers.picture_code(trial.stimulus), design))
        press = self._answer(stage, onset, settings.image_s, which)
        offset = stage.show(self._cross)
        dropped = stage.frames.dropped - dropped_before
        lasted_as_planned = stage.previous_scene_lasted(settings.image_s)
        press = press or self._answer(stage, onset, settings.pause_s - _SAVING_S, which)
        answer = self._answers[press.name] if press else None
        row = {
            **design,
            "key": press.name if press else None,
            "answer": answer,
            "correct": (answer == markers.KNOWN) == (category == markers.TARGET) if press else None,
            "rt_s": round(press.time - onset, 5) if press else None,
            "image_duration_s": round(offset - onset, 5),
            "dropped_frames": dropped,
            WRONG_DURATION: not lasted_as_planned,
            "onset_lsl_s": round(onset, 6),
        }
        stage.emit(Event(TRIAL, stage.frames.now(), details=row))
        return row

    def rest(self, trial: Dealt, row: Row, stage: Stage) -> None:
        stage.hold(self._settings.pause_s)
        self._ended = stage.frames.now()

    def _answer(self, stage: Stage, onset: float, scene_s: float, which: Row) -> KeyPress | None:
        """The scene stays for its whole time, whenever the key comes."""
        if press := stage.await_press(onset, self._answers, scene_s):
            code = markers.ANSWER_CODES[self._answers[press.name]]
            stage.emit(Event(markers.ANSWER, press.time, code, {**which, "key": press.name}))
        stage.hold(scene_s)
        return press
