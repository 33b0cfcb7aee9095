"""The bytes are those that Cedrus documents for its pads, and that Psychtoolbox documents for the SRBox and fORP."""

import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from facecar.acquisition import lsl
from facecar.checks.keys import check_buttons
from facecar.errors import UsageError
from facecar.settings import ConcealedSettings
from facecar.sitting.supervisor import has_lost_answers
from facecar.study_file import load_settings
from facecar.task.concealed.presentation import ConcealedPresenter
from facecar.task.dealing import deal
from facecar.task.errors import TaskError
from facecar.task.keys import KeyPress
from facecar.task.response_box import BoxAndKeyboard, ResponseBox
from facecar.task.settings import ResponseBoxSettings
from tests.model_screen import NOTHING, WINDOW, Screen, Sitting
from tests.response_boxes import model_box
from tests.studies import wait_for


@pytest.fixture
def device(tmp_path):
    with model_box(tmp_path) as box:
        yield box


def opened(device, sends="characters", buttons=None):
    settings = ResponseBoxSettings(port=device.port, sends=sends, buttons=buttons or {"j": "1", "k": "2"})
    return closing(ResponseBox(settings))


def await_presses(box, count):
    presses = []
    wait_for(lambda: presses.extend(box.presses()) or len(presses) >= count, timeout_s=10)
    return presses


@pytest.mark.parametrize(
    ("sends", "buttons", "data", "expected", "held"),
    [
        ("characters", {"j": "1", "K": "2"}, b"1\r\n5\r\n1\r\n2\r\n", "jjk", ""),
        ("characters", {"j": "A", "k": 200}, b"AaA\xc8", "jjk", ""),
        ("bits", {"j": 1, "k": 2}, bytes([1, 3, 2, 0, 16, 0, 2]), "jkk", "k"),
        ("cleared bits", {"j": 3, "k": 6}, bytes([0x3B, 0x3F, 0x1F, 0x1B]), "jkj", "jk"),
        ("stream", {"j": 1, "k": 5}, bytes([0] * 80 + [16] * 90 + [0] * 80 + [1] * 90), "kj", "j"),
    ],
)
def test_each_press_counts_once(device, sends, buttons, data, expected, held):
    with opened(device, sends, buttons) as box:
        device.send(data)
        assert "".join(press.name for press in await_presses(box, len(expected))) == expected
        assert "".join(filter(box.is_down, "jk")) == held


def test_a_press_is_stamped_when_it_arrives_and_not_when_the_task_looks(device):
    with opened(device) as box:
        pressed = lsl.clock()
        device.send(b"1")
        time.sleep(0.5)
        (press,) = await_presses(box, 1)
    assert pressed < press.time < pressed + 0.4


def test_an_unplugged_box_is_trouble_until_it_is_back(device):
    with opened(device) as box:
        device.unplug()
        wait_for(lambda: "unplugged" in box.trouble)
        device.plug_in()
        wait_for(lambda: not box.trouble)
        device.send(b"2")
        assert await_presses(box, 1)[0].name == "k"


def test_a_streaming_box_is_started_and_stopped_and_its_silence_is_trouble(device):
    with opened(device, "stream", {"j": 1}) as box:
        wait_for(lambda: "sends nothing" in box.trouble)
        assert set(device.received()) == {0xA0}
        wait_for(lambda: device.send(b"\0") or not box.trouble)
    wait_for(lambda: device.received().endswith(b"\x20"), timeout_s=10)


def test_the_keyboard_stops_the_task_but_cannot_answer_for_the_box(device):
    keyboard = SimpleNamespace(presses=lambda: [KeyPress(name, 0) for name in ("j", "escape", "3")])
    with opened(device) as box:
        assert [press.name for press in BoxAndKeyboard(box, keyboard).presses()] == ["escape", "3"]


def test_a_trial_that_loses_its_box_is_shown_again_and_is_no_miss():
    def unplug(sitting):
        images = sitting.named("stimulus")
        is_unplugged = len(images) == 2 and 0.1 < sitting.time - images[1].time < 5
        sitting.device_trouble = "unplugged" if is_unplugged else ""

    settings = ConcealedSettings()
    files = [Path(f"{number}.bmp") for number in range(6)]
    sitting = Sitting(lambda event: ("k", 0.4) if event.name == "stimulus" else None, unplug)
    sitting.run(deal(6, 1, 1, 0), ConcealedPresenter(WINDOW, settings.task, settings.texts.shown, files, False, []))
    assert [row["attempt"] for row in sitting.ledger.rows] == [1, 2, 1, 1, 1, 1]
    (paused,) = sitting.named("pause")
    assert paused.details["reason"] == "unplugged"
    assert sitting.named("continue")[0].time - paused.time == pytest.approx(4.9, abs=0.1)


@pytest.mark.parametrize(("outcomes", "is_told"), [("kmmm", True), ("mmkm", False), ("msmsm", True), ("ssss", False)])
def test_three_missed_answers_in_a_row_are_told(outcomes, is_told):
    """A key, a miss, and a standard tone that rightly got no key."""
    rows = {
        "k": {"key": "j", "correct": False},
        "m": {"key": None, "correct": None},
        "s": {"key": None, "correct": True},
    }
    assert has_lost_answers([rows[outcome] for outcome in outcomes]) == is_told


def test_the_check_tells_what_a_box_sent_instead(device):
    with opened(device) as box:

        def press_others():
            if not box.unassigned:
                device.send(b"a\x01")
                wait_for(lambda: len(box.unassigned) == 2)

        finding = check_buttons(Screen(60).stage(), {"j": SimpleNamespace(draw=press_others)}, box)
    assert finding.verdict == "failed"
    assert 'The key "j" was not pressed within 30 s. The box sent "a", 1, which' in finding.text
    assert "[response_box]" in finding.remedy


def test_the_check_fails_when_the_box_is_unplugged(device):
    screen = Screen(60)
    screen.device_trouble = "The response box is unplugged."
    with opened(device) as box:
        finding = check_buttons(screen.stage(), {"j": NOTHING}, box)
    assert (finding.verdict, finding.text) == ("failed", screen.device_trouble)


def test_a_wrong_port_is_refused_with_the_remedy(tmp_path):
    with pytest.raises(TaskError, match=r"COM9.*Ports found.*\[response_box\]"):
        ResponseBox(ResponseBoxSettings(port=str(tmp_path / "COM9"), buttons={"j": "1"}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('port = "COM4"', "say which button stands for each key"),
        ('buttons = { j = "12" }', "one ASCII character"),
        ("buttons = { j = 256 }", "a byte from 0 to 255"),
        ('buttons = { j = "1", k = 49 }', "two keys the same button"),
        ('buttons = { escape = "1" }', "not escape"),
        ('sends = "bits"\nbuttons = { j = "1" }', "from 1 to 8 without quotes"),
        ('port = "COM4"\nbuttons = { j = "1" }\n[triggers]\nport = "com4"', "each needs its own"),
    ],
)
def test_settings_that_cannot_work_are_refused(tmp_path, text, message):
    (tmp_path / "study.toml").write_text(f"[response_box]\n{text}")
    with pytest.raises(UsageError, match=message):
        load_settings(tmp_path / "study.toml")
