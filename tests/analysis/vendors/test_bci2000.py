"""BCI2000 recordings, held against what was written, and against MNE preloaded where it reads them."""

import mne
from hypothesis import given
from hypothesis import strategies as st

from facecar.analysis.readers import formats
from tests.vendor_recordings import (
    EXAMPLES,
    GAINS,
    assert_close,
    assert_holds,
    events_of,
    labels_of,
    microvolts,
    preloaded,
    recordings,
    scratch,
)
from tests.writers.bci2000 import write_bci2000


@EXAMPLES
@given(
    recordings(),
    GAINS,
    st.sampled_from(["int16", "int32", "float32"]),
    st.sampled_from(["", "muV", "mV"]),
    st.sampled_from([1, 3]),
)
def test_bci2000(known, gain, sample_type, unit, held):
    with scratch() as folder:
        path = write_bci2000(folder / "a.dat", known, gain, sample_type=sample_type, offset=9, unit=unit, held=held)
        contents = formats.read_contents(path)
        raw = preloaded(mne.io.read_raw_bci2k, path)
        assert_holds(contents, known, known.steps * gain)
        assert_close(microvolts(contents), (raw.get_data("eeg").T - 9) * gain)  # MNE gives the converter's steps.
    assert labels_of(contents) == known.labels
    assert contents.markers["StimulusType"].tolist() == [code == 1 for _, code in known.events]
    theirs = mne.find_events(raw, shortest_event=1)
    assert events_of(contents) == [(sample, str(code)) for sample, _, code in theirs]
