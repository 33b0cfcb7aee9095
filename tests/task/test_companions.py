"""The P300 paradigms' presenters under the real runner, on a modelled screen."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facecar.settings import ConcealedSettings, OddballSettings, SpellerSettings
from facecar.task.concealed.presentation import ConcealedPresenter
from facecar.task.dealing import deal
from facecar.task.mixer import Mixer
from facecar.task.oddball.presentation import OddballPresenter
from facecar.task.speaker import Speaker
from facecar.task.speller.plan import plan_runs
from facecar.task.speller.presentation import SpellerPresenter
from tests.model_screen import WINDOW, Sitting

RATE, BLOCK, BUFFER_S = 8000, 200, 0.1


class Device:
    """Its clock runs a little fast, and its readings jitter."""

    def __init__(self):
        self.mixer, self.blocks, self.times = Mixer(RATE), [], []
        self.due, self.is_dead, self.rng = 0.0, False, np.random.default_rng(0)

    def tend(self, now):
        was_late = False
        if now > self.due + BUFFER_S:
            self.due, was_late = now, True
        while self.due <= now and not self.is_dead:
            self.blocks.append(np.empty((BLOCK, 2), np.float32))
            self.times.append(self.due + BUFFER_S + np.arange(BLOCK) / RATE)
            self.mixer.fill(self.blocks[-1], self.times[-1][0] + self.rng.normal(0, 0.0005), was_late)
            self.due += BLOCK / RATE * (1 - 1e-4)

    @property
    def onsets(self):
        times = np.concatenate(self.times)[np.concatenate(self.blocks)[:, 1] != 0]
        return times[np.diff(times, prepend=-1) > 0.05]


def oddball(answer=lambda event: None, meddle=lambda sitting, device: None, target=2, **task):
    settings, device = OddballSettings(task={"runs": 1, "repeats": 1, "rest_s": 0, **task}), Device()
    speaker, task = Speaker("", device.mixer, BUFFER_S), settings.task
    sitting = Sitting(answer, lambda sitting: meddle(sitting, device) or device.tend(sitting.time))
    presenter = OddballPresenter(WINDOW, speaker, task, settings.texts.shown, target)
    return sitting.run(deal(5, task.repeats, task.runs, 0), presenter), device


def test_the_listener_hears_all_tones_and_keeps_the_one_confirmed():
    choices = iter(["num_4", "1", "space"])

    def answer(event):
        if event.name == "choosing":
            return next(choices), 1
        return ("space", 0.4) if event.name == "stimulus" and event.details["tone"] in (1, 2) else None

    sitting, device = oddball(answer, target=0, runs=3, repeats=2, rest_s=70)
    assert [event.details["tone"] for event in sitting.named("audition")] == [1, 2, 3, 4, 5, 4, 1, *[1] * 6]
    rows = sitting.ledger.rows
    assert set(Counter((row["run"], row["tone"]) for row in rows).values()) == {2}
    outcomes = {(row["tone"], row["category"], row["correct"], row["rt_s"]) for row in rows if row["tone"] < 4}
    assert outcomes == {(1, "target", True, 0.4), (2, "standard", False, 0.4), (3, "standard", True, None)}
    marked = [event.time for event in sitting.events if event.name in ("audition", "stimulus")]
    assert marked == pytest.approx(device.onsets, abs=0.0007)
    steps = np.diff([event.time for event in sitting.named("stimulus")])
    assert np.delete(steps, [9, 19]) == pytest.approx(2, abs=0.001)
    assert (steps[[9, 19]] > 70).all()


def test_a_tone_that_the_sound_broke_up_under_is_played_again():
    def stall(sitting, _):
        if len(tones := sitting.named("stimulus")) == 2 and sitting.time < tones[1].time + 0.05:
            sitting.time += 0.5

    sitting, _ = oddball(meddle=stall)
    assert [(row["trial"], row["attempt"]) for row in sitting.ledger.rows] == [(1, 1), (2, 2), (3, 1), (4, 1), (5, 1)]
    assert "sound broke up" in sitting.named("interrupted")[0].details["reason"]


def test_a_dead_sound_device_ends_the_sitting_without_a_marker_for_silence():
    sitting, device = oddball(meddle=lambda sitting, device: setattr(device, "is_dead", len(sitting.ledger.rows) == 2))
    assert not sitting.completed
    assert "sound device has stopped" in sitting.signals.failure
    assert len(sitting.named("stimulus")) == len(device.onsets) - 2 == 2


@pytest.mark.parametrize(("informed", "lessons"), [(True, ["target", "probe"]), (False, ["target"])])
def test_only_the_informed_meet_the_probe_and_no_answer_changes_the_pace(informed, lessons):
    settings, files = ConcealedSettings(), [Path(f"{number}.bmp") for number in range(6)]
    presses = {"target": ("j", 0.4), "probe": ("j", 1.6), "irrelevant": None}
    sitting = Sitting(lambda event: presses[event.details["category"]] if event.name == "stimulus" else None)
    sitting.run(deal(6, 2, 1, 0), ConcealedPresenter(WINDOW, settings.task, settings.texts.shown, files, informed, []))
    assert [event.details["screen"] for event in sitting.named("prompt")] == ["instructions", *lessons]
    assert np.diff([event.time for event in sitting.named("stimulus")]) == pytest.approx(2)
    outcomes = Counter(
        (row["category"], row["correct"], row["rt_s"], row["image_duration_s"]) for row in sitting.ledger.rows
    )
    assert outcomes == {("target", True, 0.4, 1): 2, ("probe", False, 1.6, 1): 2, ("irrelevant", None, None, 1): 8}


def speller(meddle=lambda sitting: None, score=None, decoder="ready", **task):
    settings = SpellerSettings(task={"copy_text": "a 7", "repetitions": 2, "free_letters": 0, **task})

    def decode(event):
        if event.name == "stimulus" and score:
            sitting.signals.decisions.append({**event.details, "score": score(event.details)})

    sitting = Sitting(decode, meddle)
    presenter = SpellerPresenter(WINDOW, settings.task, settings.texts.shown, lambda: sitting.ledger.rows, [])
    return sitting.run(plan_runs(settings.task, 0), presenter, decoder)


def test_each_line_flashes_once_a_round_and_the_letters_own_are_its_targets():
    flashes = speller(repetitions=15).named("stimulus")
    lines = np.array([event.details["line"] for event in flashes]).reshape(3, 180)
    assert (np.sort(lines.reshape(45, 12)) == np.arange(1, 13)).all()
    assert np.diff(lines).all()
    targets = {(one.details["letter"], one.code) for one in flashes if one.details["category"] == "target"}
    assert targets == {("A", 21), ("A", 27), ("_", 26), ("_", 32), ("7", 23), ("7", 32)}
    assert np.diff([event.time for event in flashes[:180]]) == pytest.approx(10 / 60)


@given(start=st.floats(0, 24))
def test_wherever_the_eeg_has_a_hole_each_letter_counts_once_with_all_its_epochs(start):
    told = []

    def hole(sitting):
        if sitting.time > start + 0.3 and not told:
            told.append(sitting.signals.gaps.append((start, start + 0.3)))

    sitting = speller(hole)
    counting = {(row["trial"], row["attempt"]) for row in sitting.ledger.rows}
    onsets = [
        one.time for one in sitting.named("stimulus") if (one.details["trial"], one.details["attempt"]) in counting
    ]
    assert (len(counting), len(onsets)) == (3, 72)
    assert not any(onset < start + 0.3 and start < onset + 1 for onset in onsets)


def test_a_free_letter_is_where_the_best_lines_cross_and_is_repeated_if_scores_are_missing():
    def score(flash):
        is_lost = (flash["run"], flash["trial"], flash["attempt"], flash["flash"]) == (2, 2, 1, 5)
        return None if is_lost else float(flash["line"] in {1: (3, 9), 2: (5, 8), 3: ()}[flash["trial"]])

    rows = speller(score=score, free_letters=2).ledger.rows[3:]
    assert [(row["spelled"], row["attempt"]) for row in rows] == [("O", 1), ("K", 2)]


def test_without_a_decoder_free_spelling_stops_with_the_reason():
    sitting = speller(decoder="none", free_letters=2)
    assert (sitting.completed, len(sitting.ledger.rows)) == (False, 3)
    assert "needs the decoder" in sitting.signals.failure
