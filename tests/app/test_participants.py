"""Ids, the dialog that offers them, and which sitting an id leads to."""

import shutil
import subprocess
import time
from dataclasses import replace

import pytest

from facecar.checks.eeg import check_unchanged
from facecar.errors import UsageError
from facecar.participant import Participant
from facecar.sitting.asking import Offers
from facecar.sitting.history import read_parts
from facecar.sitting.lock import claim
from facecar.sitting.plan import new_plan, resumed_plan
from facecar.stimuli.stimulus_set import write_set
from facecar.study import Study
from tests.counting_amplifier import CountingAmplifier
from tests.processes import Said
from tests.recordings import write_part
from tests.studies import FACECAR, on_display, small_study, textures, wait_for


@pytest.fixture
def study(tmp_path):
    return small_study(tmp_path, task={"trials": 6, "practice_trials": 1})


def record(study, name, trials, **options):
    """The practice trial, and this many more."""
    plan = new_plan(study, Participant.parse(name), simulated=False)
    return write_part(
        study, plan, [trial for run in plan.design.runs.values() for trial in run][: 1 + trials], **options
    )


def resumed(study, name):
    return resumed_plan(study, Participant(name), simulated=False)


@pytest.mark.parametrize("text", ["../01", "..", "/tmp/01", "a/b", "a\\b", "C:", "", "0 1", "01_x", "۴۲", "x" * 33])
def test_an_id_is_only_letters_and_digits(text):
    with pytest.raises(UsageError, match="letters and digits"):
        Participant.parse(text)


def test_ids_give_counterbalancing_numbers_and_orders_of_their_own(tmp_path):
    (tmp_path / "sub-abc").mkdir()
    assert [Participant(name).number(tmp_path) for name in ("07", "07b", "s2p10", "abc", "xyz")] == [7, 7, 10, 1, 2]
    assert len({Participant(name).seed(seed) for name in ("01", "02") for seed in (0, 1)}) == 4


def test_a_false_start_is_kept_but_a_recorded_participant_is_refused(study):
    record(study, "sub-P1", 0)
    assert record(study, "p1", 1) == study.folder / "data" / "sub-P1" / "sub-P1_task-facecar_part-2.xdf"
    with pytest.raises(UsageError, match=r"recorded already.*--resume"):
        record(study, "P1", 1)


def test_an_id_stays_taken_when_its_recording_was_moved_to_a_backup(study):
    recording = record(study, "01", 1)
    recording.with_name(f"{recording.stem}_trials.tsv").write_text("run\ttrial\n1\t1\n")
    recording.unlink()
    with pytest.raises(UsageError, match="recorded already"):
        record(study, "01", 1)


@pytest.mark.parametrize(("eeg_ends_s", "next_trial"), [(2.0, "trial 2 of run 2"), (1.9, "trial 1 of run 2")])
def test_a_trial_is_finished_only_with_its_whole_epoch(study, eeg_ends_s, next_trial):
    record(study, "01", 4, eeg_ends_s=eeg_ends_s)
    assert resumed(study, "01").next_trial == next_trial


def test_a_resumed_sitting_keeps_its_order_and_keys_whoever_came_since(study):
    first = new_plan(study, Participant("abc"), simulated=False)
    record(study, "abc", 2)
    record(study, "xyz", 2)
    (study.folder / "study.toml").write_text(
        (study.folder / "study.toml").read_text("utf-8").replace("seed = 0", "seed = 5", 1), "utf-8"
    )
    again = resumed(Study.open(study.folder), "ABC")
    assert (again.design.runs, again.design.keys) == (first.design.runs, {"face": "j", "car": "k"})


def test_a_changed_design_or_nothing_to_resume_is_refused(study):
    with pytest.raises(UsageError, match="no sitting to resume"):
        resumed(study, "01")
    record(study, "01", 2)
    slower = study.settings.model_copy(update={"task": study.settings.task.model_copy(update={"image_s": 0.3})})
    with pytest.raises(UsageError, match=r"`image_s` under \[task\] was 0.2. Change the study file back"):
        resumed(Study(study.folder, slower), "01")
    shutil.rmtree(study.stimuli)
    write_set(textures(seed=1), study.stimuli, study.settings.stimuli, 0, "textures")
    with pytest.raises(UsageError, match="the stimuli differed"):
        resumed(study, "01")


def test_a_sitting_is_resumed_only_with_the_amplifier_set_as_it_was(study):
    record(study, "01", 2)
    earlier = resumed(study, "01").earlier_eeg
    changed = replace(earlier, nominal_rate=200, channels=earlier.channels * 2)
    assert [[one.name for one in check_unchanged(now, earlier)] for now in (earlier, changed)] == [
        [],
        ["rate", "labels"],
    ]


def test_one_participant_has_one_writer_in_any_letter_case(study):
    with claim(study, Participant("p1"), False), claim(study, Participant("p2"), False):  # noqa: SIM117
        with pytest.raises(UsageError, match="another facecar"), claim(study, Participant("P1"), False):
            pass
    with claim(study, Participant("P1"), False) as recorders_lock:
        assert recorders_lock.parent == study.locks


def test_the_next_free_id_is_offered_with_its_keys(study):
    assert Offers(study, False, False).suggestion == "01"
    for name, trials in (("P08", 6), ("P09", 2), ("P10", 0)):
        record(study, name, trials)
    assert Offers(study, False, False).suggestion == "P10"
    shutil.rmtree(study.folder / "data" / "sub-P10")
    offers = Offers(study, False, False)
    assert (offers.suggestion, Offers(study, False, resume=True).suggestion) == ("P10", "P09")
    assert offers.explain("P10") == (
        "A new participant.\nKeys: face = K, car = J\n\nP09 is unfinished. To continue that sitting, type P09.",
        True,
    )
    assert offers.explain("P09") == (
        "CONTINUES the unfinished sitting of P09 at trial 3 of run 1.\nKeys: face = J, car = K",
        True,
    )
    assert [offers.explain(text)[1] for text in ("P08", "../x", "")] == [False] * 3


def test_the_dialog_refuses_a_bad_id_and_takes_a_good_one(tmp_path, screen, spawn):
    small_study(tmp_path, acquisition={"stream": CountingAmplifier(spawn, tmp_path).name, "rate_hz": 500})
    said = Said(spawn(*FACECAR, "run", tmp_path, env=on_display(screen)))

    def xdotool(*words):
        return subprocess.run(
            ["xdotool", *words], env=on_display(screen), capture_output=True, text=True
        ).stdout.split()

    dialog = wait_for(lambda: xdotool("search", "--onlyvisible", "--name", "^facecar$"), said.process)[0]
    xdotool("windowfocus", "--sync", dialog)
    time.sleep(0.5)
    for text in ("../7", "07"):
        xdotool("key", "ctrl+a", "type", text)
        xdotool("key", "Return")
    assert "the study needs 500 Hz" in said.to_the_end()
    assert {lock.name for lock in (tmp_path / ".locks").iterdir()} == {"data-07", "data-07-recorder"}


def test_the_hidden_file_that_macos_puts_beside_a_recording_is_no_part(tmp_path):
    (tmp_path / "._sub-01_task-facecar_part-1.xdf").write_bytes(b"\x00\x05\x16\x07")
    assert read_parts(tmp_path) == []
