"""Two whole sittings at once, each over a link that stalls every four seconds. One of them also has real faults."""

import json
import re
import sys
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from facecar import api
from facecar.acquisition import lsl
from facecar.display import start_xvfb
from facecar.sitting.history import read_parts
from tests import radio_amplifier
from tests.processes import Said, spawning
from tests.recordings import load_streams, log_of
from tests.studies import FACECAR, SCREEN_PX, on_display, press, small_study

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="Key presses need Xvfb and xdotool, which only Linux has."),
    pytest.mark.timeout(300),
]

SPAN = r"(stall|lose|freeze) (\S+) (\S+)"
EPOCH_S = (-0.2, 0.6)
# The pause outlasts a faulty stall's backlog, even if one of the regular stalls prolongs that.
TASK = {"trials": 4, "runs": 1, "practice_trials": 0, "cue_s": 0.3, "pause_s": (1.3, 1.3)}
ANALYSIS = {
    "epochs": {"window_s": EPOCH_S, "blink_window_s": EPOCH_S},
    "erp": {"cluster_s": EPOCH_S},
    "decoding": {"window_s": EPOCH_S},
}
# The long stall raises the alarm while the second trial waits for its answer.
ONLY_LATE = {2: {"stall": 1.6}}
# The last trial's hole is still being counted when its epoch has long ended.
FAULTY = {1: {"after": 0.35, "stall": 0.45, "lose": 0.15}, 3: {"after": 0.35, "freeze": 0.6}}
FAULTY |= {6: {"after": 0.7, "stall": 0.45, "lose": 0.45}}


def sit(folder, faults):
    name = uuid.uuid4().hex
    small_study(folder, acquisition={"stream": name}, task=TASK, analysis=ANALYSIS)
    server, screen = start_xvfb(SCREEN_PX, "-noreset")
    zero = lsl.clock()
    try:
        with spawning() as spawn:
            amplifier = Said(spawn(sys.executable, radio_amplifier.__file__, name, zero, json.dumps(faults)))
            command = ("run", folder, "--participant", "01", "--override", "vsync")
            said = Said(spawn(*FACECAR, *command, env=on_display(screen)))
            while said.process.poll() is None:
                for key in "jk":
                    time.sleep(0.15)
                    if all(lsl.clock() > float(end) for end in re.findall(r"stall \S+ (\S+)", amplifier.text)):
                        press(screen, key)
            text = said.to_the_end()
    finally:
        server.terminate()
        server.wait()
    assert said.process.returncode == 0, text
    data = folder / "data" / "sub-01"
    (path,) = data.glob("*.xdf")
    (part,) = read_parts(data)
    streams = load_streams(path, dejitter_timestamps=False)
    return SimpleNamespace(
        text=text,
        path=path,
        part=part,
        zero=zero,
        counts=streams[name]["time_series"][:, -1],
        log=log_of(streams),
        table=pd.read_csv(next(data.glob("*_trials.tsv")), sep="\t"),
        faults=[(kind, float(start), float(end)) for kind, start, end in re.findall(SPAN, amplifier.text)],
    )


@pytest.fixture(scope="module")
def sittings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("radio")
    with ThreadPoolExecutor() as pool:
        return SimpleNamespace(
            only_late=pool.submit(sit, folder / "only late", ONLY_LATE),
            faulty=pool.submit(sit, folder / "faulty", FAULTY),
        )


def test_a_link_that_stalls_and_loses_nothing_repeats_no_trial(sittings):
    sitting = sittings.only_late.result()
    assert (np.diff(sitting.counts) == 1).all()
    ((_, stalled, flowed),) = sitting.faults
    second = sitting.table.iloc[1]
    assert stalled < second["onset_lsl_s"] < flowed <= second["onset_lsl_s"] + second["rt_s"]
    assert re.search(r"ALARM: No EEG is arriving(?s:.*)Finished after 4 trials of 4(?s:.*) no gap", sitting.text)
    assert sitting.table["attempt"].tolist() == [1, 1, 1, 1]
    assert [showing.counts for showing in sitting.part.showings()] == [True] * 4


def test_its_trials_are_placed_at_the_samples_that_were_taken_then(sittings):
    sitting = sittings.only_late.result()
    _, trials = api.read_raw(sitting.path)
    taken = sitting.zero + (sitting.counts[0] + trials["onset"] * radio_amplifier.RATE) / radio_amplifier.TRUE_RATE
    # Every stamp is late by the time that a busy computer takes to wake the amplifier.
    np.testing.assert_allclose(taken, sitting.table["onset_lsl_s"], atol=0.015, rtol=0)


def test_holes_and_a_freeze_repeat_the_trials_that_they_hit_and_no_others(sittings):
    sitting = sittings.faulty.result()
    onsets = sitting.table["onset_lsl_s"].to_numpy()
    lost = [(start, end) for kind, start, end in sitting.faults if kind != "stall"]
    is_hit = [any(onset + EPOCH_S[0] < end and start < onset + EPOCH_S[1] for start, end in lost) for onset in onsets]
    assert is_hit == [True, False, True, False, False, True, False], sitting.text
    assert sitting.table["interrupted"].notna().tolist() == is_hit
    assert [not showing.counts for showing in sitting.part.showings()] == is_hit
    assert "Finished after 4 trials of 4" in sitting.text


def test_a_frozen_amplifier_pauses_the_task_until_its_signal_returns(sittings):
    sitting = sittings.faulty.result()
    ((_, frozen, thawed),) = [fault for fault in sitting.faults if fault[0] == "freeze"]
    assert re.search(r"ALARM: The amplifier sends only zeros(?s:.*)being recorded again", sitting.text)
    (pause,) = [entry for entry in sitting.log if entry["event"] == "pause" and "frozen" in entry["reason"]]
    continued = next(entry for entry in sitting.log if entry["event"] == "continue" and entry["time"] > pause["time"])
    assert frozen < pause["time"] < frozen + 1.5
    assert continued["time"] > thawed
