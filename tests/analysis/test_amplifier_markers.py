"""In any recorder's file, a known amplifier's markers land on their samples, and its common mode goes."""

import numpy as np
import pytest

from facecar import api
from facecar.acquisition.xdf_reader import read_xdf
from facecar.analysis.preprocessing.filtering import reference
from facecar.analysis.readers.formats import read_recording
from facecar.analysis.settings import FilterSettings
from tests.studies import succeed
from tests.writers.xdf import Stream, text_stream, write_xdf

RATE = 500
SAMPLES = np.arange(1003, 14_000, 617)


def stamped_on_arrival():
    """Chunks of 50 samples that arrive up to 15 ms late."""
    delays = np.repeat(np.random.default_rng(0).uniform(0, 0.015, 300), 50)
    return 100 + np.arange(15_000) / RATE + delays


def eeg(name, stamps):
    values = np.random.default_rng(1).normal(0, 10, (len(stamps), 2)).astype("f4")
    return Stream(name, "EEG", stamps, values, RATE, ("Cz", "Pz"))


def test_a_marker_with_its_samples_stamp_loses_that_stamps_jitter(tmp_path):
    stamps = stamped_on_arrival()
    markers = text_stream("BrainAmpSeries-Markers", [(stamps[sample], "10") for sample in SAMPLES])
    recording = read_recording(write_xdf(tmp_path / "a.xdf", eeg("BrainAmpSeries", stamps), markers), {"10": "face"})
    np.testing.assert_allclose(recording.trials["onset_s"] * RATE, SAMPLES, atol=1e-3)
    assert recording.account.amplifier == "Brain Products BrainAmp"


def test_a_pulse_that_is_sent_again_in_the_next_chunk_is_one_trial(tmp_path):
    stamps = 100 + np.arange(15_000) / RATE
    events = [(stamps[sample + later], "10") for sample in SAMPLES for later in (0, 16)]
    streams = eeg("eegoSports 1", stamps), text_stream("eegoSports-1_markersMarkers", events)
    path = write_xdf(tmp_path / "a.xdf", *streams, source_ids=("eegoSports_1", "eegoSports_1_markers"))
    recording = read_recording(path, {"10": "face"})
    assert len(recording.trials) == len(SAMPLES)
    assert any("the time at which their chunk ends" in note for note in recording.notes)


def test_the_markers_of_a_real_eego_go_to_the_samples_that_they_name(public_data):
    path = public_data / "xdf" / "eego_129_channels.xdf"
    streams = {stream.header.name: stream for stream in read_xdf(path).streams}
    named = [int(text.split(b"@")[1]) for text in streams["eegosport_markers"].values[:][:, 0]]
    first_sample = streams["eegosport"].values[:1][0, -1]
    recording = read_recording(path, {"128": "a"})
    np.testing.assert_allclose(recording.trials["onset_s"] * 1000, np.array(named) - first_sample, atol=1e-3)


def test_an_amplifier_without_a_reference_gets_the_average_also_on_few_electrodes_and_on_its_eog(tmp_path):
    stamps = 100 + np.arange(15_000) / RATE
    common = 80 * np.sin(2 * np.pi * 7 * stamps)[:, None]
    values = (np.random.default_rng(0).normal(0, 2, (15_000, 5)) + common).astype("f4")
    stream = Stream("actiCHamp-1", "EEG", stamps, values, RATE, ("Cz", "Pz", "P7", "P8", "EOG"))
    markers = text_stream("task", [(stamps[sample], 1 + number % 2) for number, sample in enumerate(SAMPLES[:-2])])
    path = write_xdf(tmp_path / "a.xdf", stream, markers)
    events = {"face": 1, "car": 2}
    succeed("export", path, "--bids", tmp_path / "bids", "--event", "face=1", "--event", "car=2")
    for file, names in ((path, events), (next(tmp_path.rglob("*.vhdr")), None)):
        epochs, _ = api.preprocess(*api.read_raw(file, names))
        assert 1e6 * epochs.get_data().std(axis=(0, 2)) == pytest.approx([1.7] * 4, abs=0.25)
    (segment,) = read_recording(path, {"1": "face"}).segments
    reference([segment], FilterSettings(), has_reference=False)
    assert 1e6 * segment.get_data(["EOG"]).std() == pytest.approx(2.2, abs=0.1)
