"""The markers of an amplifier's own stream land on their samples, in any recorder's file."""

import numpy as np

from facecar.acquisition.xdf_reader import read_xdf
from facecar.analysis.readers.formats import read_recording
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
