"""Neuroscan recordings, held against what was written, and against MNE preloaded where it reads them."""

from dataclasses import replace

import mne
import numpy as np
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
    named,
    preloaded,
    recordings,
    scratch,
)
from tests.writers import neuroscan


@EXAMPLES
@given(
    recordings(multiple=20, most_pauses=2),
    GAINS,
    st.sampled_from([2, 4]),
    st.sampled_from([1, 2, 3]),
    st.sampled_from([None, 0, -732]),
    st.sampled_from([1, 20]),
)
def test_neuroscan(known, gain, width, table_type, stated_length, packet):
    gains = gain * (1 + np.arange(len(known.labels)) / 10)
    options = {"width": width, "table_type": table_type, "stated_length": stated_length, "packet": packet}
    with scratch() as folder:
        path = neuroscan.write_neuroscan(folder / "a.cnt", known, gains, baseline=12, **options)
        contents = formats.read_contents(path)
        raw = preloaded(mne.io.read_raw_cnt, path, data_format=f"int{8 * width}")
    assert_holds(contents, known, known.steps * gains)
    assert labels_of(contents) == known.labels
    assert not contents.bad_channels
    assert not contents.setup.positions
    assert len(contents.notes) == has_note(contents, f"taken to have {8 * width}") == (stated_length is not None)
    assert_close(microvolts(contents), raw.get_data(units="uV").T)
    if table_type != 3:  # MNE subtracts the header's size from these sample numbers.
        assert events_of(contents) == [event for event in annotations_of(raw) if event[1] != "0"]


def test_neuroscan_keeps_responses_apart_from_stimuli(tmp_path):
    entries = [(400, 0, 0, 1), (500, 0, 2, 0), (900, 7, 0, 2)]
    contents = formats.read_contents(neuroscan.write_neuroscan(tmp_path / "a.cnt", PLAIN, entries=entries))
    added = {(400, "KeyPad Response 1"), (500, "Keyboard Response 2"), (900, "7"), (900, "KeyPad Response 2")}
    assert set(events_of(contents)) == set(named(PLAIN)) | added


def test_neuroscan_marks_rejected_blocks(tmp_path):
    entries = [(500, 0, 0, neuroscan.REJECT), (1000, 0, 0, neuroscan.ACCEPT)]
    contents = formats.read_contents(neuroscan.write_neuroscan(tmp_path / "a.cnt", PLAIN, entries=entries))
    assert contents.marked_bad == [(1, 2)]
    assert events_of(contents) == named(PLAIN)


def test_neuroscan_names_a_rejected_block_without_an_end(tmp_path):
    path = neuroscan.write_neuroscan(tmp_path / "a.cnt", PLAIN, entries=[(500, 0, 0, neuroscan.REJECT)])
    assert_refused(path, "rejected block without an end")


def test_neuroscan_of_32_bits_is_not_read_as_twice_as_many_of_16(tmp_path):
    path = neuroscan.write_neuroscan(tmp_path / "a.cnt", PLAIN, width=4, stated_length=2 * len(PLAIN.steps))
    assert_holds(formats.read_contents(path), PLAIN, PLAIN.steps * 0.1)


def test_neuroscan_of_16_bits_with_a_flat_channel_is_not_read_as_32(tmp_path):
    known = replace(PLAIN, steps=PLAIN.steps[:, :2] * [1, 0])
    assert_holds(formats.read_contents(neuroscan.write_neuroscan(tmp_path / "a.cnt", known)), known, known.steps * 0.1)


def test_neuroscan_leaves_out_what_follows_the_stated_samples(tmp_path):
    contents = formats.read_contents(neuroscan.write_neuroscan(tmp_path / "a.cnt", PLAIN, width=4, tail=bytes(4800)))
    assert_holds(contents, PLAIN, PLAIN.steps * 0.1)
    assert has_note(contents, "has room for 2,300")
