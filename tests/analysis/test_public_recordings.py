"""Every public recording is analysed, or refused with its true cause."""

import json

import mne
import numpy as np
import pytest
from scipy import signal

from facecar import api
from facecar.analysing import run_analysis
from facecar.inspection import inspect_file
from tests.references import reference_aucs
from tests.studies import succeed

QUICK = api.AnalysisSettings(permutations=19, decoding={"models": ["lda"]})


def test_the_real_face_effect_in_a_muse_recording(public_data, tmp_path):
    (tmp_path / "quick.toml").write_text("[analysis.decoding]\nmodels = []")
    events = ("--event", "face=2", "--event", "house=1")
    said = succeed(
        "analyze", public_data / "muse-n170", *events, "--out", tmp_path, "--config", tmp_path / "quick.toml"
    )
    results = json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))
    peak, (person,), (headline,) = results["contrast"]["peak_difference"], results["participants"], results["decoding"]
    # The reference, with other filters and rejection, is −2.4 µV at 211 ms.
    assert results["contrast"]["channels"] == ["TP9", "TP10"]
    assert peak["latency_ms"] == pytest.approx(211, abs=4)
    assert peak["amplitude_uv"] == pytest.approx(-2.4, abs=0.5)
    assert peak["p"] < 0.01
    assert (sum(person["trials"].values()), results["simulated"]) == (591 + 583, False)
    epochs = mne.read_epochs(tmp_path / "sub-unnamed-epo.fif")
    assert (headline["scheme"], headline["epochs"], headline["p"]) == ("leave one run out", len(epochs), 0.001)
    assert headline["auc"] >= max(0.713, *reference_aucs(epochs, "face"))
    assert len(epochs["face"]) == results["contrast"]["counts"][0]
    assert "mains hum at 60 Hz" in said


@pytest.mark.parametrize("method", ["picard", "multicombi"])
def test_the_real_blinks_in_eeglabs_recording_are_removed(public_data, method):
    raw = mne.io.read_raw_eeglab(public_data / "eeglab" / "eeglab_data.set", preload=True)
    vertical = np.subtract(*raw.copy().filter(0.5, 15).get_data(["FPz", "EOG1"]))
    blinks = signal.find_peaks(vertical, 150e-6, distance=64)[0]
    assert len(blinks) > 10
    marked = raw.copy().set_annotations(mne.Annotations(raw.times[blinks], 0, "blink"))

    def averages(**ica):
        settings = api.AnalysisSettings(ica=ica, epochs={"blink_uv": 1e4, "baseline_s": (-1, -0.5)})
        at_blinks, at_squares = (
            api.preprocess(one, {name: name}, settings)[0] for one, name in ((marked, "blink"), (raw, "square"))
        )
        assert len(at_blinks) >= len(blinks) - 1
        return at_blinks.get_data("Fpz", tmin=-0.02, tmax=0.02).mean(), at_squares.average(["Pz", "O1", "O2"]).data

    (blink_before, erp_before), (blink_after, erp_after) = averages(from_channels=99), averages(method=method)
    assert blink_before > 200e-6
    assert abs(blink_after) < 0.1 * blink_before
    assert (erp_after - erp_before).std() < 0.3 * erp_before.std()


@pytest.mark.parametrize(
    ("path", "events", "trials"),
    [
        ("eeglab", {"square": "square"}, 80),
        ("brain-invaders-p300", {"target": 2, "other": 1}, 768),
        ("brainvision/test.vhdr", {"a": 253, "b": 255}, 7),
        ("brainvision/testv2.vhdr", {"a": "S253", "b": "S254"}, 5),
        ("xdf/ssvep_example.xdf", {"a": "1.4,0,10,12,15", "b": "1.4,1,10,12,15"}, 168),
        (
            "xdf/sub-P001_ses-S001_task-P300Checkboard_run-001_eeg.xdf",
            {"a": "p300,m,16,1,8,0", "b": "p300,m,16,1,5,10"},
            7,
        ),
    ],
)
def test_these_are_analysed_up_to_a_report(public_data, tmp_path, path, events, trials):
    rejections = api.analyze(public_data / path, tmp_path, events, QUICK)["rejections"]
    assert (rejections["trials"].sum(), "kept" in set(rejections["fate"])) == (trials, True)
    assert f"of {trials} trials are used" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("xdf/minimal.xdf", "only 9 EEG samples"),
        ("xdf/empty_streams.xdf", "holds no EEG.*0 samples, 1 Hz.*10 samples, 1 Hz"),
        ("xdf/clock_resets.xdf", "white noise and no EEG.*names no known unit"),
        ("brainvision/test_old_layout_latin1_software_filter.vhdr", "holds no markers"),
    ],
)
def test_these_are_refused(public_data, tmp_path, path, cause):
    with pytest.raises(api.AnalysisError, match=cause):
        api.analyze(public_data / path, tmp_path, {"a": "Test", "b": "Blah"}, QUICK)


def test_erp_cores_faces_and_cars_give_the_reference_difference(public_data, tmp_path):
    run_analysis([public_data / "erpcore-n170"], tmp_path, until_epochs=True)
    people = [mne.read_epochs(file) for file in sorted(tmp_path.glob("*-epo.fif")) if "sub-16" not in file.name]
    differences = 1e6 * np.array([(own["face"].average().data - own["car"].average().data)[0] for own in people])
    times = people[0].times
    # The reference runs from the sample nearest to 110 ms up to that nearest to 150 ms, which it leaves out.
    early = differences[:, slice(*people[0].time_as_index([0.11, 0.15], use_rounding=True))].mean(axis=1)
    assert len(people) == 39
    assert np.sum(early < 0) >= 36
    assert early.mean() == pytest.approx(-3.5, abs=0.15)
    assert differences.mean(axis=0).min() == pytest.approx(-4.7, abs=0.15)
    assert times[differences.mean(axis=0).argmin()] == pytest.approx(0.125)


def test_the_cued_sides_give_the_reference_lateralisation(public_data, tmp_path):
    (tmp_path / "as-published.toml").write_text("[analysis.epochs]\nbaseline_s = [-0.3, 0]")
    run_analysis([public_data / "spatial-cueing"], tmp_path, tmp_path / "as-published.toml", until_epochs=True)
    epochs = mne.read_epochs(tmp_path / "sub-01-epo.fif")
    left, right = (1e6 * epochs[f"valid_{side}"].get_data(["P7", "P8"]).mean(axis=0) for side in ("left", "right"))
    opposite_minus_same = (left[1] - left[0] + right[0] - right[1]) / 2
    assert opposite_minus_same.min() == pytest.approx(-6.0, abs=0.3)
    assert epochs.times[opposite_minus_same.argmin()] == pytest.approx(0.25, abs=0.01)


def test_one_bad_electrode_of_a_dry_headset_does_not_cost_its_epochs(public_data):
    events = {"a": "1.4,0,10,12,15", "b": "1.4,1,10,12,15"}
    epochs, trials = api.preprocess(*api.read_raw(public_data / "xdf" / "ssvep_example.xdf", events))
    assert (len(trials), epochs.info["bads"]) == (168, ["S3"])
    assert len(epochs) > 140


def test_the_eegos_triggers_answer_to_their_code(public_data):
    account = inspect_file(public_data / "xdf" / "eego_129_channels.xdf", {"128": "a"}).account
    assert (account.trials, account.not_used) == ({"a": 5}, ["sampleNumber"])
