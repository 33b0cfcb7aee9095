import csv
import json
import re
from functools import partial
from xml.etree import ElementTree

import mne
import numpy as np
import pandas as pd
import pytest

from facecar.analysis import participant_steps, pipeline
from facecar.analysis.errors import AnalysisError
from facecar.analysis.facecar.recipe import recipe as face_car
from facecar.analysis.recipe import named_events
from facecar.analysis.settings import AnalysisSettings, Overrides
from tests.recordings import START, write_sitting, write_xdf

SETTINGS = AnalysisSettings(permutations=99, decoding={"models": ["lda"]})
pytestmark = pytest.mark.xdist_group("pipeline")
analyze = partial(pipeline.analyze, resources=pipeline.Resources(jobs=1))
FEW = ["TP9", "TP10", "Cz"]


@pytest.fixture(scope="module")
def group(tmp_path_factory):
    folder = tmp_path_factory.mktemp("group")
    write_sitting(folder / "in" / "sub-01.xdf", seed=1, trials=96, rate=500)
    write_sitting(folder / "in" / "sub-02.xdf", seed=2, trials=32, rate=256, channels=FEW)
    write_xdf(folder / "in" / "sub-02_false-start.xdf", np.ones((9, 3)), START + np.arange(9), FEW, 256, [])
    before = {file: file.read_bytes() for file in (folder / "in").iterdir()}
    analyze([folder / "in"], folder / "out", face_car({}), SETTINGS)
    assert {file: file.read_bytes() for file in (folder / "in").iterdir()} == before
    return folder / "out"


def test_the_planted_waves_come_back_clean_in_the_saved_epochs(group):
    epochs = mne.read_epochs(group / "sub-01-epo.fif")
    assert (len(epochs.ch_names), epochs.info["description"]) == (62, "Simulated data")
    assert set(epochs["face"].metadata["category"]) == {"face"}
    assert epochs.metadata["correct"].all()
    sites = ["P7", "P8", "PO7", "PO8", "TP9", "TP10"]
    for label, planted in (("face", -12), ("car", -3)):
        n170 = epochs[label].get_data(sites, tmin=0.166, tmax=0.176).mean() * 1e6
        assert n170 == pytest.approx(planted, abs=1.7)
    assert epochs.get_data(["Pz", "CPz", "POz"], tmin=0.39, tmax=0.41).mean() * 1e6 == pytest.approx(7.5, abs=2)
    assert np.abs(epochs.get_data(["Fpz"])).max() < 55e-6  # A blink is about 110 µV there.


def test_results_json_has_one_headline_and_accounts_for_every_trial(group):
    results = json.loads((group / "results.json").read_text(encoding="utf-8"))
    assert (results["format_version"], results["simulated"]) == (1, True)
    (headline,) = [entry for entry in results["decoding"] if entry["headline"]]
    assert headline.keys() >= {"model", "scheme", "auc", "accuracy", "p", "headline"}
    assert headline["headline"] is True
    assert headline["auc"] == pytest.approx(np.mean([one["decoding"]["auc"] for one in results["participants"]]))
    assert [sum(one["trials"].values()) for one in results["participants"]] == [96, 32]
    assert results["contrast"]["unit"] == "participants"
    assert "sub-02_false-start.xdf" in results["notes"][0]


def test_the_tables_agree_with_the_epochs_and_the_behaviour(group):
    trials = [pd.read_csv(group / f"sub-0{n}_trials.tsv", sep="\t") for n in (1, 2)]
    kept = len(mne.read_epochs(group / "sub-01-epo.fif"))
    assert (trials[0]["fate"] == "kept").sum() == kept
    features = pd.read_csv(group / "sub-01_features.tsv", sep="\t")
    assert features.pop("simulated").all()
    assert (features.pop("format_version") == 1).all()
    assert trials[0]["simulated"].all()
    assert features.shape == (kept * 12, 5 + 26)
    overall = json.loads((group / "results.json").read_text(encoding="utf-8"))["behaviour"][-1]
    assert overall["accuracy"] == pytest.approx(np.mean([table["correct"].mean() for table in trials]))


def test_the_report_is_one_offline_file_in_the_promised_order(group):
    page = (group / "report.html").read_text(encoding="utf-8")
    assert re.findall("<h2[^>]*>(.*?)</h2>", page)[:7] == [
        "Findings", "Behaviour", "What was read", "Data quality", "What was removed, and why", "ERPs", "Scalp maps",
    ]  # fmt: skip
    assert page.index("Simulated data") < page.index("<h1>")
    assert {link[:5] for link in re.findall('(?:src|href)="([^#][^"]*)"', page)} == {"data:"}
    assert page.count("<img") >= 12
    assert "ICA needs 16 good EEG channels, and there are 3." in page


def coded(path, labels=FEW, **options):
    eeg = np.random.default_rng(0).normal(0, 5, (12_800, len(labels)))
    events = [(START + 2 + 2 * place, str(place % 2)) for place in range(20)]
    return write_xdf(path, eeg, START + np.arange(len(eeg)) / 256, labels, 256, events, **options)


def test_users_text_stays_text_and_no_effect_is_claimed_for_noise(tmp_path):
    recipe = named_events({"0": "<b>$x^$", "1": "=1+1"})
    analyze([coded(tmp_path / "a.xdf", ["<i>", "@SUM(A1)", "-cmd"])], tmp_path / "out", recipe, SETTINGS)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$x^$" in page
    assert not re.search("<[bi]>|Simulated", page)
    assert "finds nothing reliable" in page
    for table in (tmp_path / "out").rglob("*.tsv"):
        cells = [cell for row in csv.reader(table.read_text("utf-8").splitlines(), delimiter="\t") for cell in row]
        assert not [cell for cell in cells if re.match(r"[=@+]|-[^\d]", cell)], table
    assert "'=1+1" in (tmp_path / "out" / "sub-unnamed_trials.tsv").read_text("utf-8")
    assert all(ElementTree.parse(figure) for figure in (tmp_path / "out" / "figures").iterdir())
    assert "do not reliably tell" in page


def test_one_class_still_gives_a_report_and_an_empty_headline(tmp_path):
    analyze([coded(tmp_path / "a.xdf")], tmp_path / "out", named_events({"0": "face", "9": "car"}), SETTINGS)
    results = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))
    assert [(entry["auc"], entry["headline"]) for entry in results["decoding"]] == [(None, True)]
    (caution,) = results["cautions"]
    assert caution["name"] == "classes"
    assert caution["text"].startswith("No epoch of car is left, since no event has its code.")
    assert "<strong>Warning.</strong> No epoch of car" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_an_analysis_replaces_all_of_the_last_one_but_only_when_it_succeeds(tmp_path):
    recipe, out = named_events({"0": "a", "1": "b"}), tmp_path / "out"
    analyze([coded(tmp_path / "sub-1.xdf")], out, recipe, SETTINGS)
    (out / "mine.txt").touch()
    before = {file.name for file in out.iterdir()}
    with pytest.raises(AnalysisError, match="need names"):
        analyze([tmp_path / "sub-1.xdf"], out, face_car({}), SETTINGS)
    assert {file.name for file in out.iterdir()} == before
    analyze([coded(tmp_path / "sub-2.xdf")], out, recipe, SETTINGS, until_epochs=True)
    assert {file.name for file in out.rglob("[!.]*.*")} == {
        "CACHEDIR.TAG",
        "mine.txt",
        "provenance.json",
        "sub-2-epo.fif",
        "sub-2_trials.tsv",
    }


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"extra": "<simulated>true</simulated>"}, "never pooled"),
        ({"participant": "02"}, "different participants"),
        ({}, "Leave out the copy"),
        ({"labels": ["O1", "O2"]}, "cannot be runs of one participant"),
    ],
)
def test_recordings_that_do_not_belong_together_are_refused(tmp_path, other, message):
    files = [coded(tmp_path / "a.xdf", participant="01"), coded(tmp_path / "b.xdf", **other)]
    with pytest.raises(AnalysisError, match=message):
        analyze(files, tmp_path / "out", named_events({"0": "a", "1": "b"}), SETTINGS)


def test_one_id_in_two_studies_is_not_taken_for_one_person(tmp_path):
    files = [tmp_path / study / "sub-01.xdf" for study in "ab"]
    for seed, file in enumerate(files):
        log = [
            {"event": "sitting"},
            *(
                {"event": kind, "run": 1, "trial": 1, "category": "car", "correct": True}
                for kind in ("stimulus", "trial")
            ),
        ]
        eeg = np.random.default_rng(seed).normal(0, 5, (2560, 3))
        write_xdf(
            file,
            eeg,
            START + np.arange(2560) / 256,
            FEW,
            256,
            [(START + 4, json.dumps(entry)) for entry in log],
            "facecar-log",
        )
    with pytest.raises(AnalysisError, match="from another study"):
        analyze(files, tmp_path / "out", face_car({}), SETTINGS)


def test_scraps_between_dropouts_do_not_stop_the_analysis(tmp_path):
    eeg = np.random.default_rng(0).normal(0, 5, (40_000, 3))
    kept = np.r_[:15_000, 17_000:17_001, 19_000:19_005, 21_000:40_000]
    events = [(START + 2 + 2 * place, str(place % 2)) for place in range(18)]
    file = write_xdf(tmp_path / "a.xdf", eeg[kept], START + kept / 1000, FEW, 1000, events)
    (person,) = analyze([file], tmp_path / "out", named_events({"0": "a", "1": "b"}), SETTINGS).results.participants
    assert list(np.flatnonzero(person.trials["fate"] == "EEG missing")) == [6, 7, 8, 9, 10]
    assert "breaks off 3 time(s), for 5.99 s" in person.notes[0]


def test_the_methods_paragraph_follows_the_settings_and_what_happened(group, tmp_path):
    said = (group / "methods.txt").read_text("utf-8")
    assert said.startswith("SIMULATED EEG of 2 participant(s)")
    assert "referenced to its average in 1 of the 2 participants" in said
    assert "(Picard) in 1 of the 2" in said
    changed = AnalysisSettings(
        permutations=19, seed=7, filters={"mains_hz": 60, "resample_hz": 200}, decoding={"models": []}
    )
    analyze([coded(tmp_path / "a.xdf")], tmp_path / "out", named_events({"0": "a", "1": "b"}), changed)
    other = (tmp_path / "out" / "methods.txt").read_text("utf-8")
    for text in ("resampled to 200 Hz", "band-stop at 60", "No ICA was run", "19 shuffles", "seed 7"):
        assert (text in other, text in said) == (True, False), text
    assert not re.search("SIMULATED|ANOVA|wrong or missing|Further models|unseen", other)


def test_a_fault_of_our_own_in_one_participant_spares_the_rest(tmp_path, monkeypatch):
    def measure(name, *rest):
        return real(name, *rest) if name == "sub-1" else [][0]

    real, files = participant_steps.measure, [coded(tmp_path / f"sub-{number}.xdf") for number in (1, 2)]
    monkeypatch.setattr(participant_steps, "measure", measure)
    settings = SETTINGS.model_copy(update={"overrides": {"sub-9": Overrides()}})
    results = analyze(files, tmp_path / "out", named_events({"0": "a", "1": "b"}), settings).results
    assert "IndexError" in results.failures["sub-2"]
    assert "overrides for sub-9 were not used" in results.notes[1]
    assert not list((tmp_path / "out").glob("sub-2*"))
