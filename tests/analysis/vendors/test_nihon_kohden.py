"""Nihon Kohden recordings, held against what was written, and against MNE preloaded where it reads them."""

import mne
import numpy as np
from hypothesis import given

from facecar.analysis.readers import formats
from tests.vendor_recordings import (
    EXAMPLES,
    PLAIN,
    annotations_of,
    assert_close,
    assert_holds,
    events_of,
    has_caution,
    has_note,
    labels_of,
    microvolts,
    preloaded,
    recordings,
    scratch,
)
from tests.writers import nihon_kohden


@EXAMPLES
@given(recordings((200, 500, 1000), multiple=100, most_pauses=3))
def test_nihon_kohden(known):
    with scratch() as folder:
        path = nihon_kohden.write_nihon_kohden(folder / "a.EEG", known)
        contents = formats.read_contents(path)
        raw = preloaded(mne.io.read_raw_nihon, path)
        assert_holds(contents, known, known.steps * nihon_kohden.MICROVOLTS_PER_STEP)
        assert_close(microvolts(contents), raw.get_data().T * 1e6)
    assert labels_of(contents) == [*known.labels, "Events/Markers"]
    assert not contents.notes
    assert events_of(contents) == [event for event in annotations_of(raw) if "boundary" not in event[1]]


def test_nihon_kohden_eeg_1200_is_read_from_its_extended_block(tmp_path):
    path = nihon_kohden.write_nihon_kohden(tmp_path / "a.EEG", PLAIN, inputs=[0, 1, 300, 301], is_extended=True)
    contents = formats.read_contents(path)
    assert_holds(contents, PLAIN, PLAIN.steps * nihon_kohden.MICROVOLTS_PER_STEP)
    assert labels_of(contents)[:4] == PLAIN.labels


def test_nihon_kohden_without_labels_knows_its_inputs_and_keeps_its_marks(tmp_path):
    marks = np.arange(len(PLAIN.steps)) % 300
    path = nihon_kohden.write_nihon_kohden(tmp_path / "a.EEG", PLAIN, inputs=[16, 17, 26, 42], marks=marks)
    path.with_suffix(".21E").unlink()
    contents = formats.read_contents(path)
    described = [(channel.label, channel.type, channel.unit) for channel in contents.channels[:4]]
    assert described == [("Fz", "", "uV"), ("Cz", "", "uV"), ("X1", "misc", "uV"), ("DC01", "misc", "mV")]
    assert contents.values[:][:, -1].tolist() == marks.tolist()
    assert has_note(contents, "usual labels")


def test_nihon_kohden_says_when_events_have_only_whole_seconds(tmp_path):
    path = nihon_kohden.write_nihon_kohden(tmp_path / "a.EEG", PLAIN, has_fractions=False)
    assert has_caution(formats.read_contents(path), "4 event(s) of a.LOG are timed only to the whole second")
