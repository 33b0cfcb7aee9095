import json
import subprocess
import sys
import time

from facecar.acquisition import lsl
from tests.studies import on_display

LISTEN = """
import json, sys
from facecar.task.keyboard import Keyboard
keyboard = Keyboard()
print("ready", flush=True)
for _ in sys.stdin:
    print("keys", json.dumps([(press.name, press.time) for press in keyboard.presses()]), flush=True)
"""


def test_each_press_is_reported_once_with_its_own_time(screen, spawn):
    listener = spawn(sys.executable, "-c", LISTEN, env=on_display(screen))
    assert "ready\n" in listener.stdout

    def after(*action, wait_s=0.4):
        began = lsl.clock()
        subprocess.run(["xdotool", *action], env=on_display(screen), check=True)
        ended = lsl.clock()
        time.sleep(wait_s)
        print(file=listener.stdin, flush=True)
        presses = json.loads(next(line for line in listener.stdout if line.startswith("keys"))[4:])
        assert all(began < pressed < ended + wait_s / 2 for _, pressed in presses)
        return [name for name, _ in presses]

    assert after("key", "j") == ["j"]  # Down and up between two polls.
    assert after("keydown", "k", wait_s=1.2) == ["k"]  # Long enough for auto-repeat.
    assert after("keyup", "k") == []
    assert after("key", "k", "k") == ["k", "k"]
