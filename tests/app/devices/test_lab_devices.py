"""A whole sitting with a real window, a pseudo-terminal as its response box, and a measured screen."""

import itertools
import re
import time

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageGrab

from tests.counting_amplifier import CountingAmplifier
from tests.model_screen import photometer_readings, srgb_luminance
from tests.processes import Said
from tests.recordings import load_streams, log_of
from tests.response_boxes import model_box
from tests.studies import FACECAR, on_display, press, small_study, wait_for


def lit_part(screen):
    grey = np.asarray(ImageGrab.grab(xdisplay=screen).convert("L"))
    return grey[np.ix_(grey.any(axis=1), grey.any(axis=0))]


def await_image(screen, process):
    """The image is the only large square. Its second screenshot cannot be half drawn."""

    def is_up():
        height, width = lit_part(screen).shape
        return height == width > 100

    wait_for(is_up, process)
    return lit_part(screen)


def tap_until(box, said, text):
    buttons = itertools.cycle([b"1", b"2"])
    wait_for(lambda: box.send(next(buttons)) or time.sleep(0.1) or text in said.text, said.process)


def test_a_sitting_is_answered_on_a_response_box_and_shown_linearly(tmp_path, screen, spawn):
    with model_box(tmp_path) as box:
        study = small_study(
            tmp_path / "study",
            acquisition={"stream": CountingAmplifier(spawn, tmp_path).name},
            monitor={"photometer": photometer_readings()},
            response_box={"port": box.port, "buttons": {"j": "1", "k": "2"}},
            task={"runs": 1, "trials": 4, "practice_trials": 0, "cue_s": 0.1, "image_s": 1},
        )
        command = ("run", study.folder, "--participant", "01", "--override", "vsync")
        said = Said(spawn(*FACECAR, *command, env=on_display(screen)))
        said.wait_for("asks for each answer key")
        tap_until(box, said, "J and K work on the response box")
        tap_until(box, said, "Run 1 of 1")

        screenshot = await_image(screen, said.process)
        press(screen, "j")
        box.unplug()
        said.wait_for("ALARM.*The response box is unplugged")
        said.wait_for("Paused")
        box.plug_in()
        await_image(screen, said.process)
        box.send(b"2")
        said.wait_for("Trial 1 of 4")
        press(screen, "Escape")
        summary = said.to_the_end()

    assert "The response box was used." in summary
    assert "The task paused: The response box is unplugged" in summary
    assert re.search(r"Gamma +Images are linearised by 9 photometer readings, from 0.4 to 120 cd/m²", summary)
    (recording,) = study.recordings(simulated=False).rglob("*.xdf")
    log = log_of(load_streams(recording))
    assert log[0]["answers_from"] == "response box"
    assert log[0]["linearisation"] == {"method": "photometer", "readings": photometer_readings()}
    (row,) = (entry for entry in log if entry["event"] == "trial")
    assert (row["trial"], row["attempt"], row["key"]) == (1, 2, "k")
    table = pd.read_csv(next(recording.parent.glob("*_trials.tsv")), sep="\t").dropna(subset="key")
    assert table["wrong_duration"].tolist() == [row["wrong_duration"]]
    assert f"{row['wrong_duration']:d} trial(s) had an image of the wrong duration" in summary

    with Image.open(study.stimuli / row["image"]) as image:
        greys = np.asarray(image.convert("F").resize(screenshot.shape, Image.Resampling.BILINEAR))
    assert srgb_luminance(screenshot) == pytest.approx(0.4 + 119.6 * greys / 255, abs=0.006 * 120)
