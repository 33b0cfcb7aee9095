"""The auditory oddball."""

import math
from collections.abc import Sequence
from typing import Any

from facecar.design import Design, Means, Needs, Paradigm, checksum_of
from facecar.settings import OddballSettings
from facecar.task.dealing import deal
from facecar.task.ledger import Row
from facecar.task.oddball.markers import CATEGORIES, TARGET
from facecar.task.oddball.presentation import OddballPresenter
from facecar.task.oddball.simulation import responses, simulated_answers

_LATE_S = 0.005


class Oddball(Paradigm[OddballSettings]):
    @classmethod
    def demo(cls, trials: int | None) -> dict[str, Any]:
        return {"task": {"repeats": math.ceil((trials or 90) / 15), "interval_s": 1.2, "rest_s": 2}}

    def needs(self) -> Needs:
        task, texts = self.settings.task, self.settings.texts.shown
        return Needs(texts.key_tests([task.key]), None, responses(task.runs), self.settings.sound)

    def design(self, participant_number: int, seed: int) -> Design:
        task = self.settings.task
        runs = deal(len(task.pitches_hz), task.repeats, task.runs, seed)

        def presenter(means: Means) -> OddballPresenter:
            target = next((row["target"] for row in means.done()), task.target)
            return OddballPresenter(means.window, means.speaker, task, self.settings.texts.shown, target)

        details, answers = {"order": checksum_of(runs)}, simulated_answers(task.key, seed)
        return Design(runs, presenter, {TARGET: task.key}, CATEGORIES, details, answers, self._remarks)

    def _remarks(self, rows: Sequence[Row]) -> dict[str, str]:
        if not rows:
            return {}
        target, late = rows[0]["target"], sum(row["late_s"] > _LATE_S for row in rows)
        hits = [row["correct"] for row in rows if row["category"] == TARGET]
        pitch_hz = self.settings.task.pitches_hz[target - 1]
        remarks = {"Target": f"Tone {target}, {pitch_hz:g} Hz: {sum(hits)} of {len(hits)} got the key."}
        return remarks | ({"Tones": f"{late} came late. Their markers have the true onset."} if late else {})


PARADIGM = Oddball
