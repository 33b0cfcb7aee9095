"""ANT Neuro recordings, held against what was written, and against MNE preloaded where it reads them."""

from dataclasses import replace

import mne
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from facecar.analysis.readers import formats
from facecar.analysis.readers.vendors import ant as ant_reader
from tests.vendor_recordings import (
    PLAIN,
    annotations_of,
    assert_close,
    assert_holds,
    assert_refused,
    events_of,
    has_caution,
    has_note,
    labels_of,
    microvolts,
    patched,
    preloaded,
    recordings,
    scratch,
)
from tests.writers import ant
from tests.writers.signals import wandering


@settings(max_examples=5)
@given(recordings(most_pauses=2), st.booleans())
def test_ant(known, is_large):
    with scratch() as folder:
        path = ant.write_ant(folder / "a.cnt", known, is_large=is_large)
        contents = formats.read_contents(path)
        raw = preloaded(mne.io.read_raw_ant, path)
    assert_holds(contents, known, known.steps * ant.MICROVOLTS_PER_STEP)
    assert labels_of(contents) == known.labels
    assert not contents.notes
    assert_close(microvolts(contents), raw.get_data(units="uV").T)
    assert events_of(contents) == annotations_of(raw)


def test_ant_is_joined_from_several_processes(tmp_path, monkeypatch):
    monkeypatch.setattr(ant_reader, "_VALUES_PER_PROCESS", 5001)
    contents = formats.read_contents(ant.write_ant(tmp_path / "a.cnt", PLAIN))
    assert_holds(contents, PLAIN, PLAIN.steps * ant.MICROVOLTS_PER_STEP)


def test_ant_reconnection_is_a_pause_that_needs_the_segments(tmp_path):
    known = replace(PLAIN, steps=wandering(0, 6000, 2), pauses=[1000])
    remarks = [(999, 9001, "Amplifier disconnected"), (1000, 9002, "Amplifier reconnected")]
    path = ant.write_ant(tmp_path / "a.cnt", known, remarks=remarks)
    assert_holds(formats.read_contents(path), known, known.steps * ant.MICROVOLTS_PER_STEP)
    path.with_suffix(".seg").unlink()
    assert_refused(path, "without a.seg the later events cannot be placed")


def test_ant_says_when_events_are_lost(tmp_path):
    path = ant.write_ant(tmp_path / "a.cnt", replace(PLAIN, pauses=[1000]))
    path.with_suffix(".seg").unlink()
    assert has_caution(formats.read_contents(path), "2 event(s) of a.evt lie outside")


@pytest.mark.parametrize(("period", "events", "pauses"), [(0.002, [(300, "7")], [2]), (0.004, [], [])])
def test_ant_reads_a_trigger_file_or_says_that_it_could_not(tmp_path, period, events, pauses):
    path = ant.write_ant(tmp_path / "a.cnt", PLAIN)
    path.with_suffix(".evt").unlink()
    path.with_suffix(".trg").write_text(f"{period} 8\n0.600 3600 7\n2.000 9200 __\n")
    contents = formats.read_contents(path)
    assert events_of(contents) == events
    assert contents.breaks == pauses
    assert has_note(contents, "a.trg lists 2 trigger(s), but 0 were read") == (not events)


def test_ant_refuses_an_event_count_that_would_fill_the_memory(tmp_path):
    path = ant.write_ant(tmp_path / "a.cnt", PLAIN)
    patched(path.with_suffix(".evt"), 53, "<I", 2**32 - 1)
    assert_refused(path, "a.evt: is cut short")
