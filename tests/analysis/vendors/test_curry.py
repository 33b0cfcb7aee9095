"""Curry recordings, held against what was written, and against MNE preloaded where it reads them."""

import mne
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
    has_note,
    labels_of,
    microvolts,
    preloaded,
    recordings,
    scratch,
)
from tests.writers.curry import write_curry


@EXAMPLES
@given(
    recordings(channel_counts=range(2, 13)),
    GAINS,
    st.sampled_from([".cdt", ".dat"]),
    st.sampled_from(["SAMP", "ASCII"]),
    st.sampled_from([".cef", ".ceo"]),
    st.booleans(),
)
def test_curry(known, gain, ending, layout, events, has_reference):
    with scratch() as folder:
        path = write_curry(
            folder / f"a{ending}", known, gain, layout=layout, events=events, has_reference=has_reference
        )
        contents = formats.read_contents(path)
        assert_holds(contents, known, known.steps * gain)
        if not has_reference:  # MNE cannot cope with a position for the unstored reference.
            raw = preloaded(mne.io.read_raw_curry, path)
            assert_close(microvolts(contents), raw.get_data(units="uV").T)
            assert events_of(contents) == annotations_of(raw)
    assert labels_of(contents) == known.labels
    assert not contents.notes


def test_curry_follows_the_stated_order_of_channels_and_samples(tmp_path):
    contents = formats.read_contents(write_curry(tmp_path / "a.cdt", PLAIN, layout="CHAN", order=[2, 0, 3, 1]))
    assert_holds(contents, PLAIN, PLAIN.steps * 0.1)
    assert labels_of(contents) == PLAIN.labels
    assert contents.setup.positions["F3"].tolist() == [-30, 17.5, 110]


def test_curry_text_is_not_read_as_the_floats_that_its_header_claims(tmp_path):
    path = write_curry(tmp_path / "a.cdt", PLAIN, layout="ASCII", DataFormat=6, DataByteOrder="INTEL")
    assert_holds(formats.read_contents(path), PLAIN, PLAIN.steps * 0.1)


def test_curry_says_which_of_two_rates_it_used(tmp_path):
    contents = formats.read_contents(write_curry(tmp_path / "a.cdt", PLAIN, SampleFreqHz=250))
    assert contents.nominal_rate == 500
    assert has_note(contents, "states 250 Hz")


@pytest.mark.parametrize(
    ("stated", "words"),
    [({"NumTrials": 4}, "holds epochs"), ({"DataGuid": "{2912E8D8-F5C8-4E25-A8E7-A1385967DA09}"}, "is compressed")],
)
def test_curry_refuses_what_is_not_continuous_floats(tmp_path, stated, words):
    assert_refused(write_curry(tmp_path / "a.cdt", PLAIN, **stated), words)
