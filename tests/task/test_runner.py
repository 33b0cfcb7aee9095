"""The real runner and presenter on a modelled screen, where an interruption can be placed to the millisecond."""

import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facecar.task.facecar.plan import plan_runs
from facecar.task.facecar.presentation import FaceCarPresenter
from facecar.task.facecar.settings import TaskSettings
from facecar.task.facecar.texts import Texts
from facecar.task.facecar.wording import Wording
from facecar.task.keys import KeyPress
from facecar.task.ledger import Ledger
from facecar.task.runner import Runner
from tests.model_screen import Screen

EPOCH_S, STALL_S = (-1.05, 1.95), 0.5
NOTHING = SimpleNamespace(draw=lambda: None)
WINDOW = SimpleNamespace(**dict.fromkeys(("text", "shape", "image", "preload"), lambda *_: NOTHING))


class Sitting(Screen):
    """`meddle` is called at each frame. The participant answers each image after `rt_s`."""

    def __init__(self, meddle=lambda sitting: None, rt_s=0.5, earlier=(), mixed=False, **task):
        super().__init__(60)
        self.meddle, self.rt_s, self.events = meddle, rt_s, []
        settings = TaskSettings(**{"trials": 6, "practice_trials": 0, **task})
        self.runs = plan_runs(settings, 2, 0, mixed)
        self.ledger = Ledger(self.runs, EPOCH_S, earlier)
        stage = self.stage(self.events.append, self.ledger.showings.watch, self.react)
        self.signals = stage.signals
        presenter = FaceCarPresenter(
            WINDOW, Wording(Texts(), settings, {"face": "j", "car": "k"}), self.runs, Path(), []
        )
        self.completed = Runner(self.ledger, presenter, stage, lambda: None, STALL_S).run()

    def flip(self):
        self.meddle(self)
        return super().flip()

    def react(self, event):
        if event.name in ("stimulus", "prompt"):
            self.keys.append(KeyPress("j", event.time + (self.rt_s if event.name == "stimulus" else 1)))

    def named(self, name):
        return [event for event in self.events if event.name == name]

    def since_image(self, number):
        images = self.named("stimulus")
        return self.time - images[number - 1].time if len(images) >= number else -math.inf

    @property
    def shown(self):
        return [(*one.trial, one.row["attempt"], one.interrupted) for one in self.ledger.showings.all]


@given(start=st.floats(0, 19), length=st.floats(0.26, 4))
def test_wherever_the_eeg_drops_out_each_trial_ends_up_once_with_a_whole_epoch(start, length):
    end, told = start + length, []

    def drop_out(sitting):
        sitting.signals.trouble = "No EEG" if start + STALL_S < sitting.time < end + (length > STALL_S) else ""
        if sitting.time > end and not told:
            told.append(sitting.signals.gaps.append((start, end)))

    sitting = Sitting(drop_out)
    if not told:  # The sitting ended first, so no epoch can have been hit.
        assert start > sitting.named("stimulus")[-1].time + EPOCH_S[1]
    assert sitting.completed
    assert sorted((row["run"], row["trial"]) for row in sitting.ledger.rows) == [
        (r, t) for r in (1, 2) for t in (1, 2, 3)
    ]
    for showing in sitting.ledger.showings.all:
        is_hit = showing.onset + EPOCH_S[0] < end and start < showing.onset + EPOCH_S[1]
        assert showing.counts == (showing.is_finished and not is_hit)
    assert len(sitting.named("interrupted")) == len(sitting.shown) - 6
    assert not [image for image in sitting.named("stimulus") if start + STALL_S + 0.05 < image.time < end]


@pytest.mark.parametrize(
    ("patience_s", "second"), [(3, [(1, 2, 1, "")]), (0, [(1, 2, 1, "paused by the operator"), (1, 2, 2, "")])]
)
def test_a_pause_lets_the_trial_end_if_it_can_wait(patience_s, second):
    def pause(sitting):
        since = sitting.since_image(2)
        sitting.signals.pause_due = sitting.time - since + patience_s if 0.05 < since < 10 else math.inf

    sitting = Sitting(pause)
    assert sitting.shown[: len(second) + 2] == [(1, 1, 1, ""), *second, (1, 3, 1, "")]
    (paused,), (continued,) = sitting.named("pause"), sitting.named("continue")
    assert (paused.code, continued.code, continued.time - paused.time > 9) == (92, 93, True)
    assert sitting.named("fixation")[1].time - sitting.named("stimulus")[1].time == pytest.approx(0.2)


def test_what_the_operator_types_is_neither_an_answer_nor_escape():
    def type_a_note(sitting):
        sitting.signals.is_typing = 0.01 < sitting.since_image(1) < 2
        sitting.signals.pause_due = 0 if sitting.signals.is_typing else math.inf
        if sitting.signals.is_typing and sitting.since_image(1) < 1.9:
            sitting.keys += [KeyPress("k", sitting.time), KeyPress("escape", sitting.time)]

    sitting = Sitting(type_a_note)
    assert sitting.completed
    assert [event.details["key"] for event in sitting.named("answer")] == ["j"] * 6


def test_a_resumed_sitting_skips_the_practice_and_what_is_done():
    first = Sitting(lambda sitting: setattr(sitting.signals, "stop", sitting.since_image(7) > 0.3), practice_trials=2)
    assert (first.completed, first.shown[-2:]) == (False, [(2, 1, 1, ""), (2, 2, 1, "stopped")])
    second = Sitting(earlier=first.ledger.showings.all, practice_trials=2)
    assert (second.completed, second.shown) == (True, [(2, 2, 2, ""), (2, 3, 1, "")])
    assert [event.details["screen"] for event in second.named("prompt")] == ["instructions"]


@pytest.mark.parametrize("rt_s", [0.1, 1.5, 2.6])
def test_a_fixed_pace_holds_from_cue_to_cue_whether_or_not_the_answer_comes(rt_s):
    sitting = Sitting(rt_s=rt_s, pace="fixed", runs=1, trials=16)
    lengths = np.diff([event.time for event in sitting.named("cue")])
    assert lengths == pytest.approx([1.2 + trial.pause_s for trial in sitting.runs[1][:-1]], abs=0.51 / 60)
    assert 3.2 - 0.01 < lengths.min() < 3.3 < 3.4 < lengths.max() < 3.5 + 0.01
    assert {row["rt_s"] for row in sitting.ledger.rows} == {rt_s if rt_s < 2 else None}
    assert len(sitting.named("answer")) == 16 * (rt_s < 2)


def test_mixed_images_have_codes_of_their_own_and_no_right_answer():
    sitting = Sitting(mixed=True, runs=1, trials=0)
    mixed = [row for row in sitting.ledger.rows if row["category"] == "mixed"]
    assert sorted((row["image"], row["condition"]) for row in mixed) == [
        (f"mixed-0{n}.bmp", c) for n in (1, 2) for c in (5, 6)
    ]
    assert ({row["correct"] for row in mixed}, len(sitting.ledger.rows)) == ({None}, 20)
    assert sorted(event.code for event in sitting.named("stimulus") if event.code >= 50) == [50, 51, 60, 61]
