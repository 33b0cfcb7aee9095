"""Show one series of pictures, and ask how it felt."""

import gc
from pathlib import Path
from typing import TYPE_CHECKING

from facecar.acquisition.events import Event
from facecar.stimuli.picture_set import ASPECT
from facecar.task.durations import WRONG_DURATION
from facecar.task.emotion import markers
from facecar.task.emotion.plan import Series
from facecar.task.emotion.settings import TaskSettings
from facecar.task.emotion.texts import Texts
from facecar.task.ledger import Row
from facecar.task.markers import STIMULUS, TRIAL
from facecar.task.runner import Presenter
from facecar.task.shapes import cross
from facecar.task.stage import Drawable, Stage
from facecar.task.texts import key_name

if TYPE_CHECKING:
    from facecar.task.window import Window

# A key that bounces, or is pressed twice, must not answer the second question.
_ECHO_S = 0.3


class EmotionPresenter(Presenter[Series]):
    """A study's pictures would not fit a graphics card, so each trial loads its own before its cross."""

    def __init__(
        self, window: "Window", settings: TaskSettings, texts: Texts, folder: Path, patch: list[Drawable]
    ) -> None:
        self._window, self._settings, self._folder, self._patch = window, settings, folder, patch
        self._ratings = dict(zip(settings.keys, markers.RATINGS, strict=True))
        words = dict(zip(("low", "middle", "high"), map(key_name, settings.keys[::2]), strict=True))
        self._questions = {scale: window.text(getattr(texts, scale).format(**words)) for scale in markers.SCALES}
        self._echoes = {key: window.text(key_name(key)) for key in settings.keys}
        self._cross = window.shape(cross())
        breaks = texts.before_runs(texts.between_runs, settings.runs)
        super().__init__(window, texts, texts.instructions.format(**words), breaks)

    def present(self, trial: Series, which: Row, stage: Stage) -> Row:
        settings, images = self._settings, self._loaded(trial, stage)
        design = {**which, "category": trial.category, "pictures": " ".join(trial.files)}
        stage.emit(Event(markers.FIXATION, stage.show(self._cross), markers.FIXATION_CODE, which))
        stage.hold(settings.cross_s)

        dropped_before, onsets = stage.frames.dropped, list[float]()
        lasted_as_planned = []
        for file, image in zip(trial.files, images, strict=True):
            onsets.append(stage.show(image, *self._patch))
            if len(onsets) == 1:
                stage.emit(Event(STIMULUS, onsets[0], markers.block_code(trial.category), design))
            else:
                stage.emit(Event(markers.PICTURE, onsets[-1], markers.PICTURE_CODE, {**which, "file": file}))
                lasted_as_planned.append(stage.previous_scene_lasted(settings.picture_s))
            stage.hold(settings.picture_s)
        offset = stage.show()
        lasted_as_planned.append(stage.previous_scene_lasted(settings.picture_s))
        dropped = stage.frames.dropped - dropped_before
        stage.emit(Event(markers.DARK, offset, markers.DARK_CODE, which))
        stage.hold(settings.dark_s)

        row = {
            **design,
            **self._rated(markers.VALENCE, design, stage),
            **self._rated(markers.AROUSAL, design, stage),
            "image_duration_s": round((offset - onsets[0]) / len(onsets), 5),
            "dropped_frames": dropped,
            WRONG_DURATION: not all(lasted_as_planned),
            "onset_lsl_s": round(onsets[0], 6),
        }
        stage.emit(Event(TRIAL, stage.frames.now(), details=row))
        return row

    def _loaded(self, trial: Series, stage: Stage) -> list[Drawable]:
        stage.show()
        gc.collect(0)  # Frees the previous trial's textures, since a run goes without automatic collection.
        images = [
            self._window.image(self._folder / one, 0, self._settings.image_width_deg, ASPECT) for one in trial.files
        ]
        self._window.preload([*images, self._cross, *self._patch])
        return images

    def _rated(self, scale: str, design: Row, stage: Stage) -> Row:
        asked = stage.show(self._questions[scale])
        stage.emit(Event(markers.QUESTION, asked, details={**design, "scale": scale}))
        press = stage.await_press(asked, self._ratings)
        assert press
        rating = self._ratings[press.name]
        details = {**design, "scale": scale, "rating": rating}
        stage.emit(Event(markers.RATING, press.time, markers.rating_code(scale, rating), details))
        stage.show(self._echoes[press.name])
        stage.hold(_ECHO_S)
        return {scale: rating, f"{scale}_rt_s": round(press.time - asked, 5)}
