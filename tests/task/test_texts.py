import json
import re
import sys

import numpy as np
from PIL import ImageGrab
from scipy import ndimage

from facecar.task.facecar.settings import TaskSettings
from facecar.task.facecar.texts import PERSIAN, TextSettings
from facecar.task.facecar.wording import Wording
from tests.studies import on_display

SHOW = """
import json, sys
from facecar.task.settings import MonitorSettings
from facecar.task.window import open_window
with open_window(MonitorSettings()) as window:
    for line in sys.stdin:
        text = window.text(json.loads(line))
        for _ in range(2):
            text.draw()
            window.timebase.flip()
        print("shown", flush=True)
"""


def test_a_text_left_out_of_the_persian_set_stays_persian():
    texts = TextSettings.model_validate({"language": "fa", "fa": {"farewell": "پایان"}}).shown
    assert (texts.farewell, texts.instructions) == ("پایان", PERSIAN.instructions)


def test_persian_has_no_english_left_but_the_keys():
    wording = Wording(PERSIAN, TaskSettings(), {"face": "k", "car": "j"})
    plain = [value for value in PERSIAN.model_dump().values() if "{" not in str(value)]
    shown = [wording.instructions, wording.before_run(1), wording.before_run(2), *wording.key_tests.values(), *plain]
    assert set(re.findall(r"[A-Za-z0-9]+", " ".join("".join(text) for text in shown))) == {"J", "K"}
    assert wording.key_lines.splitlines()[1].startswith("چهره: کلید K")


def test_persian_is_joined_runs_from_the_right_and_wraps_downwards(screen, spawn):
    window = spawn(sys.executable, "-c", SHOW, env=on_display(screen))

    def lit(text):
        print(json.dumps(text), file=window.stdin, flush=True)
        assert "shown\n" in window.stdout
        pixels = np.asarray(ImageGrab.grab(xdisplay=screen).convert("L")) > 60
        return pixels, ndimage.find_objects(ndimage.label(pixels, np.ones((3, 3)))[0])

    assert len(lit("محمد")[1]) == 1  # Four letters in one stroke.
    pixels, shapes = lit("محمد " * 40 + "█")
    block = max(shapes, key=lambda shape: pixels[shape].sum())
    assert block[0].stop == max(shape[0].stop for shape in shapes) > min(shape[0].stop for shape in shapes) + 15
    assert not pixels[block[0], : block[1].start][5:].any()  # The last word is leftmost, in the lowest line.
    long = lit("A long line of instructions.\n" * 50)[0]
    assert (long[:10].any(), long[-10:].any(), ndimage.label(long.any(axis=1))[1] >= 50) == (False, False, True)
