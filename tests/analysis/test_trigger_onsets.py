"""A sitting's onsets come from its triggers, and a lag is counted once, whatever it was measured from."""

import json

import mne
import numpy as np
import pandas as pd
import pytest

from facecar import api
from facecar.analysis.facecar.recipe import recipe as face_car
from facecar.analysis.live.offline import as_it_is_live
from facecar.analysis.pipeline import analyze
from facecar.analysis.readers.formats import read_recording
from facecar.analysis.readers.sitting_timing import find_echo, measure_light
from facecar.analysis.readers.xdf_session import open_session
from facecar.analysis.settings import AnalysisSettings, ReadingSettings
from tests.studies import succeed
from tests.writers.xdf import Stream, text_stream, write_xdf

RATE = 1000
TRIALS = 12
OFFSET_S = -0.02
"""The EEG's stamps are early by this, on average."""
SCREEN_LAG_S = 0.012
LOGGED = 102.0 + 3 * np.arange(TRIALS)
PULSES = LOGGED + OFFSET_S + np.tile([-0.004, 0.004], TRIALS // 2)
CODES = np.tile([10, 21], TRIALS // 2)
ANSWER_S = 0.15
"""The key is pressed while the image is up, so its pulse leaves only at 0.3 s."""


def write(folder, returned_in="channel", stored=None, light=False, lost=(), stray=(), stream="amp-Markers", idle=0):
    """A dip follows each image's light by 170 ms. `stray` are further pulses, as a time and a code."""
    stamps = 100 + np.arange((3 * TRIALS + 3) * RATE) / RATE
    since = stamps[:, None] - PULSES - SCREEN_LAG_S
    eeg = -30 * np.exp(-0.5 * ((since - 0.17) / 0.015) ** 2).sum(axis=1)
    eeg += np.random.default_rng(0).normal(0, 0.3, len(stamps))
    pulses = [pulse for number, pulse in enumerate(zip(PULSES, CODES, strict=True)) if number not in lost]
    pulses = sorted([*pulses, *((time + 0.3, 6) for time in PULSES), *stray])
    levels = np.zeros(len(stamps))
    for time, code in pulses if returned_in == "channel" else ():
        levels[round((time - 100) * RATE) :][:5] = code
    lit = light * 900.0 * ((since >= -1e-4) & (since < 0.2)).any(axis=1)

    settings = {"timing": {"channel": "Light"}, "triggers": {"port": "COM3"}}
    log = [(101.0, {"event": "sitting", "code": None, "sitting_id": "a", "settings": settings, "lag": stored})]
    for number, (onset, code) in enumerate(zip(LOGGED, CODES.tolist(), strict=True)):
        row = {"run": 1, "trial": number, "condition": 1, "side": "left", "category": "face" if code == 10 else "car"}
        answer = {"answer": "face", "correct": True, "rt_s": ANSWER_S, "image_duration_s": 0.2, "dropped_frames": 0}
        log.append((onset, {"event": "stimulus", "code": code, **row}))
        log.append((onset + ANSWER_S, {"event": "answer", "code": 6}))
        log.append((onset + 0.3, {"event": "trial", "code": None, **row, **answer}))
    values = np.column_stack([eeg, lit, levels + idle]).astype("f4")
    streams = [
        Stream("amp", "EEG", stamps, values, RATE, ("P8", "Light", "Trigger")),
        text_stream("facecar-markers", [(time, entry["code"]) for time, entry in log if entry["code"]]),
        text_stream("facecar-log", [(time, json.dumps(entry)) for time, entry in log]),
    ]
    if returned_in == "stream":
        changes = [change for time, code in pulses for change in ((time, code ^ idle), (time + 0.005, idle))]
        streams.append(text_stream(stream, [*changes, (stamps[-500], "cap loose")]))
    return write_xdf(folder / "a.xdf", *streams)


def dip_ms(folder, **settings):
    """The latency of the dip in each epoch."""
    chosen = AnalysisSettings.model_validate({"epochs": {"improbability_z": 99}, **settings})
    analyze([folder], folder / "out", face_car({}), chosen, until_epochs=True)
    epochs = mne.read_epochs(folder / "out" / "sub-unnamed-epo.fif")
    return dips_of(epochs)


def dips_of(epochs):
    near = epochs.crop(0.1, 0.26)
    depth = np.clip(-near.get_data()[:, 0] - 1e-5, 0, None)
    return 1000 * (depth @ near.times) / depth.sum(axis=1)


def onsets(recording):
    return 100 + recording.trials["onset_s"].to_numpy()


@pytest.mark.parametrize(
    ("returned_in", "idle"),
    [
        ("channel", 0),
        ("channel", -8_192_000),
        ("channel", -8_191_999),
        ("stream", 0),
        ("stream", 0xFF),
        ("stream", 0x1100),
    ],
)
def test_each_onset_is_its_pulse_and_a_missing_one_follows_its_neighbours(tmp_path, returned_in, idle):
    stray = [(LOGGED[2] + 1, 10), (LOGGED[5] + 1, 64)]
    recording = read_recording(write(tmp_path, returned_in, lost=[4], stray=stray, idle=idle), {})
    has_pulse = np.arange(TRIALS) != 4
    np.testing.assert_allclose(onsets(recording)[has_pulse], PULSES[has_pulse], atol=1e-6)
    assert onsets(recording)[4] == pytest.approx(LOGGED[4] + OFFSET_S, abs=0.0041)
    assert recording.trials["has_pulse"].tolist() == has_pulse.tolist()
    np.testing.assert_allclose(recording.trials["trigger_offset_s"], onsets(recording) - LOGGED, atol=1e-6)
    timing = recording.trigger_timing
    assert (timing.returned, timing.stimuli, timing.spurious) == (11, 12, 2)
    assert (timing.offset_ms, timing.jitter_ms) == pytest.approx((-16, 4.2), abs=0.1)
    # Each code counts once. The stray 64 is another device's, and a stream's text stays as it is.
    others = {str(64 ^ idle): 1, "cap loose": 1} if returned_in == "stream" else {"64": 1}
    assert recording.markers["code"].value_counts().to_dict() == {"10": 6, "21": 6, "6": TRIALS, **others}
    assert not recording.cautions


def test_an_answer_keeps_the_time_of_its_key_and_named_codes_are_aligned_too(tmp_path):
    recording = read_recording(write(tmp_path, "stream"), {"10": "face", "21": "car"})
    np.testing.assert_allclose(onsets(recording), PULSES, atol=1e-6)
    answers = 100 + recording.markers.loc[recording.markers["code"] == "6", "onset_s"]
    np.testing.assert_allclose(answers, LOGGED + ANSWER_S + OFFSET_S, atol=0.0041)


def test_another_devices_copy_of_the_codes_moves_no_onset(tmp_path):
    recording = read_recording(write(tmp_path, "stream", stream="eye tracker"), {})
    np.testing.assert_allclose(onsets(recording), LOGGED, atol=1e-6)
    assert any("no pulses in the recording follow them" in note for note in recording.notes)


def test_the_analyst_and_the_live_decoder_can_keep_the_logged_onsets(tmp_path):
    recording = read_recording(write(tmp_path), {}, as_it_is_live(ReadingSettings()))
    np.testing.assert_allclose(onsets(recording), LOGGED, atol=1e-6)
    assert recording.trigger_timing is None


def test_many_missing_pulses_are_a_caution(tmp_path):
    (caution,) = read_recording(write(tmp_path, lost=[8, 9, 10, 11]), {}).cautions
    assert caution.text.startswith("4 of 12 stimuli have no trigger pulse")


FROM_MARKER = {"median_ms": 1000 * (OFFSET_S + SCREEN_LAG_S), "jitter_ms": 4.0}
FROM_BOTH = FROM_MARKER | {"after_trigger_ms": 1000 * SCREEN_LAG_S, "trigger_jitter_ms": 0.3}


@pytest.mark.parametrize(
    ("options", "settings", "expected_ms"),
    [
        ({}, {}, 182),
        ({}, {"lag_ms": 0}, 182),
        ({"light": True}, {}, 170),
        ({"stored": FROM_MARKER}, {}, 170),
        ({"stored": FROM_BOTH | {"median_ms": 40}}, {}, 170),
        ({}, {"lag_ms": FROM_MARKER["median_ms"]}, 170),
    ],
)
def test_the_screens_lag_counts_once_beside_the_triggers(tmp_path, options, settings, expected_ms):
    write(tmp_path, **options)
    np.testing.assert_allclose(dip_ms(tmp_path, **settings), expected_ms, atol=1.3)


def test_without_pulses_a_stored_lag_counts_from_the_marker(tmp_path):
    write(tmp_path, returned_in="nowhere", stored=FROM_BOTH)
    latencies = dip_ms(tmp_path)
    assert (latencies.mean(), latencies.std()) == pytest.approx((170, 4), abs=1)


def test_a_scripts_lag_counts_once_too(tmp_path):
    raw, trials = api.read_raw(write(tmp_path, stored=FROM_BOTH | {"after_trigger_ms": 40}))
    settings = AnalysisSettings.model_validate({"lag_ms": FROM_MARKER["median_ms"], "epochs": {"improbability_z": 99}})
    np.testing.assert_allclose(dips_of(api.preprocess(raw, trials, settings)[0]), 170, atol=1.3)


def test_the_report_and_the_results_show_offset_and_jitter(tmp_path):
    write(tmp_path, light=True)
    analyze([tmp_path], tmp_path / "out", face_car({}), AnalysisSettings(permutations=19))
    (person,) = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))["participants"]
    assert (person["triggers"][0]["offset_ms"], person["triggers"][0]["jitter_ms"]) == pytest.approx(
        (-20, 4.18), abs=0.01
    )
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    for text in ("−20.0 ms", "4.18 ms", "12 of 12", "aligned to hardware triggers", "counted from the trigger"):
        assert text in page
    assert pd.read_csv(tmp_path / "out" / "sub-unnamed_trials.tsv", sep="\t")["has_pulse"].all()


def test_the_photodiode_is_measured_from_the_marker_and_from_the_trigger(tmp_path):
    session = open_session(write(tmp_path, light=True), ReadingSettings())
    lag = measure_light(session, find_echo(session).alignment)
    assert (lag.median_ms, lag.jitter_ms) == pytest.approx((-8, 4.2), abs=0.6)
    assert (lag.after_trigger_ms, lag.trigger_jitter_ms) == pytest.approx((12, 0), abs=0.6)


def test_an_export_keeps_the_triggers_onsets(tmp_path):
    (tmp_path / "recorded").mkdir()
    succeed("export", write(tmp_path / "recorded", "stream", light=True, lost=[4]), "--bids", tmp_path / "bids")
    events = pd.read_csv(next(tmp_path.rglob("*_events.tsv")), sep="\t").dropna(subset="trial")
    has_pulse = np.arange(TRIALS) != 4
    assert events["has_pulse"].tolist() == has_pulse.astype(int).tolist()
    np.testing.assert_allclose(100 + events["onset"][has_pulse], PULSES[has_pulse] + SCREEN_LAG_S, atol=0.0011)
