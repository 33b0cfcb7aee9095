"""The real commands, with a window and key presses, on a rig with a trigger box and an eye tracker."""

import json
import re
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest

from facecar.acquisition import lsl
from facecar.analysis.readers.formats import read_recording
from facecar.checks.findings import Checklist
from facecar.errors import UsageError
from facecar.sitting.sources import Sources
from tests.processes import Said
from tests.recordings import load_streams, log_of
from tests.studies import FACECAR, on_display, pressing, refusal, small_study, succeed
from tests.vendor_outlets.amplifier import IMAGE_CODES
from tests.vendor_outlets.process import VendorOutlet


@contextmanager
def eye_tracker(name):
    """It sends 60 samples a second for as long as the flag that it gives is set."""
    pylsl = lsl.library()
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Gaze", 2, 60, "float32", name))
    is_sending = threading.Event()
    is_done = threading.Event()

    def send():
        due = lsl.clock()
        while not is_done.wait(0.01):
            while (due := due + 1 / 60) < lsl.clock():
                if is_sending.is_set():
                    outlet.push_sample([0.5, 0.5], due)
            due -= 1 / 60

    is_sending.set()
    with ThreadPoolExecutor(1) as thread:
        sending = thread.submit(send)
        try:
            yield is_sending
        finally:
            is_done.set()
        sending.result()


def test_a_sitting_records_the_amplifiers_markers_and_waits_for_its_eye_tracker(tmp_path, screen, spawn, browser):
    outlet = VendorOutlet(spawn, tmp_path, "brainamp-int16", unplugged_after=6)
    tracker = f"gaze {uuid.uuid4().hex[:6]}"
    study = small_study(
        tmp_path / "study",
        task={"runs": 1, "trials": 16, "practice_trials": 0, "cue_s": 0.3},
        monitor={"fullscreen": False, "window_px": (480, 270)},
        acquisition={"stream": outlet.truth.name, "further_streams": [tracker], "further_stall_s": 1},
        triggers={"port": outlet.port},
    )
    command = (*FACECAR, "run", study.folder, "--participant", "01", "--override", "vsync", "--override", "keys")
    with eye_tracker(tracker) as is_sending:
        said = Said(spawn(*command, env=on_display(screen)))
        page = browser.new_page()
        url = said.wait_for(r"Operator's view: (\S+)")
        page.goto(url)
        said.wait_for("Showing the instructions")
        is_sending.clear()
        said.wait_for(f'ALARM: No signal of "{tracker}" is arriving')
        page.locator("#streams", has_text=re.compile(f"{tracker}.*silent")).wait_for()
        page.close()
        is_sending.set()
        with pressing(screen, "jk"):
            said.wait_for("Note: The trigger pulses no longer reach the amplifier")
            assert "pulses no longer" in browser.request.get(f"{url}state").json()["task"]["notice"]
            text = said.to_the_end()

    assert "All 8 lines come back" in text
    assert "Finished after 16 trials" in text
    assert text.index("Trial 8 of 16") < text.index("pulses no longer")
    assert re.search(r"Triggers +\d+ sent, 0 failed\.\s+6 of 16 stimuli have their pulse.*ms after the logged", text)
    assert re.search(f"{tracker}: [\\d,]+ samples", text)
    (path,) = study.folder.glob("data/*/*.xdf")
    streams = load_streams(path)
    assert set(streams) == {outlet.truth.name, outlet.truth.marker_name, tracker, "facecar-markers", "facecar-log"}
    sent = [entry["code"] for entry in log_of(streams) if entry["code"]]
    last_before_unplugging = np.flatnonzero(np.isin(sent, IMAGE_CODES))[5]
    returned = [int(code) for (code,) in streams[outlet.truth.marker_name]["time_series"] if int(code)]
    assert returned == sent[: last_before_unplugging + 1]
    assert f"{len(sent)} sent" in text, "The test codes do not count."
    microvolts = 1e6 * read_recording(path, {}).segments[0].get_data(["Cz"])
    assert 1 < np.std(microvolts) < 10


def test_the_timing_check_stores_the_lag_from_the_trigger_apart_from_the_error_of_the_stamps(tmp_path, screen, spawn):
    outlet = VendorOutlet(spawn, tmp_path, "actichamp", light_lag_s=0.012)
    study = small_study(
        tmp_path / "study",
        monitor={"fullscreen": False, "window_px": (480, 270)},
        acquisition={"stream": outlet.truth.name},
        triggers={"port": outlet.port},
        timing={"patch": "left", "channel": outlet.truth.labels[-1]},
    )
    said = succeed("timing", study.folder, "--flashes", 10, "--override", "vsync", env=on_display(screen))
    lag = json.loads((study.folder / "timing" / "lag.json").read_text(encoding="utf-8"))["lag"]
    assert (lag["after_trigger_ms"], lag["trigger_jitter_ms"]) == pytest.approx((12, 0), abs=0.5), said
    # This connector's stamps are 17 ms early, and a busy computer can only delay a pulse.
    assert 0 < lag["median_ms"] - 12 - 1000 * outlet.truth.stamp_error_s < 10, said
    assert "ms from the trigger" in said


def test_a_further_stream_that_is_absent_fails_the_check_with_the_streams_that_are_there(tmp_path, spawn):
    outlet = VendorOutlet(spawn, tmp_path, "liveamp")
    study = small_study(tmp_path, acquisition={"stream": outlet.truth.name, "further_streams": ["Tobbi"], "wait_s": 2})
    with Sources(study, False, Checklist()) as sources:
        sources.find_amplifier()
        sources.connect_amplifier()
        sources.check_recording()
    with pytest.raises(UsageError, match=f'(?s)No stream is called "Tobbi".*{outlet.truth.name}.*--override sensors'):
        sources.checklist.require_passed()


def test_an_imitation_passes_the_checks_as_its_vendors_amplifier_but_never_as_a_real_one(tmp_path, spawn):
    source_id = Said(spawn(*FACECAR, "simulate", "--like", "actiCHamp")).wait_for('source id "(.*)"')
    with Sources(small_study(tmp_path, acquisition={"stream": source_id}), False, Checklist()) as sources:
        sources.find_amplifier()
        sources.connect_amplifier()
        sources.check_recording()
    sources.checklist.require_passed()
    assert (sources.simulated, sources.connector.key) == (True, "actichamp")
    assert sources.trigger_stream.name == f"actiCHampMarkers-{source_id}"


def test_an_unknown_imitation_is_refused_with_the_known_ones():
    assert re.search("No amplifier is called.*brainamp.*muse", refusal("simulate", "--like", "nautilus"))


def test_a_waiver_reaches_the_checks_of_a_run(tmp_path, screen):
    small_study(tmp_path)
    said = refusal("run", tmp_path, "--participant", "01", "--simulate", "--waive", "Fp9", env=on_display(screen))
    assert "--waive names Fp9, but no electrode is called so" in said
