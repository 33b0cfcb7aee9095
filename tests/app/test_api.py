import re

import mne
import numpy as np
import pandas as pd
import pytest

from facecar import api
from tests.source_study import Plan, write_study

QUICK = api.AnalysisSettings(permutations=19, decoding={"models": ["rbf"]})


def test_the_steps_give_what_the_whole_analysis_gives_and_change_nothing(tmp_path):
    people = write_study(tmp_path / "in", 2, Plan(rate=200, channels=("TP9", "TP10", "Pz"), pictures=3))
    tables, epochs = api.analyze(tmp_path / "in", tmp_path / "out", settings=QUICK), {}
    for name, (header, _) in people.items():
        raw, trials = api.read_raw(header)
        before = raw.get_data(), trials.copy()
        epochs[name], _ = api.preprocess(raw, trials)
        np.testing.assert_array_equal(raw.get_data(), before[0])
        pd.testing.assert_frame_equal(trials, before[1])
    np.testing.assert_allclose(api.decode(epochs, settings=QUICK)["auc"], tables["decoding"]["auc"], atol=0.02)
    tests = api.feature_tests({name: api.features(own) for name, own in epochs.items()})
    np.testing.assert_allclose(tests["normality"]["distance"], tables["normality"]["distance"], atol=0.01)
    own = tables["peaks"].query("participant == 'sub-002'")
    assert sorted(api.peaks(epochs["sub-002"])["mean_uv"]) == pytest.approx(sorted(own["mean_uv"]), abs=0.001)
    assert "without PO7, P8" in " ".join(tables["notes"]["note"])


def test_epochs_that_were_cut_with_mne_alone():
    values = np.random.default_rng(0).normal(0, 3e-6, (2, 100_000))
    events = np.column_stack([2000 + 2000 * np.arange(48), np.zeros(48, int), np.tile([1, 2], 24)])
    for sample in events[::2, 0]:
        values[:, sample + 70 : sample + 101] -= 10e-6 * np.hanning(31)
    raw = mne.io.RawArray(values, mne.create_info(["TP9", "TP10"], 500, "eeg"))
    epochs = mne.Epochs(raw, events, {"face": 1, "car": 2}, -0.2, 0.8)
    assert api.peaks(epochs).iloc[0][["label", "latency_ms"]].tolist() == ["face", pytest.approx(170, abs=2)]
    assert api.features(epochs).shape == (96, 4 + 26)
    assert api.decode(epochs, settings=QUICK).query("headline")["auc"].item() > 0.95
    assert epochs.metadata is None
    with pytest.raises(api.AnalysisError, match="one of face, car"):
        api.decode(epochs, "house")
    with pytest.raises(api.AnalysisError, match="do not cover"):
        api.decode(epochs.copy().load_data().crop(0, 0.3))


def test_bad_input_of_any_kind_raises_the_one_public_error(tmp_path):
    (tmp_path / "a.xdf").write_text("no recording")
    (tmp_path / "bad.toml").write_text("sead = 1")
    with pytest.raises(api.AnalysisError, match="not an XDF file"):
        api.read_raw(tmp_path / "a.xdf")
    with pytest.raises(api.AnalysisError, match="Did you mean `seed`"):
        api.load_settings(tmp_path / "bad.toml")
    with pytest.raises(api.AnalysisError, match="no paradigm"):
        api.analyze(tmp_path, tmp_path / "out", paradigm="odball")


def test_the_manual_names_the_whole_api_and_its_example_runs(pytestconfig, tmp_path, monkeypatch):
    manual = (pytestconfig.rootpath / "docs" / "python.md").read_text("utf-8")
    assert [name for name in api.__all__ if f"`{name}" not in manual] == []
    monkeypatch.chdir(tmp_path)
    header, _ = write_study(tmp_path, 1, Plan(rate=200, channels=("TP9", "TP10"), pictures=3))["sub-001"]
    names = {}
    exec(re.search("```python\n(.*?)```", manual, re.DOTALL)[1].replace("recording.vhdr", header.as_posix()), names)
    assert names["scores"]["headline"].sum() == 1
