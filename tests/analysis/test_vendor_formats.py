"""The vendors' formats, held against what was written and against MNE preloaded."""

import struct
import tempfile
import warnings
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from facecar.acquisition import rows
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers import formats, mne_files
from facecar.analysis.readers.vendors import ant as ant_reader
from facecar.analysis.settings import ReadingSettings
from tests.writers import ant, egi, gdf, nedf, neuroscan, nihon_kohden
from tests.writers.bci2000 import write_bci2000
from tests.writers.curry import write_curry
from tests.writers.persyst import write_persyst
from tests.writers.signals import Known, wandering

RATES = (250, 256, 500, 512, 1000, 2048)
GAINS = st.sampled_from([0.024, 0.1, 0.5])
EXAMPLES = settings(max_examples=15)
PLAIN = Known(wandering(0, 2000, 4), 500, [(300, 1), (700, 2), (1200, 1), (1600, 2)])
PLAIN_NET = replace(PLAIN, steps=wandering(0, 2000, egi.MFF_CHANNELS))


@pytest.fixture(autouse=True, scope="module")
def small_blocks():
    """So that every recording here is read in several blocks."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mne_files, "_BLOCK_VALUES", 9001)
        patch.setattr(rows, "BLOCK_VALUES", 3001)
        yield


@st.composite
def recordings(draw, rates=RATES, channel_counts=range(1, 13), multiple=1, most_pauses=0):
    """Pauses and the length fall on a multiple of samples. Events lie on odd samples, at least four apart."""
    count = draw(st.integers(1000 // multiple, 3000 // multiple))
    steps = wandering(draw(st.integers(0, 999)), count * multiple, draw(st.sampled_from(channel_counts)))
    slots = draw(st.sets(st.integers(0, len(steps) // 4 - 1), min_size=2, max_size=12))
    events = [(4 * slot + 1, draw(st.sampled_from([1, 2, 17, 255]))) for slot in sorted(slots)]
    pauses = draw(st.sets(st.integers(1, count - 1), max_size=most_pauses))
    return Known(steps, draw(st.sampled_from(rates)), events, sorted(multiple * pause for pause in pauses))


@contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def preloaded(read, path, **options):
    with warnings.catch_warnings(action="ignore"):
        return read(path, preload=True, **options)


def microvolts(contents):
    """Of the channels that have a voltage, read in blocks that fit no format's own."""
    factors = {"V": 1e6, "mV": 1e3, "uV": 1}
    values = np.concatenate([contents.values[start : start + 613] for start in range(0, len(contents.values), 613)])
    values = values * contents.gains_of(range(len(contents.channels)))
    chosen = [(column, channel.unit) for column, channel in enumerate(contents.channels) if channel.type != "stim"]
    return np.column_stack([values[:, column] * factors[unit] for column, unit in chosen if unit in factors])


def events_of(contents):
    samples = np.rint(contents.markers["time"] * contents.nominal_rate).astype(int)
    return list(zip(samples.tolist(), contents.markers["code"], strict=True))


def annotations_of(raw):
    samples = np.rint(raw.annotations.onset * raw.info["sfreq"]).astype(int)
    return list(zip(samples.tolist(), raw.annotations.description, strict=True))


def named(known, name=str):
    return [(sample, name(code)) for sample, code in known.events]


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=2e-6, atol=2e-3)


def assert_holds(contents, known, expected_microvolts, name=str):
    assert contents.nominal_rate == known.rate
    assert len(contents.stamps) == len(known.steps)
    assert_close(microvolts(contents), expected_microvolts)
    assert events_of(contents) == named(known, name)
    assert [round(pause * known.rate) for pause in contents.breaks] == known.pauses


def labels_of(contents):
    return [channel.label for channel in contents.channels]


def has_note(contents, words):
    return any(words in note for note in contents.notes)


def has_caution(contents, words):
    return any(words in caution.text for caution in contents.cautions)


def patched(path, position, layout, *values):
    data = bytearray(path.read_bytes())
    struct.pack_into(layout, data, position, *values)
    path.write_bytes(data)
    return path


def reworded(path, old, new):
    data = path.read_bytes()
    assert old.encode() in data
    path.write_bytes(data.replace(old.encode(), new.encode()))
    return path


def halved(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 + 1])


def assert_refused(path, words):
    with pytest.raises(AnalysisError, match=words) as refusal:
        formats.read_contents(path)
    assert path.stem in str(refusal.value)


# Neuroscan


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


# ANT Neuro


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


# EGI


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


# GDF


def gdf_of(path, known=PLAIN, others=(), *, per_record=100, signals=None, events=None, event_rate=None, **options):
    signals = signals or [gdf.Signal(label, steps) for label, steps in zip(known.labels, known.steps.T, strict=True)]
    events = events or sorted(known.events + [(pause, gdf.NEW_SEGMENT) for pause in known.pauses])
    record_count = len(known.steps) // per_record
    seconds = Fraction(per_record, known.rate)
    return gdf.write_gdf(path, [*signals, *others], record_count, seconds, events, event_rate or known.rate, **options)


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


# Curry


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


# Nihon Kohden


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


# NEDF, Persyst and BCI2000


@settings(max_examples=8)
@given(recordings([500], [8, 12]))
def test_nedf(known):
    with scratch() as folder:
        path = nedf.write_nedf(folder / "a.nedf", known)
        contents = formats.read_contents(path)
        raw = preloaded(mne.io.read_raw_nedf, path)
    assert_close(microvolts(contents), known.steps * nedf.MICROVOLTS_PER_STEP)
    assert_close(microvolts(contents), raw.get_data("eeg", units="uV").T)
    levels = contents.values[:][:, -1]
    assert [(sample, levels[sample]) for sample in np.flatnonzero(levels)] == known.events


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


# What holds for all of them

WRITERS = {
    "neuroscan.cnt": lambda path: neuroscan.write_neuroscan(path, PLAIN),
    "ant.cnt": lambda path: ant.write_ant(path, replace(PLAIN, steps=PLAIN.steps * 10)),
    "egi.raw": lambda path: egi.write_egi_raw(path, PLAIN, bits=16, full_range=5000),
    "egi.mff": lambda path: egi.write_mff(path, PLAIN_NET),
    "biosig.gdf": gdf_of,
    "curry8.cdt": lambda path: write_curry(path, PLAIN),
    "curry7.dat": lambda path: write_curry(path, PLAIN),
    "nihon.eeg": lambda path: nihon_kohden.write_nihon_kohden(path, PLAIN),
    "enobio.nedf": lambda path: nedf.write_nedf(path, PLAIN),
    "persyst.lay": lambda path: write_persyst(path, PLAIN),
    "bci2000.dat": lambda path: write_bci2000(path, PLAIN),
}


def assert_gives_the_trials(path):
    code = "DIN1" if path.stem.lower() == "egi" else "1"
    recording = formats.read_recording(path, {code: "face"})
    assert recording.trials["onset_s"].tolist() == pytest.approx([0.6, 2.4])


@pytest.mark.parametrize("name", WRITERS)
def test_a_recording_in_upper_case_is_found_and_read_with_all_its_files(tmp_path, name):
    WRITERS[name](tmp_path / name)
    for file in sorted(tmp_path.rglob("*"), reverse=True):
        file.rename(file.with_name(file.name.upper()))
    path = tmp_path / name.upper()
    assert [file for file in tmp_path.iterdir() if formats.is_recording(file)] == [path]
    assert set(formats.files_of(path)) == {file for file in tmp_path.rglob("*") if file.is_file()}
    assert_gives_the_trials(path)


@pytest.mark.parametrize("name", [name for name in WRITERS if "curry" not in name])
def test_the_content_tells_the_format_under_another_ending(tmp_path, name):
    path = WRITERS[name](tmp_path / name)
    assert_gives_the_trials(path.rename(path.with_suffix(".edf")))


@pytest.mark.parametrize(("write", "name"), [(egi.write_egi_raw, "a.raw"), (write_bci2000, "a.dat")])
def test_an_event_that_lasts_through_several_blocks_is_one(tmp_path, write, name):
    path = write(tmp_path / name, replace(PLAIN, events=[(100, 1)]), held=1800)
    assert [sample for sample, _ in events_of(formats.read_contents(path))] == [100]


@pytest.mark.parametrize("name", WRITERS)
def test_no_file_can_be_cut_short_or_emptied_in_silence(tmp_path, name):
    path = WRITERS[name](tmp_path / name)
    for file in formats.files_of(path):
        whole = file.read_bytes()
        # The patient's details are not read.
        for length in () if file.suffix == ".PNT" else (len(whole) // 2 + 1, 0):
            file.write_bytes(whole[:length])
            try:
                contents = formats.read_contents(path)
                messages = contents.notes + contents.cautions
            except AnalysisError as refusal:
                messages = [str(refusal)] if str(tmp_path) in str(refusal) else []
            assert messages, f"{file.name} with {length} bytes"
        file.write_bytes(whole)


@pytest.mark.parametrize(
    ("name", "lie"),
    [
        ("neuroscan.cnt", lambda path: patched(path, 370, "<H", 5000)),
        ("egi.raw", lambda path: patched(path, 22, ">h", 5000)),
        ("egi.mff", lambda path: patched(path / "signal1.bin", 12, "<I", 5000)),
        ("biosig.gdf", lambda path: patched(path, 252, "<H", 5000)),
        ("curry8.cdt", lambda path: write_curry(path, PLAIN, NumChannels=5000)),
        ("persyst.lay", lambda path: reworded(path, "WaveformCount=4", "WaveformCount=5000")),
        ("bci2000.dat", lambda path: reworded(path, "SourceCh= 4", "SourceCh= 5000")),
    ],
)
def test_too_many_channels_are_refused(tmp_path, name, lie):
    path = WRITERS[name](tmp_path / name)
    lie(path)
    assert_refused(path, "the limit is 4,096")


@pytest.mark.parametrize(
    ("name", "lie"),
    [
        ("neuroscan.cnt", lambda path: patched(path, 864, "<i", 2**31 - 1)),
        ("biosig.gdf", lambda path: patched(path, 236, "<q", 2**60)),
        ("curry8.cdt", lambda path: write_curry(path, PLAIN, NumSamples=2**40)),
        ("nihon.eeg", lambda path: patched(path, 0x17FE + 0x1C, "<I", 2**32 - 1)),
    ],
)
def test_a_length_that_lies_gives_the_samples_that_are_there(tmp_path, name, lie):
    path = WRITERS[name](tmp_path / name)
    lie(path)
    contents = formats.read_contents(path)
    assert len(contents.values) == len(PLAIN.steps)
    assert contents.notes


def test_files_that_only_share_an_ending_are_not_claimed(tmp_path):
    for name in ("brainvision.eeg", "brainvision.dat", "picture.raw", "sensors.lay"):
        (tmp_path / name).write_bytes(PLAIN.steps.astype("<i2").tobytes())
    opened_in_curry = write_curry(tmp_path / "opened.dat", PLAIN)
    opened_in_curry.with_suffix(".vhdr").write_text("Brain Vision Data Exchange Header File Version 1.0")
    assert [file.name for file in tmp_path.iterdir() if formats.is_recording(file)] == ["opened.vhdr"]
