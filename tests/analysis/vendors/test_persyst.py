"""Persyst recordings, held against what was written, and against MNE preloaded where it reads them."""

from dataclasses import replace

import mne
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
    has_caution,
    labels_of,
    microvolts,
    preloaded,
    recordings,
    reworded,
    scratch,
)
from tests.writers.persyst import write_persyst


@EXAMPLES
@given(recordings(), GAINS, st.sampled_from([2, 4]))
def test_persyst(known, gain, width):
    with scratch() as folder:
        path = write_persyst(folder / "a.lay", known, gain, width=width)
        contents = formats.read_contents(path)
        raw = preloaded(mne.io.read_raw_persyst, path)
        assert_holds(contents, known, known.steps * gain)
        assert_close(microvolts(contents), raw.get_data(units="uV").T)
    assert labels_of(contents) == known.labels
    assert events_of(contents) == annotations_of(raw)


def test_persyst_follows_the_file_that_it_names_and_says_so(tmp_path):
    path = write_persyst(tmp_path / "a.lay", PLAIN, sample_file="b.dat")
    reworded(path, "File=b.dat", r"File=D:\Archive\b.dat")
    (tmp_path / "a.dat").write_bytes(bytes(800))
    contents = formats.read_contents(path)
    assert_holds(contents, PLAIN, PLAIN.steps * 0.1)
    assert has_caution(contents, "b.dat was read")


def test_persyst_with_a_pause_is_refused(tmp_path):
    assert_refused(write_persyst(tmp_path / "a.lay", replace(PLAIN, pauses=[1000])), "was paused")
