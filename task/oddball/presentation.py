"""Let the listener pick a target, and play the oddball's tones."""

import math
from typing import TYPE_CHECKING

from facecar.acquisition.events import Event
from facecar.stimuli.sounds import Ear, tone, white_noise
from facecar.task.dealing import Dealt
from facecar.task.ledger import Row
from facecar.task.markers import STIMULUS, TRIAL
from facecar.task.mixer import Sound
from facecar.task.oddball import markers
from facecar.task.oddball.settings import TaskSettings
from facecar.task.oddball.texts import Texts
from facecar.task.runner import Presenter
from facecar.task.shapes import cross
from facecar.task.speaker import Speaker
from facecar.task.stage import Drawable, PausedError, Stage
from facecar.task.texts import key_name

if TYPE_CHECKING:
    from facecar.task.window import Window

# Time for saving a trial and asking for the next tone, beyond the device's buffer.
_MARGIN_S = 0.15
_AUDITION_S, _REMINDERS, _SETTLE_S, _SILENT_S = 1.0, 2, 1.0, 3.0
_BROKEN = "The sound broke up. If that happens often, raise buffer_s under [sound]."


class OddballPresenter(Presenter[Dealt]):
    def __init__(self, window: "Window", speaker: Speaker, settings: TaskSettings, texts: Texts, target: int) -> None:
        """`target` is 0 while the listener has yet to pick one."""
        self._window, self._settings, self._texts, self._target = window, settings, texts, target
        self._mixer, self._lead_s, rate = speaker.mixer, speaker.buffer_s + _MARGIN_S, speaker.mixer.rate
        self._tones = {
            number: tone(pitch, settings.tone_s, settings.ramp_s, settings.tone_db, settings.ear, rate)
            for number, pitch in enumerate(settings.pitches_hz, start=1)
        }
        other_ear: Ear = "left" if settings.ear == "right" else "right"
        self._noise = white_noise(settings.noise_db, other_ear, rate, seed=0) if settings.noise else None
        self._due, self._rest_ends = -math.inf, math.inf
        self._cross = window.shape(cross())
        breaks = texts.before_runs(texts.between_runs, settings.runs)
        super().__init__(window, texts, self._filled(texts.instructions), breaks)
        window.preload([self._cross])

    def begin_run(self, run: int, stage: Stage) -> None:
        self._target = self._target or self._choose(stage)
        stage.show(self._text(self._texts.reminder))
        for _ in range(_REMINDERS):
            stage.hold_to(stage.frames.now() + _AUDITION_S)
            self._audition(self._target, stage)
        stage.hold_to(stage.frames.now() + _AUDITION_S)
        self._mixer.background, self._rest_ends = self._noise, math.inf

    def present(self, trial: Dealt, which: Row, stage: Stage) -> Row:
        settings, now = self._settings, stage.show(self._cross)
        category = markers.TARGET if trial.stimulus == self._target else markers.STANDARD
        pitch_hz = settings.pitches_hz[trial.stimulus - 1]
        design = {**which, "tone": trial.stimulus, "pitch_hz": pitch_hz, "target": self._target, "category": category}
        if now > self._due:  # The series begins, or begins again.
            self._due = now + self._lead_s + _SETTLE_S
            stage.hold_to(self._due - self._lead_s)
        sound, onset = self._play(trial.stimulus, self._due, stage)
        stage.emit(Event(STIMULUS, onset, markers.tone_code(trial.stimulus, category), design))
        self._due = onset + settings.interval_s
        closes = self._due - self._lead_s
        stage.hold_until(lambda: stage.first_press(onset, [settings.key]) or stage.frames.now() > closes)
        if press := stage.first_press(onset, [settings.key]):
            stage.emit(Event(markers.ANSWER, press.time, markers.ANSWER_CODE, {**which, "key": press.name}))
        stage.hold_to(closes)
        if not self._mixer.was_whole(sound):
            raise PausedError(_BROKEN)
        row = {
            **design,
            "key": press.name if press else None,
            "correct": bool(press) == (category == markers.TARGET),
            "rt_s": round(press.time - onset, 5) if press else None,
            "late_s": round(onset - sound.due, 5) + 0.0,
            "onset_lsl_s": round(onset, 6),
        }
        stage.emit(Event(TRIAL, stage.frames.now(), details=row))
        return row

    def end_run(self, is_last: bool, stage: Stage) -> None:
        self._mixer.background = None
        self._rest_ends = min(self._rest_ends, stage.frames.now() + self._settings.rest_s)
        while not is_last and (minutes := math.ceil((self._rest_ends - stage.frames.now()) / 60)) > 0:
            stage.show(self._text(self._texts.resting, minutes=minutes))
            stage.hold_to(self._rest_ends - 60 * (minutes - 1))

    def _choose(self, stage: Stage) -> int:
        for number in self._tones:
            stage.show(self._text(self._texts.tone, tone=number))
            stage.hold_to(self._audition(number, stage) + _AUDITION_S)
        numbers = {f"{pad}{number}": number for number in self._tones for pad in ("", "num_")}
        heard, since = 0, stage.show(self._text(self._texts.choosing))
        while True:
            stage.emit(Event(markers.CHOOSING, stage.frames.now(), details={"heard": heard, "tones": len(self._tones)}))
            press = stage.await_press(since, [*numbers, *([self._settings.key] if heard else [])])
            assert press
            if press.name not in numbers:
                stage.emit(Event(markers.CHOICE, press.time, details={"target": heard}))
                return heard
            heard = numbers[press.name]
            stage.show(self._text(self._texts.confirming, tone=heard))
            since = self._audition(heard, stage)

    def _audition(self, number: int, stage: Stage) -> float:
        onset = self._play(number, stage.frames.now() + self._lead_s, stage)[1]
        stage.emit(Event(markers.AUDITION, onset, markers.AUDITION_CODE + number, {"tone": number}))
        return onset

    def _play(self, number: int, due: float, stage: Stage) -> tuple[Sound, float]:
        """Returns at its onset, so that a trigger leaves with it. Once asked for, a tone cannot be paused."""
        sound = self._mixer.play(self._tones[number], due)
        stage.hold_until(lambda: sound.onset is not None, self._lead_s + _SILENT_S, stoppable=False)
        if sound.onset is None:
            stage.give_up("The sound device has stopped. Check the headphones' plug, then resume the sitting.")
        stage.hold_to(sound.onset, stoppable=False)
        return sound, sound.onset

    def _text(self, text: str, **numbers: int) -> Drawable:
        return self._window.text(self._filled(text, **numbers))

    def _filled(self, text: str, **numbers: int) -> str:
        settings, texts = self._settings, self._texts
        words = {name: texts.number(value) for name, value in {**numbers, "tones": len(settings.pitches_hz)}.items()}
        return text.format(key=key_name(settings.key), ear=texts.ears[settings.ear == "right"], **words)
