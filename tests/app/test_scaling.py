"""Display scaling, with a real window. `.ci/windows` sets its screen to 150%."""

import json
import sys

import pytest

from tests.desktop import is_wine, windows_only

pytestmark = windows_only

PER_MONITOR_AWARE = 2
OPEN = """
import ctypes, json, sys
from facecar.display import require_display
user = ctypes.windll.user32
require_display(False, (1, 1))
if sys.argv[1] == "overridden":  # The effect of an override in python.exe's compatibility settings.
    user.SetThreadDpiAwarenessContext(ctypes.c_void_p(-1))
from facecar.checks.screen import check_scaling
from facecar.task.settings import MonitorSettings
from facecar.task.window import open_window
with open_window(MonitorSettings()) as window:
    findings = [finding for rehearsal in (False, True) for finding in check_scaling(window.native, rehearsal)]
    found = {"width": window.geometry.width_px, "verdicts": [finding.verdict for finding in findings]}
    context = user.GetWindowDpiAwarenessContext(ctypes.c_void_p(window.native.winHandle._hwnd))
    found["awareness"] = user.GetAwarenessFromDpiAwarenessContext(ctypes.c_void_p(context))
    print("found", json.dumps(found | {"text": findings[0].text}))
"""


def test_the_window_gets_the_screens_true_pixels_or_the_check_fails(spawn):
    def found(process):
        said = process.stdout.read()
        assert "found {" in said, said
        return json.loads(said.partition("found ")[2].splitlines()[0])

    import win32api
    import win32con

    true_width = win32api.EnumDisplaySettings(None, win32con.ENUM_CURRENT_SETTINGS).PelsWidth
    aware = found(spawn(sys.executable, "-c", OPEN, "aware"))
    assert aware["awareness"] == PER_MONITOR_AWARE
    assert aware["width"] == true_width
    assert aware["verdicts"] == ["ok", "ok"]

    overridden = found(spawn(sys.executable, "-c", OPEN, "overridden"))
    if overridden["width"] == true_width and not is_wine():
        pytest.skip("The screen's scale is 100%, so nothing can be stretched.")
    assert overridden["verdicts"] == ["failed", "note"]
    assert f"stretches {overridden['width']} × " in overridden["text"]
