"""Flash the matrix for one letter, and in free spelling read that letter from the decoder's scores."""

from collections.abc import Callable, Sequence
from statistics import fmean
from typing import TYPE_CHECKING

from facecar.acquisition.events import Event
from facecar.task.durations import WRONG_DURATION, WRONG_FLASHES
from facecar.task.ledger import Row
from facecar.task.markers import STIMULUS, TRIAL
from facecar.task.runner import Presenter
from facecar.task.speller import markers
from facecar.task.speller.matrix import GREEN, draw_matrix
from facecar.task.speller.plan import Trial
from facecar.task.speller.settings import TaskSettings
from facecar.task.speller.texts import Texts
from facecar.task.stage import Drawable, PausedError, Stage

if TYPE_CHECKING:
    from facecar.task.window import Window

_CUED_SHARE, _AFTER_S, _RESULT_S, _DECISIONS_S = 0.7, 0.8, 1.0, 10.0


def spelled(rows: Sequence[Row]) -> str:
    return "".join(row["spelled"] or "" for row in sorted(rows, key=lambda row: row["trial"]))


class SpellerPresenter(Presenter[Trial]):
    def __init__(
        self,
        window: "Window",
        settings: TaskSettings,
        texts: Texts,
        done: Callable[[], Sequence[Row]],
        patch: list[Drawable],
    ) -> None:
        """`done` gives the rows that count so far."""
        self._window, self._settings, self._done, self._patch = window, settings, done, patch
        self._dim = window.image(draw_matrix(), 0, settings.matrix_width_deg)
        self._lit = {
            line: window.image(draw_matrix(markers.letters_in(line)), 0, settings.matrix_width_deg)
            for line in markers.LINES
        }
        free = texts.before_free.format(letters=texts.number(settings.free_letters))
        super().__init__(
            window, texts, texts.instructions, {markers.COPY_RUN: texts.instructions, markers.FREE_RUN: free}
        )
        window.preload([self._dim, *self._lit.values(), *patch])

    def present(self, trial: Trial, which: Row, stage: Stage) -> Row:
        heading = self._heading(trial)
        if not trial.letter:
            self._require_decoder(stage)
        self._cue(trial, which, heading, stage)
        stage.signals.decisions.clear()
        dropped_before, flashes = stage.frames.dropped, []
        wrong_flashes = []
        for number in range(1, len(trial.lines) + 1):
            flashes.append(self._flash(trial, number, which, heading, stage))
            if not stage.previous_scene_lasted(self._settings.flash_s):
                wrong_flashes.append(str(number))
        row = {
            **which,
            "letter": trial.letter,
            "spelled": None,
            "image_duration_s": round(fmean(offset - onset for onset, offset in flashes), 5),
            "dropped_frames": stage.frames.dropped - dropped_before,
            WRONG_DURATION: bool(wrong_flashes),
            WRONG_FLASHES: " ".join(wrong_flashes) or None,
            "onset_lsl_s": round(flashes[0][0], 6),
        }
        if not trial.letter:
            row["spelled"] = self._read_letter(trial, which, stage)
        stage.emit(Event(TRIAL, stage.frames.now(), details=row))
        return row

    def rest(self, trial: Trial, row: Row, stage: Stage) -> None:
        if row["spelled"]:
            stage.show(self._marked(row["spelled"]), self._heading(trial))
        stage.hold(_RESULT_S if row["spelled"] else _AFTER_S)

    def _cue(self, trial: Trial, which: Row, heading: Drawable, stage: Stage) -> None:
        shown = stage.show(self._marked(trial.letter) if trial.letter else self._dim, heading)
        stage.emit(Event(markers.CUE, shown, markers.CUE_CODE, {**which, "letter": trial.letter}))
        stage.hold(_CUED_SHARE * self._settings.cue_s)
        stage.show(self._dim, heading)
        stage.hold((1 - _CUED_SHARE) * self._settings.cue_s)

    def _flash(self, trial: Trial, number: int, which: Row, heading: Drawable, stage: Stage) -> tuple[float, float]:
        line, category = trial.lines[number - 1], markers.FREE
        if trial.letter:
            category = markers.TARGET if line in markers.lines_of(trial.letter) else markers.NONTARGET
        place = {"flash": number, "repetition": (number - 1) // len(markers.LINES) + 1, "line": line}
        details = {**which, **place, "letter": trial.letter, "category": category}
        onset = stage.show(self._lit[line], heading, *self._patch)
        stage.emit(Event(STIMULUS, onset, markers.flash_code(line, category), details))
        stage.hold(self._settings.flash_s, stoppable=False)
        offset = stage.show(self._dim, heading)
        stage.hold(self._settings.gap_s)
        return onset, offset

    def _require_decoder(self, stage: Stage) -> None:
        stage.await_decoder(self.continuing)
        if stage.signals.decoder != "ready":
            stage.give_up("Free spelling needs the decoder, which could not be made ready. The notice above says why.")

    def _read_letter(self, trial: Trial, which: Row, stage: Stage) -> str:
        scores: dict[int, float | None] = {}

        def has_all() -> bool:
            while stage.signals.decisions:
                if (decision := stage.signals.decisions.popleft()).items() >= which.items():
                    scores[decision["flash"]] = decision["score"]
            return len(trial.lines) in scores

        stage.hold_until(has_all, _DECISIONS_S)
        known = [(trial.lines[flash - 1], score) for flash, score in scores.items() if score is not None]
        if len(known) < len(trial.lines) or not (letter := markers.likeliest_letter(known)):
            raise PausedError("The decoder missed some flashes of this letter.")
        return letter

    def _marked(self, letter: str) -> Drawable:
        return self._window.image(draw_matrix(letter, GREEN), 0, self._settings.matrix_width_deg)

    def _heading(self, trial: Trial) -> Drawable:
        if trial.letter:
            text = self._settings.copy_text
            line = f"{text[: trial.number - 1][-20:]} [{trial.letter}] {text[trial.number :][:20]}"
        else:
            so_far = spelled(self._done())
            line = " ".join(so_far[-30:] + "□" * min(10, self._settings.free_letters - len(so_far)))
        return self._window.text(line, "khaki", self._settings.matrix_width_deg / 2)
