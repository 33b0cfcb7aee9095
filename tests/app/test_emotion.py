"""A day of the emotion study with a real window, real keys, and sensors that share no code with facecar."""

import re
import threading
import time
import uuid
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest

from facecar import api
from facecar.acquisition import lsl
from facecar.acquisition.discovery import find_eeg
from facecar.acquisition.settings import AcquisitionSettings, SensorSettings
from facecar.checks.flow import listen
from facecar.checks.sensors import check_sensors, find_sensors
from facecar.participant import Participant
from facecar.sitting.plan import resumed_plan
from tests.companions import BRIEF_EPOCHS, BRIEF_TRIALS, companion_study
from tests.counting_amplifier import CountingAmplifier
from tests.processes import Said
from tests.recordings import load_streams, log_of
from tests.studies import FACECAR, on_display, pressing


@contextmanager
def sensor(kind, rate, value_at):
    """It sends while `is_on` is set, and what falls between is lost."""
    name, is_on, is_over = uuid.uuid4().hex, threading.Event(), threading.Event()
    outlet = lsl.library().StreamOutlet(lsl.library().StreamInfo(name, kind, 1, rate, "double64", name))

    def send():
        sent = int(lsl.clock() * rate)
        while not is_over.wait(0.05):
            times = np.arange(sent, sent := int(lsl.clock() * rate)) / rate
            if len(times) and is_on.is_set():
                outlet.push_chunk(value_at(times)[:, None].copy(), times[-1])

    is_on.set()
    (thread := threading.Thread(target=send)).start()
    try:
        yield SimpleNamespace(name=name, is_on=is_on)
    finally:
        is_over.set()
        thread.join()


@pytest.mark.timeout(200)
def test_a_sensor_that_stalls_pauses_the_task_and_the_day_ends_whole(tmp_path, screen, spawn, browser):
    amplifier = CountingAmplifier(spawn, tmp_path, rate=250)
    with sensor("GSR", 16, lambda times: times - amplifier.zero) as skin, sensor("Aux", 50, np.sin) as belt:
        study = companion_study(
            tmp_path / "study",
            "emotion",
            acquisition={"stream": amplifier.name},
            sensors={"skin": skin.name, "respiration": belt.name, "pulse": "none", "temperature": "none"},
            monitor={"fullscreen": False, "window_px": (640, 480), "width_cm": 40},
            task=BRIEF_TRIALS | {"runs": 2, "repeats": 1},
            analysis={"epochs": BRIEF_EPOCHS},
        )
        overrides = ("--override", "vsync", "--override", "keys")
        said = Said(spawn(*FACECAR, "run", study.folder, "--participant", "01", *overrides, env=on_display(screen)))
        (page := browser.new_page()).goto(said.wait_for(r"view: (\S+)"))
        page.wait_for_function(
            "new Set(body.getContext('2d').getImageData(0, 0, body.width, body.height).data).size > 9"
        )
        page.close()
        said.wait_for("Showing the instructions")
        with pressing(screen, "4"):
            said.wait_for("Trial 1 of")
            time.sleep(1.5)
            skin.is_on.clear()
            said.wait_for("ALARM: No skin conductance is arriving")
            skin.is_on.set()
            text = said.to_the_end()
    assert re.search(
        r"Finished for today after 3 trials of 6(?s:.*)1 gap(?s:.*)no gap(?s:.*)To go on: .*--resume$", text
    )
    assert resumed_plan(study, Participant("01"), simulated=False).next_trial == "trial 1 of run 2"

    streams = load_streams(file := next(study.folder.rglob("*.xdf")))
    # The trial that was hit may have ended before its loss was known.
    rows = {entry["trial"]: entry for entry in log_of(streams) if entry["event"] == "trial"}.values()
    assert [(row["attempt"], row["valence"], row["arousal"]) for row in rows] == [(1, 4, 4), (2, 4, 4), (1, 4, 4)]
    raw, trials = api.read_raw(file, settings=study.settings.analysis)
    samples = np.rint(250 * trials.query("not replaced")["onset"].to_numpy()).astype(int)
    onsets = np.sort([row["onset_lsl_s"] for row in rows])
    np.testing.assert_allclose(raw.get_data(["GSR"])[0, samples], onsets - amplifier.zero, atol=0.004)
    np.testing.assert_allclose(raw.get_data(["Resp"])[0, samples], np.sin(onsets), atol=0.004)


def test_the_check_names_each_sensors_fault_with_its_remedy(tmp_path, spawn):
    eeg = find_eeg(AcquisitionSettings(stream=CountingAmplifier(spawn, tmp_path).name))
    with sensor("GSR", 16, np.ones_like) as skin, sensor("PPG", 10, np.sin) as pulse, sensor("", 5, np.sin) as belt:
        wanted = SensorSettings(skin=skin.name, pulse=pulse.name, respiration=belt.name, temperature="absent")
        found, failures = find_sensors(wanted, eeg, listen(eeg), wait_s=2)
    absent, flat, sound, slow = *failures, *check_sensors(found, wanted.stall_s, simulated=False)
    assert [one.verdict for one in (absent, flat, sound, slow)] == ["failed", "failed", "ok", "failed"]
    assert 'No stream or channel is called "absent"' in absent.text
    assert "is flat" in flat.text
    assert "under 20 Hz" in slow.text
