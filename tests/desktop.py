"""Windows' keyboard and focus, for tests that do there what xdotool does on Linux."""

import ctypes
import sys
import time

import pytest

windows_only = pytest.mark.skipif(sys.platform != "win32", reason="It tests what only Windows does.")

J = (0x4A, 0x24)
ESCAPE = (0x1B, 0x01)
"""Each key's virtual-key code and scan code."""
_KEY_UP = 2

_ANOTHER_PROGRAM = """
import contextlib, win32con, win32gui
style = win32con.WS_OVERLAPPEDWINDOW | win32con.WS_VISIBLE
window = win32gui.CreateWindow("EDIT", "", style, 0, 0, 200, 100, 0, 0, 0, None)
with contextlib.suppress(win32gui.error):
    win32gui.SetForegroundWindow(window)
print("focused" if win32gui.GetForegroundWindow() == window else "refused", flush=True)
win32gui.PumpMessages()
"""


def is_wine():
    return sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")


def focus_another_program(spawn):
    """Do as an operator who clicks in the browser."""
    answer = spawn(sys.executable, "-c", _ANOTHER_PROGRAM).stdout.readline().strip()
    if answer == "refused":
        pytest.skip("Windows kept the focus on a window of the user's, which must not get the test's keys.")
    assert answer == "focused", answer


def tap(key):
    ctypes.windll.user32.keybd_event(*key, 0, 0)
    time.sleep(0.05)
    ctypes.windll.user32.keybd_event(*key, _KEY_UP, 0)
