import json
import subprocess
import sys
import time

import pytest

from facecar.acquisition import lsl
from tests import desktop
from tests.desktop import windows_only
from tests.studies import on_display

LISTEN = """
import json, sys
from facecar.task.keyboard import Keyboard
keyboard = Keyboard()
print("ready", keyboard.backend, flush=True)
for _ in sys.stdin:
    print("keys", json.dumps([[(one.name, one.time) for one in keyboard.presses()], keyboard.is_down("k")]), flush=True)
"""
# X key codes, which name a key's place whatever the layout makes of it.
J, NUM_1, NUM_LOCK, ESCAPE = "44", "87", "77", 9


@pytest.mark.parametrize("is_ordinary_user", [False, True])
def test_each_press_is_reported_once_with_its_time_in_any_state_of_the_keyboard(
    screen, spawn, unshare, is_ordinary_user
):
    without_real_time = ["prlimit", "--rtprio=0", *unshare()] if is_ordinary_user else []
    listener = spawn(*without_real_time, sys.executable, "-c", LISTEN, env=on_display(screen))
    backend = next(line for line in listener.stdout if line.startswith("ready"))
    assert "x11" in backend or not is_ordinary_user

    def after(*action, wait_s=0.3, is_k_down=False):
        began = lsl.clock()
        subprocess.run(["xdotool", *action], env=on_display(screen), check=True)
        ended = lsl.clock()
        time.sleep(wait_s)
        print(file=listener.stdin, flush=True)
        presses, is_down = json.loads(next(line for line in listener.stdout if line.startswith("keys"))[4:])
        assert all(began < pressed < ended + wait_s / 2 for _, pressed in presses), (began, ended, presses)
        assert is_down == is_k_down
        return [name for name, _ in presses]

    assert after("key", "j") == ["j"]  # Down and up between two polls.
    assert after("keydown", "k", wait_s=1.2, is_k_down=True) == ["k"]  # Long enough for auto-repeat.
    assert after("keyup", "k") == []
    assert after("key", "k", "k") == ["k", "k"]
    assert after("key", NUM_1, NUM_LOCK, NUM_1) == ["num_1", "numlock", "num_1"]
    subprocess.run(["setxkbmap", "ir"], env=on_display(screen), check=True)
    assert after("key", J) == ["j"]
    every_key = after("key", "--delay", "1", *map(str, range(ESCAPE + 1, 256)))
    assert [every_key.count(name) for name in ("j", "k", "escape")] == [1, 1, 0]
    assert "unknown" in every_key


@windows_only
def test_on_windows_answers_and_escape_arrive_while_another_program_has_the_focus(spawn):
    listener = spawn(sys.executable, "-c", LISTEN)
    next(line for line in listener.stdout if line.startswith("ready"))
    desktop.focus_another_program(spawn)
    began = lsl.clock()
    desktop.tap(desktop.J)
    desktop.tap(desktop.ESCAPE)
    ended = lsl.clock()
    time.sleep(0.5)
    print(file=listener.stdin, flush=True)
    presses, _ = json.loads(next(line for line in listener.stdout if line.startswith("keys"))[4:])
    assert [name for name, _ in presses] == ["j", "escape"]
    # Windows stamps keys by a clock that ticks every 16 ms.
    assert all(began - 0.02 < pressed < ended + 0.25 for _, pressed in presses), (began, ended, presses)
