"""The body's signals from files of known truth: where they lie in time, and their features."""

from contextlib import closing

import edfio
import numpy as np
import pandas as pd
import pytest

from facecar import api
from facecar.acquisition.xdf_writer import XdfWriter
from facecar.analysis.emotion.body_features import body_features, features_of, heart_rate
from facecar.analysis.readers.formats import read_recording
from tests.companions import FEELINGS
from tests.recordings import START, header

NAMES = {"11": "calm", "12": "positive", "13": "negative"}
SETTINGS = api.EmotionAnalysis()
ONSETS, SECONDS = np.array([5.0, 25.5, 46.25, 66.0, 86.5, 106.75]), 125
TIMES = np.arange(1600) / 128


def beats(times, per_minute):
    return np.exp(-((((times * per_minute / 60) % 1 - 0.3) / 0.12) ** 2))


# Skin conductance and temperature are ramps, so that their values tell the time.
TRUTH = {
    "skin": lambda times: 2 + 0.1 * times,
    "respiration": lambda times: np.sin(np.pi * times),
    "pulse": lambda times: beats(times, 72),
    "temperature": lambda times: 35 - 0.01 * times,
}


def write_streams(path, sensors, eeg_hole=(0, 0), skin_hole=(0, 0)):
    """Each sensor has a rate, a clock and a jitter of its own. The EEG's clock runs 500 ppm fast."""
    rng = np.random.default_rng(0)

    def outside(times, hole):
        return times[(times < hole[0]) | (times >= hole[1])]

    def add(xml, stamps, values, ahead=0.0):
        writer.write_samples(number := writer.add_stream(xml), START + ahead + stamps, values)
        for moment in (0, SECONDS):
            writer.write_clock_offset(number, START + ahead + moment, -ahead)

    with closing(XdfWriter(path)) as writer:
        times = outside(np.arange(250 * SECONDS) / 250 * 1.0005, eeg_hole)
        eeg = rng.normal(0, 8, (len(times), 2)).astype("f4")
        add(header("amp", "EEG", 2, 250, "float32", ["Fz", "Pz"]), times, eeg)
        add(
            header("m", "Markers", 1, 0, "string"), ONSETS, np.array([[code.encode()] for code in 2 * [*NAMES]], object)
        )
        for place, (name, kind, rate, declared) in enumerate(sensors):
            times = outside(np.arange(0.3, SECONDS, 1 / rate), skin_hole if kind == "skin" else (0, 0))
            xml = header(name, "Aux", 1, declared, "double64", [kind], "")
            add(xml, times + rng.normal(0, 0.001, len(times)), TRUTH[kind](times)[:, None], 1000.0 * (place + 1))
    return path


def write_biosemi(path):
    """With a marker for each of a trial's pictures, and ratings, all on the Status channel."""
    status, rng = np.zeros(256 * SECONDS), np.random.default_rng(0)
    for number, onset in enumerate(ONSETS):
        for after, code in [
            *((2.5 * picture, 11 + number % 3) for picture in range(5)),
            (14, 31 + number % 5),
            (15, 44),
        ]:
            status[round(256 * (onset + after)) :][:5] = code
    signals = [
        edfio.BdfSignal(rng.normal(0, 8, len(status)), 256, label=n, physical_dimension="uV") for n in ("Fz", "Pz")
    ]
    for kind, label, rate, unit in (
        ("skin", "GSR1", 256, "Ohm"),
        ("respiration", "Resp", 32, "uV"),
        ("pulse", "Plet", 256, "uV"),
        ("temperature", "Temp", 4, "Celsius"),
    ):
        values = TRUTH[kind](np.arange(rate * SECONDS) / rate)
        signals.append(
            edfio.BdfSignal(1e6 / values if unit == "Ohm" else values, rate, label=label, physical_dimension=unit)
        )
    edfio.Bdf([*signals, edfio.BdfSignal(status, 256, label="Status", physical_range=(-(2**23), 2**23 - 1))]).write(
        path
    )
    return path


SENSORS = [("a", "skin", 15, 15), ("b", "respiration", 25, 0), ("c", "pulse", 500, 500), ("d", "temperature", 4, 4)]


def test_streams_of_any_rate_and_clock_meet_the_markers_also_after_holes(tmp_path):
    file = write_streams(tmp_path / "a.xdf", SENSORS, eeg_hole=(20, 22.3), skin_hole=(50, 53))
    recording = read_recording(file, NAMES, SETTINGS.reading)
    found = body_features([recording], recording.trials, 12.5)
    seconds = (found.waves["skin"][:, 0] - 2) / 0.1, (35 - found.waves["temperature"][:, 0]) / 0.01
    np.testing.assert_allclose(seconds, [ONSETS, ONSETS], atol=0.006)
    np.testing.assert_allclose(found.waves["respiration"], np.sin(np.pi * (ONSETS[:, None] + TIMES)), atol=0.05)
    np.testing.assert_allclose(found.table["heart rate", "mean"], 72, atol=0.2)
    assert found.table["skin"].isna().all(axis=1).tolist() == [False, False, True, False, False, False]
    assert found.table.drop(columns="skin", level=0).notna().all(axis=None)


def test_a_missing_or_doubled_sensor_is_named_with_its_setting(tmp_path):
    file = write_streams(tmp_path / "a.xdf", [SENSORS[0], ("other room", "skin", 8, 8)])
    with pytest.raises(api.AnalysisError, match=r"2 streams have skin conductance.*`skin` under \[analysis.reading\]"):
        read_recording(file, NAMES, SETTINGS.reading)
    recording = read_recording(file, NAMES, api.EmotionAnalysis(reading={"skin": "a", "pulse": "none"}).reading)
    assert (list(recording.body), round(recording.body["skin"].recorded_rate)) == (["skin"], 15)
    missing = [note.split()[1] for note in recording.notes if "is missing" in note]
    assert missing == ["respiration", "temperature"]


@pytest.mark.xdist_group("compiled")
def test_channels_of_one_bdf_file_reach_the_features_in_their_units(tmp_path):
    settings = api.EmotionAnalysis(permutations=19, epochs={"improbability_z": 99})
    events = {name: code for code, name in NAMES.items()}
    tables = api.analyze(write_biosemi(tmp_path / "sub-1.bdf"), tmp_path / "out", events, settings)
    features = pd.read_csv(tmp_path / "out" / "sub-1_features.tsv", sep="\t").set_index("channel")
    assert features.loc["skin", "label"].tolist() == [*FEELINGS] * 2, "A trial's five markers make one epoch."
    np.testing.assert_allclose(features.loc["skin", "mean"], TRUTH["skin"](ONSETS + 6.25), atol=0.002)
    np.testing.assert_allclose(features.loc["temperature", "mean_derivative"], -0.01, rtol=0.01)
    np.testing.assert_allclose(features.loc["heart rate", "mean"], 72, atol=0.2)
    assert tables["ratings"]["rated"].fillna("").tolist() == [
        "negative",
        "negative",
        "",
        "positive",
        "positive",
        "negative",
    ]
    assert tables["sensors"].set_index("signal")["unit"][["skin", "temperature"]].tolist() == ["µS", "°C"]
    assert "was not decoded" in (tmp_path / "out" / "report.html").read_text("utf-8"), "Two trials a class are too few."


@pytest.mark.parametrize("seconds", [4, 12.5])
def test_a_trial_whose_every_picture_is_marked_gives_one_epoch_however_short(tmp_path, seconds):
    settings = api.EmotionAnalysis(epochs={"window_s": (-1, seconds), "improbability_z": 99})
    raw, trials = api.read_raw(
        write_biosemi(tmp_path / "a.bdf"), {name: code for code, name in NAMES.items()}, settings
    )
    epochs, _ = api.preprocess(raw, trials, settings)
    assert epochs.metadata["onset_s"].tolist() == ONSETS.tolist()


def test_the_features_of_known_waves():
    skin = features_of("skin", np.array([np.minimum(TIMES, 18.75 - TIMES)]))
    assert (skin["mean_derivative"], skin["share_falling"]) == pytest.approx((0.5, 0.25), abs=0.002)
    breath = features_of("respiration", np.array([3 + 2 * np.sin(2 * np.pi * 0.96 * TIMES)]))
    assert [breath[name].item() for name in ("mean", "range", "sd")] == pytest.approx([3, 4, 2**0.5], abs=0.01)
    assert [own.item() for name, own in breath.items() if "power" in name] == pytest.approx([0, 2, 0, 0, 0], abs=0.02)


def test_the_heart_rate_follows_a_rising_pulse_past_a_lost_beat_and_is_not_invented():
    times = np.arange(60 * 128) / 128
    pulse = beats(times + times**2 / 240, 60)
    pulse[(times > 29.5) & (times < 30.3)] = 0
    np.testing.assert_allclose(heart_rate(pulse)[300:-300], (60 + times / 2)[300:-300], atol=2.5)
    pulse[times > 40] = 0
    assert np.isnan(heart_rate(pulse)[times > 45]).all()
    assert np.isnan(heart_rate(np.zeros(5000))).all()
    noise = np.random.default_rng(1).normal(size=300 * 128)  # As from a sensor that has come off.
    assert np.isfinite([heart_rate(noise), heart_rate(noise.cumsum())]).mean() < 0.05
