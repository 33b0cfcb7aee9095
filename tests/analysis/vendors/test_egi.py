"""EGI recordings, held against what was written, and against MNE preloaded where it reads them."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from facecar.analysis.readers import formats
from facecar.analysis.settings import ReadingSettings
from tests.vendor_recordings import (
    EXAMPLES,
    GAINS,
    PLAIN,
    PLAIN_NET,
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
    reworded,
    scratch,
)
from tests.writers import egi
from tests.writers.signals import wandering


@EXAMPLES
@given(
    recordings(most_pauses=2),
    st.sampled_from([2, 4, 6]),
    st.sampled_from([(0, 0), (16, 5000)]),
    st.sampled_from([1, 3]),
)
def test_egi_simple_binary(known, version, conversion, held):
    bits, full_range = conversion
    with scratch() as folder:
        path = egi.write_egi_raw(folder / "a.raw", known, version=version, bits=bits, full_range=full_range, held=held)
        contents = formats.read_contents(path)
        raw = preloaded(mne.io.read_raw_egi, path)
    assert_holds(contents, known, known.steps * (full_range / 2**bits or 1), egi.event_name)
    assert labels_of(contents) == [f"E{number + 1}" for number in range(len(known.labels))]
    assert not contents.notes
    assert_close(microvolts(contents), raw.get_data("eeg").T * (1 if bits else 1e6))
    every_sample = {(sample + later, code) for sample, code in events_of(contents) for later in range(held)}
    assert every_sample == {event for event in annotations_of(raw) if event[1] != "epoc"}


@settings(max_examples=8)
@given(
    recordings((250, 500, 1000), [egi.MFF_CHANNELS], most_pauses=2),
    GAINS,
    st.sampled_from([0, 4, 3004]),
    st.sampled_from([0, 1000]),
)
def test_egi_mff(known, gain, pause_ms, delay_ms):
    with scratch() as folder:
        path = egi.write_mff(folder / "a.mff", known, gain, pause_ms=pause_ms, delay_ms=delay_ms)
        contents = formats.read_contents(path)
        raw = preloaded(mne.io.read_raw_egi, path)
    assert_holds(contents, known, known.steps * gain, egi.event_name)
    assert labels_of(contents) == raw.ch_names[: egi.MFF_CHANNELS]
    assert not contents.notes
    filled = raw.get_data("eeg", units="uV").T
    is_stored = filled.any(axis=1)
    assert_close(microvolts(contents), filled[is_stored])
    theirs = [(is_stored[:sample].sum(), code) for sample, code in annotations_of(raw) if code != "BAD_ACQ_SKIP"]
    assert events_of(contents) == theirs


def test_mff_keeps_the_keys_of_events_and_passes_over_hidden_files(tmp_path):
    path = egi.write_mff(tmp_path / "a.mff", PLAIN_NET)
    keys = '<keys><key><keyCode>cel#</keyCode><data dataType="doub">3</data></key></keys>'
    reworded(path / "Events_0.xml", "</event>", f"{keys}</event>")
    (path / "._signal1.bin").write_bytes(b"\0\5\26\7")
    markers = formats.read_contents(path).markers
    assert markers["cel#"].fillna("").tolist() == ["3", "", "3", ""]
    recording = formats.read_recording(path, {"3": "face"}, ReadingSettings(event_column="cel#"))
    assert recording.trials["onset_s"].tolist() == pytest.approx([0.6, 2.4])


def test_mff_has_its_physiological_signals(tmp_path):
    heart = wandering(1, 2000, 1)
    contents = formats.read_contents(egi.write_mff(tmp_path / "a.mff", replace(PLAIN_NET, pauses=[900]), ecg=heart))
    assert contents.channels[-1].type == "ecg"
    assert_close(microvolts(contents), np.hstack([PLAIN_NET.steps, heart]) * 0.1)


def test_mff_leaves_out_an_event_during_a_pause(tmp_path):
    path = egi.write_mff(tmp_path / "a.mff", replace(PLAIN_NET, pauses=[1000]))
    reworded(path / "Events_0.xml", "10:30:05.65", "10:30:03.65")
    contents = formats.read_contents(path)
    assert [sample for sample, _ in events_of(contents)] == [300, 700, 1600]
    assert has_note(contents, "1 marker(s) lie outside")


def test_mff_refuses_a_pause_that_would_fill_the_memory(tmp_path):
    path = egi.write_mff(tmp_path / "a.mff", replace(PLAIN_NET, pauses=[1000]), pause_ms=10**10)
    assert_refused(path, "its pauses last over 18.6 hours")


def test_egi_segments_are_refused(tmp_path):
    assert_refused(egi.write_egi_raw(tmp_path / "a.raw", PLAIN, version=5), "holds segments")
    path = egi.write_mff(tmp_path / "a.mff", PLAIN_NET)
    (path / "categories.xml").write_text("<categories><cat><segments><seg/></segments></cat></categories>")
    assert_refused(path, "holds segments")
