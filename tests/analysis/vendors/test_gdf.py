"""GDF recordings, held against what was written, and against MNE preloaded where it reads them."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facecar.analysis.readers import formats
from tests.vendor_recordings import (
    EXAMPLES,
    GAINS,
    PLAIN,
    annotations_of,
    assert_close,
    assert_holds,
    assert_refused,
    events_of,
    gdf_of,
    has_note,
    labels_of,
    microvolts,
    named,
    preloaded,
    recordings,
    scratch,
)
from tests.writers import gdf


@EXAMPLES
@given(
    recordings(multiple=50, most_pauses=2),
    GAINS,
    st.sampled_from([1.25, 2.11, 2.2]),
    st.sampled_from([1, 25, 50]),
    st.sampled_from(["<i2", "<i4", "<f4", "<f8"]),
    st.sampled_from([1, 3]),
)
def test_gdf(known, gain, version, per_record, sample_type, mode):
    columns = zip(known.labels, known.steps.T, strict=True)
    signals = [gdf.Signal(label, steps, gain, offset=40, type=sample_type) for label, steps in columns]
    with scratch() as folder:
        path = gdf_of(folder / "a.gdf", known, per_record=per_record, signals=signals, version=version, mode=mode)
        contents = formats.read_contents(path)
        raw = preloaded(mne.io.read_raw_gdf, path)
        assert_holds(contents, known, known.steps * gain + 40)
        assert_close(microvolts(contents), raw.get_data(units="uV").T)
    assert labels_of(contents) == known.labels
    assert not contents.notes
    assert events_of(contents) == [event for event in annotations_of(raw) if event[1] != str(gdf.NEW_SEGMENT)]


@EXAMPLES
@given(recordings(channel_counts=range(2, 6), multiple=40), st.sampled_from([1.25, 2.51]), st.data())
def test_gdf_reads_each_signal_at_its_own_rate_and_type(known, version, data):
    types = st.sampled_from(["<i2", "<i4", "<f4", "int24"])
    columns = zip(known.labels, known.steps.T, strict=True)
    signals = [gdf.Signal(label, steps, 1e-4, unit="mV", type=data.draw(types)) for label, steps in columns]
    length = len(known.steps)
    slower_by = data.draw(st.sampled_from([2, 8, 40]))
    faster_by = data.draw(st.sampled_from([2, 5]))
    others = [
        gdf.Signal("Respiration", np.arange(0, length, slower_by), 1, unit="%"),
        gdf.Signal("EOG", 500 + 400 * (-1) ** np.arange(length * faster_by)),
    ]
    events = [(sample * faster_by, code) for sample, code in known.events]
    options = {"signals": signals, "events": events, "event_rate": known.rate * faster_by, "version": version}
    with scratch() as folder:
        contents = formats.read_contents(gdf_of(folder / "a.gdf", known, others, per_record=40, **options))
        values = np.concatenate([contents.values[start : start + 97] for start in range(0, length, 97)])
    assert contents.nominal_rate == known.rate
    assert events_of(contents) == named(known)
    assert_close(values[:, :-2] * 1e3, known.steps * 0.1)
    ramp = values[:, -2]
    np.testing.assert_allclose(values[20:-20, -1], 50, atol=0.2)  # What is too fast for the EEG's rate is not aliased.
    assert_close(ramp, np.minimum(np.arange(length), length - slower_by))
    assert has_note(contents, "Hz: EOG.")


@pytest.mark.parametrize("version", [1.25, 2.51])
def test_gdf_events_have_the_names_that_a_converter_gave_them(tmp_path, version):
    contents = formats.read_contents(gdf_of(tmp_path / "a.gdf", version=version, names=["S  2", "S  1"]))
    assert [code for _, code in events_of(contents)] == ["S  2", "S  1", "S  2", "S  1"]


def test_gdf_needs_a_scale_only_for_what_may_be_eeg(tmp_path):
    path = gdf_of(tmp_path / "a.gdf", others=[gdf.Signal("Status", np.full(2000, 5), gain=0, unit="")])
    assert formats.read_contents(path).values[:1][0, -1] == 5
    assert_refused(gdf_of(path, others=[gdf.Signal("Oz", np.full(2000, 5), gain=0)]), "no range for Oz")


@pytest.mark.parametrize("per_record", [25, 400])
def test_gdf_trigger_channel_is_decoded_at_its_own_rate(tmp_path, per_record):
    pulses = np.zeros((20, per_record))
    pulses[[3, 12], -1] = 7
    path = gdf_of(tmp_path / "a.gdf", others=[gdf.Signal("Trigger", pulses.ravel(), 1, unit="")])
    onsets = formats.read_recording(path, {"7": "face"}).trials["onset_s"]
    assert onsets.tolist() == pytest.approx([0.8 - 0.2 / per_record, 2.6 - 0.2 / per_record])


def test_gdf_filling_between_runs_is_no_eeg(tmp_path):
    steps = PLAIN.steps.copy()
    steps[900:1000] = gdf.LOWEST_STEP
    recording = formats.read_recording(gdf_of(tmp_path / "a.gdf", replace(PLAIN, steps=steps)), {"1": "face"})
    assert [dropout.seconds for dropout in recording.dropouts] == [0.2]
