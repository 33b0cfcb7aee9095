"""Small studies, and the command line as a user calls it."""

import itertools
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
from scipy import ndimage

from facecar.settings import FaceCarSettings
from facecar.stimuli.picture import Picture
from facecar.stimuli.stimulus_set import write_set
from facecar.study import Study

FACECAR = (sys.executable, "-m", "facecar")
SCREEN_PX = (1280, 720)


def textures(per_category=2, size=64, seed=0):
    """Random pictures whose categories differ in brightness and contrast."""
    rng = np.random.default_rng(seed)
    return [
        Picture(
            category, f"{category} {number}", mean + gain * ndimage.gaussian_filter(rng.normal(size=(size, size)), 2)
        )
        for category, mean, gain in (("face", 0.6, 0.4), ("car", 0.4, 0.9))
        for number in range(per_category)
    ]


def small_study(folder, **sections):
    study = Study.create(folder, FaceCarSettings.model_validate({"stimuli": {"size_px": 64}, **sections}))
    write_set(textures(), study.stimuli, study.settings.stimuli, 0, "textures")
    return study


def on_display(name):
    """The environment with this display, or with none."""
    others = {key: value for key, value in os.environ.items() if key != "DISPLAY"}
    return {**others, "DISPLAY": name} if name else others


def facecar(*arguments, **options):
    options.setdefault("env", on_display(None))
    command = [*FACECAR, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", **options)


def succeed(*arguments, **options):
    result = facecar(*arguments, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def refusal(*arguments, **options):
    result = facecar(*arguments, **options)
    assert result.returncode != 0, result.stdout
    assert "Traceback" not in result.stderr, result.stderr
    return result.stderr


def wait_for(condition, process=None, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert process is None or process.poll() is None, process.stdout.read()
        assert time.monotonic() < deadline, "The awaited state never came."
        time.sleep(0.01)
    return value


def press(display, *keys):
    subprocess.run(["xdotool", "key", "--delay", "0", *keys], env=on_display(display), check=True)


@contextmanager
def pressing(display, keys):
    """A participant who taps these keys in turn, whatever the screen shows."""
    done = threading.Event()

    def tap():
        for key in itertools.cycle(keys):
            if done.wait(0.15):
                return
            press(display, key)

    with ThreadPoolExecutor(1) as hand:
        tapping = hand.submit(tap)
        try:
            yield
        finally:
            done.set()
        tapping.result()
