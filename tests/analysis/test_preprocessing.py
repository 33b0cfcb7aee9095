from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal

from facecar.acquisition.synthetic_eeg import CHANNELS
from facecar.analysis.epoch_file import write_epochs
from facecar.analysis.errors import AnalysisError
from facecar.analysis.preprocessing import filtering
from facecar.analysis.preprocessing.ica import remove_artefacts
from facecar.analysis.preprocessing.improbability import Surprises, improbable_epochs
from facecar.analysis.preprocessing.quality import mean_periodogram
from facecar.analysis.preprocessing.resampling import resample
from facecar.analysis.preprocessing.steps import preprocess
from facecar.analysis.recording import Recording
from facecar.analysis.scalp import flat_positions, montage, standard_positions
from facecar.analysis.segment import Segment
from facecar.analysis.settings import AnalysisSettings, FilterSettings, Overrides


def raw_of(values_uv, rate=500, names=None):
    names = names or CHANNELS[: len(values_uv)]
    kinds = [name.lower() if name in ("EOG", "ECG") else "eeg" for name in names]
    info = mne.create_info(names, rate, kinds).set_montage(montage(), on_missing="ignore")
    return Segment(np.array(values_uv).T * 1e-6, info)


def eeg_of(raw):
    return raw.get_data([name for name in raw.ch_names if name not in ("EOG", "ECG")])


def resampled(raw, rate=500):
    return resample(Recording(Path("a.xdf"), [raw], pd.DataFrame()), rate).segments[0]


def largest_z(data):
    return Surprises(data.transpose(1, 0, 2)).largest_z(np.ones(len(data), bool))


def improbable(data, *rules):
    return improbable_epochs(data.transpose(1, 0, 2), *rules)


def noise(channels, seconds, rate=250, seed=0):
    return np.random.default_rng(seed).laplace(0, 3, (channels, seconds * rate))


def run_steps(raw, onsets, settings=None, overrides=None, **columns):
    trials = pd.DataFrame(
        {"run": 1, "trial": range(1, len(onsets) + 1), "label": "face", "segment": 0, "onset_s": onsets, **columns}
    )
    chosen, own = AnalysisSettings(**settings or {}), Overrides(**overrides or {})
    recording = Recording(Path("a.xdf"), [raw], trials, positions=standard_positions())
    return preprocess([recording], ["face"], chosen, overrides=own)


@pytest.mark.parametrize(
    ("hz", "lowest", "highest"),
    [(0.1, 0, 1e-3), (0.6, 0.976, 1.001), (10, 0.954, 1.001), (48.5, 0.954, 1.001), (50, 0, 1e-3), (60, 0.954, 1.001)],
)
def test_the_filters_pass_and_stop_what_they_should_without_delay(hz, lowest, highest):
    sine = np.sin(2 * np.pi * hz * np.arange(100_000) / 500)
    raw = raw_of([sine + 6000])
    filtering.apply_filters([raw], FilterSettings())
    middle = slice(30_000, 70_000)
    filtered = raw.get_data()[0, middle] * 1e6
    gain = filtered @ sine[middle] / (sine[middle] @ sine[middle])
    assert lowest <= abs(gain) <= highest
    np.testing.assert_allclose(filtered, gain * sine[middle], atol=1e-3)


@pytest.mark.parametrize(("rate", "expected"), [(5000, 500), (512, 500), (2048, 500), (256, 256)])
def test_resampling_goes_only_down_and_keeps_time(rate, expected):
    def bump(times):
        return 6000 + 10 * np.exp(-0.5 * ((times - 55.17) / 0.015) ** 2)

    raw = resampled(raw_of([bump(np.arange(60 * rate + 7) / rate)], rate))
    assert raw.info["sfreq"] == expected
    np.testing.assert_allclose(raw.get_data()[0] * 1e6, bump(np.arange(len(raw)) / expected) - 6000, atol=0.03)


@pytest.mark.parametrize(("rate", "up", "down"), [(5000, 1, 10), (2048, 125, 512), (1000.1, 5000, 10_001)])
def test_resampling_in_blocks_is_scipys_despite_a_large_offset(rate, up, down):
    values = np.random.default_rng(0).normal(0, 10, (64, 50_001))
    found = resampled(raw_of(values + 2e5, rate)).get_data() * 1e6
    expected = signal.resample_poly(values, up, down, axis=1, padtype="edge")
    np.testing.assert_allclose(found - found[:, :1], expected - expected[:, :1], atol=0.03)


@pytest.mark.parametrize("highpass_hz", [0.01, 0.5])
def test_filtering_in_blocks_is_scipys(highpass_hz):
    values = [np.random.default_rng(0).normal(50, 1, (64, length)).cumsum(axis=1) % 300 for length in (30_011, 700)]
    segments = [raw_of(own) for own in values]
    filtering.apply_filters(segments, FilterSettings(highpass_hz=highpass_hz))
    designs = ((5, 0.1, 40, highpass_hz, "highpass"), (3, 0.1, 40, (49, 51), "bandstop"))
    sections = np.vstack([signal.ellip(*design, fs=500, output="sos") for design in designs])
    for segment, own in zip(segments, values, strict=True):
        padding = min(own.shape[1] - 1, round(2500 / highpass_hz))
        expected = signal.sosfiltfilt(sections, own, padtype="even", padlen=padding)
        np.testing.assert_allclose(segment.get_data() * 1e6, expected, atol=1e-3)


def test_the_spectrum_is_welchs():
    values = noise(3, 9)
    for window in (500, 251):
        np.testing.assert_allclose(
            mean_periodogram(values, 250, window)[1], signal.welch(values, 250, nperseg=window)[1]
        )


def test_the_epochs_file_is_what_mne_would_write(tmp_path):
    epochs = run_steps(raw_of(noise(4, 60), 250), [10, 20, 30, 40], correct=[1.0, 0, 1, 1]).kept()
    write_epochs(epochs, tmp_path / "ours-epo.fif")
    epochs.to_mne().save(tmp_path / "theirs-epo.fif")
    ours, theirs = (mne.read_epochs(tmp_path / f"{name}-epo.fif") for name in ("ours", "theirs"))
    np.testing.assert_array_equal(ours.get_data(), theirs.get_data())
    assert (ours.get_data().shape, ours.tmax, ours.baseline) == ((3, 4, 751), theirs.tmax, theirs.baseline)
    assert ours.metadata.equals(theirs.metadata)
    assert (tmp_path / "ours-epo.fif").stat().st_size == (tmp_path / "theirs-epo.fif").stat().st_size


def test_flat_and_railed_channels_stay_out_of_the_average_reference():
    values = noise(18, 30)
    values[16], values[17] = 5, (values[17] * 1e4).clip(-3000, 3000)
    data = run_steps(raw_of(values, 250, CHANNELS[2:20]), [10, 20])
    assert data.cleaning.bad_channels == {"Pz": "flat", "Oz": "railed"}
    good = data.epochs.to_mne().get_data()[:, :16] * 1e6
    assert np.abs(good.mean(axis=1)).max() < 1e-6
    assert good.std() < 5


def test_with_few_channels_the_reference_stays_and_the_mains_is_questioned():
    hum = 10 * np.sin(2 * np.pi * 60 * np.arange(7500) / 250)
    data = run_steps(raw_of(noise(15, 30) + hum, 250), [10, 20])
    assert data.epochs.to_mne().get_data().mean(axis=1).std() > 6e-6
    assert "mains hum at 60 Hz" in data.cleaning.notes[0]
    assert "there are 15" in data.cleaning.ica.account
    assert run_steps(raw_of(noise(15, 30), 250), [10, 20]).cleaning.notes == []


def test_every_trial_gets_its_fate():
    values, onsets = noise(4, 260), [0.5, *range(4, 244, 4), 240, 259]
    values[0, 250 * 20 + 400] = 3000
    values[1, 250 * 40 : 250 * 40 + 40] += 150 * np.hanning(40)
    values[2, 250 * 60 - 250 : 250 * 60 + 480] *= 3
    correct = [{80: 0, 100: np.nan}.get(onset, 1) for onset in onsets]
    data = run_steps(raw_of(values, 250), onsets, correct=correct)
    lost = data.trials[data.trials["fate"] != "kept"]
    assert list(zip(lost["onset_s"], lost["fate"], strict=True)) == [
        (0.5, "EEG missing"), (20, "amplitude"), (40, "blink or movement"), (60, "improbable"),
        (80, "wrong answer"), (100, "no answer"), (240, "same onset as another"), (259, "EEG missing"),
    ]  # fmt: skip
    kept = data.kept().to_mne()
    assert (len(kept), len(data.epochs)) == (55, 56)
    assert (kept.tmin, kept.tmax) == pytest.approx((-1.05, 1.95), abs=0.0021)
    assert np.abs(kept.get_data()[..., (kept.times >= -0.2) & (kept.times <= 0)].mean(axis=2)).max() < 1e-12


def contaminated(names):
    """Twenty known brain sources with blinks and heartbeat on top, under the average reference."""
    rng, samples = np.random.default_rng(1), np.arange(30_000)
    brain = rng.normal(size=(20, 17)) @ noise(17, 120)
    blinks, beats = (
        size * np.convolve(samples % gap == 9, np.hanning(width), "same")
        for size, gap, width in ((200, 911, 70), (900, 213, 9))
    )
    artefacts = np.outer([1, 1, *[0.05] * 18], blinks) + np.outer(rng.normal(0, 0.03, 20), beats)
    brain, artefacts = brain - brain.mean(axis=0), artefacts - artefacts.mean(axis=0)
    extra = {"EOG": -blinks + noise(1, 120, seed=2)[0], "ECG": beats + noise(1, 120, seed=3)[0]}
    values = np.vstack([brain + artefacts, *(extra[name] for name in names)])
    return raw_of(values - values.mean(axis=1, keepdims=True), 250, CHANNELS[:20] + names), brain, artefacts


@pytest.mark.parametrize("method", ["picard", "multicombi"])
def test_ica_removes_blinks_and_heartbeat_and_keeps_the_brain(method):
    raw, brain, artefacts = contaminated(["EOG", "ECG"])
    outcome = remove_artefacts([raw], AnalysisSettings(ica={"method": method}), Overrides())
    assert sorted(component.follows for component in outcome.removed) == ["ECG", "EOG"]
    assert (len(outcome.components), outcome.converged, outcome.handles_blinks) == (21, True, True)
    assert (eeg_of(raw) * 1e6 - brain).std() < 0.07 * artefacts.std()


def test_without_eog_the_forehead_stands_in_and_that_is_said():
    raw, brain, artefacts = contaminated([])
    outcome = remove_artefacts([raw], AnalysisSettings(), Overrides())
    assert "Fp1, Fp2 stood in" in outcome.account
    assert (raw.get_data(["Fp1"])[0] * 1e6 - brain[0]).std() < 0.2 * artefacts[0].std()


def test_an_ica_that_did_not_converge_says_so():
    outcome = remove_artefacts([contaminated(["EOG"])[0]], AnalysisSettings(ica={"max_iterations": 1}), Overrides())
    assert not outcome.converged
    assert "not converged" in outcome.account


def test_the_analyst_overrules_components_of_the_decomposition_that_was_reviewed():
    def clean(bad=(), **overrides):
        raw, brain, _ = contaminated(["EOG"])
        raw.info["bads"] = list(bad)
        return remove_artefacts([raw], AnalysisSettings(), Overrides(**overrides)), eeg_of(raw) * 1e6 - brain

    first, with_heartbeat = clean()
    (blink,) = first.removed
    beat = with_heartbeat[:, np.abs(with_heartbeat).max(axis=0).argmax()]
    heart = max(first.components, key=lambda one: abs(np.corrcoef(list(one.pattern.values()), beat)[0, 1]))
    outcome, left = clean(remove_components=[heart.number], decomposition=first.decomposition)
    assert [one.number for one in outcome.removed if one.by_analyst] == [heart.number]
    assert np.abs(left).max() < 0.5 * np.abs(with_heartbeat).max()
    outcome, left = clean(keep_components=[blink.number])
    assert (outcome.removed, outcome.handles_blinks, left[0].max() > 100) == ([], False, True)
    with pytest.raises(AnalysisError, match="renumbered"):
        clean(["P3"], remove_components=[1], decomposition=first.decomposition)
    with pytest.raises(AnalysisError, match="component 21, but there are 20"):
        clean(remove_components=[21])


def test_the_analyst_overrules_epochs():
    values = noise(4, 60)
    values[0, 250 * 20 + 400] = 3000
    overrides = {"reject_epochs": ["1:1"], "keep_epochs": ["1:2", "1:3"]}
    data = run_steps(raw_of(values, 250), [10, 20, 30, 40], overrides=overrides, correct=[1.0, 1, 0, 1])
    assert list(data.trials["fate"]) == ["rejected by the analyst", "kept", "wrong answer", "kept"]
    with pytest.raises(AnalysisError, match='the epoch "2:1"'):
        run_steps(raw_of(values, 250), [10], overrides={"reject_epochs": ["2:1"]})


def test_bad_channels_are_named_or_as_a_setting_rebuilt():
    names = [name for name in CHANNELS if name not in ("EOG", "ECG")]
    field = np.column_stack([np.ones(62), flat_positions(names)]) @ noise(3, 40) * 3
    values = field + noise(62, 40, seed=1) / 10
    values[names.index("P3")] += 50 * noise(1, 40, seed=2)[0]
    values[names.index("C4")] = 3 * noise(1, 40, seed=3)[0]
    values[names.index("Fz")] = 0

    def run(values, interpolate, **overrides):
        settings = {
            "channels": {"interpolate": interpolate},
            "ica": {"from_channels": 99},
            "epochs": {"blink_uv": 1e4, "amplitude_uv": 1e4},
        }
        return run_steps(raw_of(values, 250, names), [10, 20, 30], settings, overrides)

    named = run(values, False).cleaning
    assert (named.bad_channels, named.interpolated, named.info["bads"]) == ({"Fz": "flat"}, [], ["Fz"])
    assert "C4 (unlike all others), P3 (noisy)" in named.notes[0]
    rebuilt, truth = run(values, True), run(field, True)
    assert (sorted(rebuilt.cleaning.interpolated), truth.cleaning.bad_channels) == (["C4", "Fz", "P3"], {})
    found, expected = (one.epochs.to_mne().get_data(["C4", "Fz", "P3"]) for one in (rebuilt, truth))
    assert (found - expected).std() < 0.15 * expected.std()
    chosen = run(values, True, bad_channels=["t5"], good_channels=["c4"]).cleaning
    assert chosen.bad_channels == {"Fz": "flat", "P7": "by the analyst", "P3": "noisy"}
    with pytest.raises(AnalysisError, match="the channel X9"):
        run(values, True, bad_channels=["X9"])


def test_runs_that_differ_in_a_channel_are_narrowed_to_those_they_share():
    trials = pd.DataFrame({"run": [1], "label": "face", "segment": 0, "onset_s": 5})
    runs = [raw_of(noise(len(names), 10, seed=len(names)), 250, names) for names in (["Cz", "Pz", "Oz"], ["Pz", "Cz"])]
    data = preprocess([Recording(Path("a.xdf"), [raw], trials) for raw in runs], ["face"], AnalysisSettings())
    assert (data.epochs.info.ch_names, data.cleaning.notes) == (
        ["Cz", "Pz"],
        ["Not in every file, and so not used: Oz."],
    )
    assert np.corrcoef(data.epochs.to_mne().get_data("Cz")[1, 0], noise(2, 10, seed=2)[1, 988:1739])[0, 1] > 0.9


def test_improbability_scores_against_numpys_histogram():
    def surprise(values, among):
        counts, edges = np.histogram(among, 1000)
        return -np.log(counts[np.digitize(values, edges[1:-1])] / among.size).sum()

    data = np.random.default_rng(0).normal(size=(12, 3, 200))
    scores = np.array([[*(surprise(e[c], data[:, c]) for c in range(3)), surprise(e, e)] for e in data])
    expected = np.abs((scores - scores.mean(axis=0)) / scores.std(axis=0, ddof=1)).max(axis=1)
    np.testing.assert_allclose(largest_z(data), expected)


def test_the_automatic_rule_peels_off_outliers_round_by_round():
    data = np.random.default_rng(0).normal(size=(200, 3, 500))
    assert not improbable(data, 5, 0.05).any()
    data[7, 0] *= 20
    data[50, 0] *= 1.5
    assert np.flatnonzero(largest_z(data) > 5).tolist() == [7]
    assert np.flatnonzero(improbable(data, 5, 0.05)).tolist() == [7, 50]


def test_the_automatic_rule_raises_its_threshold_rather_than_reject_many_at_once():
    data = np.random.default_rng(0).normal(size=(100, 1, 500))
    data[:10] *= 3
    assert (largest_z(data) > 2).sum() >= 10
    assert not improbable(data, 2, 0.005).any()
    assert improbable(data, 2, 0.2)[:10].all()
