"""XDF files with the streams and clocks that labs really have."""

from contextlib import closing

import numpy as np
import pytest

from facecar.acquisition.xdf_writer import XdfWriter
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.formats import read_recording
from facecar.analysis.settings import ReadingSettings
from tests.recordings import header

NAMES, TIMES = {"1": "a", "2": "b"}, 100 + np.arange(20_000) / 1000.012
NOISE = np.random.default_rng(0).normal(0, 10, (20_000, 2)).astype(np.float32)
MARKED = [2000, 9000, 9500, 17_000]


def stream(name, kind, stamps, values, rate=0, labels=(), host="here", source="", offsets=((100, 0),)):
    values = np.asarray(values).reshape(len(stamps), -1 if len(stamps) else 2)
    is_text = values.dtype.kind == "U"
    xml = header(name, kind, values.shape[1], rate, "string" if is_text else "float32", labels)
    xml = xml.replace("<desc>", f"<hostname>{host}</hostname><source_id>{source}</source_id><desc>")
    return (
        xml,
        np.asarray(stamps, float),
        np.char.encode(values).astype(object) if is_text else values.astype(np.float32),
        offsets,
    )


def eeg(rows=slice(None), stamps=TIMES, values=NOISE, rate=1000, labels=("Cz", "Pz"), **options):
    return stream("amp", "EEG", stamps[rows], values[rows], rate, labels, **options)


def markers(stamps=TIMES[MARKED], codes=("1", "2", "2", "1"), **options):
    return stream("codes", "Markers", stamps, codes, **options)


@pytest.fixture
def read(tmp_path):
    def write_and_read(*streams, **settings):
        (tmp_path / "a.xdf").unlink(missing_ok=True)
        with closing(XdfWriter(tmp_path / "a.xdf")) as writer:
            for xml, stamps, values, offsets in streams:
                number = writer.add_stream(xml)
                writer.write_samples(number, stamps, values)
                for time, offset in offsets:
                    writer.write_clock_offset(number, time, offset)
        return read_recording(tmp_path / "a.xdf", NAMES, ReadingSettings(**settings))

    return write_and_read


def assert_on_their_samples(recording):
    assert list(recording.trials["label"]) == ["a", "b", "b", "a"]
    for trial, sample in zip(recording.trials.itertuples(), MARKED, strict=True):
        segment = recording.segments[trial.segment]
        at_marker = segment.get_data()[:, round(trial.onset_s * segment.info["sfreq"])]
        np.testing.assert_allclose(at_marker * 1e6, NOISE[sample], rtol=1e-6)


def test_an_empty_stream_is_named_and_the_rest_is_read(read):
    recording = read(stream("spare amp", "EEG", [], [], 500), eeg(), markers())
    assert_on_their_samples(recording)
    assert recording.notes == ['The stream "spare amp" holds no samples.']


def test_an_amplifier_that_starts_late_and_returns_as_a_new_stream(read):
    early = markers(np.append(99.0, TIMES[MARKED]), ["1", "1", "2", "2", "1"])
    assert list(read(eeg(), early).trials["segment"]) == [-1, 0, 0, 0, 0]
    recording = read(eeg(slice(9300, None), source="new"), eeg(slice(9100)), markers())
    assert_on_their_samples(recording)
    (dropout,) = recording.dropouts
    assert (dropout.start_s, dropout.seconds) == pytest.approx((9.1, 0.2), abs=0.001)


@pytest.mark.parametrize("choice", ["amp@HERE", "ours"])
def test_another_rooms_eeg_is_refused_with_the_choices_or_chosen_among(read, choice):
    streams = eeg(values=-NOISE, host="there", source="theirs"), eeg(source="ours"), markers()
    with pytest.raises(AnalysisError, match=r'2 EEG streams.*on there.*stream under.*"theirs" or "ours"'):
        read(*streams)
    with pytest.raises(AnalysisError, match='no stream "nope"'):
        read(*streams, stream="nope")
    assert_on_their_samples(read(*streams, stream=choice))


def test_another_rooms_markers_likewise(read):
    streams = eeg(), markers(TIMES[MARKED] + 1, host="there"), markers()
    with pytest.raises(AnalysisError, match=r'marker_stream.*"codes@there" or "codes@here"'):
        read(*streams)
    assert_on_their_samples(read(*streams, marker_stream="codes@here"))


def test_markers_from_another_computer_need_their_offsets(read):
    elsewhere = TIMES[MARKED] + 86_400
    assert_on_their_samples(read(eeg(), markers(elsewhere, offsets=[(86_500, -86_400), (86_520, -86_400)])))
    with pytest.raises(AnalysisError, match="different clocks"):
        read(eeg(), markers(elsewhere, offsets=()))
    assert "has no clock offsets" in read(eeg(), markers(offsets=())).notes[0]


def test_a_clock_that_is_reset_splits_the_recording_and_misplaces_nothing(read):
    stamps = TIMES - 9 * (np.arange(len(TIMES)) >= 9300)
    recording = read(eeg(stamps=stamps), markers(stamps[MARKED]))
    assert [len(segment) for segment in recording.segments] == [9300, 10_700]
    assert_on_their_samples(recording)
    # If the markers show no reset, one whose time occurs twice cannot be placed.
    assert list(read(eeg(stamps=stamps), markers(stamps[[2000, 19_500]], ["1", "2"])).trials["segment"]) == [-1, 1]


@pytest.mark.parametrize("rate", [1000, 0])
def test_stamps_in_bursts_are_no_gaps_and_the_rate_is_estimated(read, rate):
    bursts = np.repeat(TIMES.reshape(-1, 20).mean(axis=1), 20)
    recording = read(eeg(stamps=bursts, rate=rate), markers())
    assert (recording.segments[0].info["sfreq"], recording.dropouts) == (1000, [])
    assert_on_their_samples(recording)


def held(length):
    levels = np.zeros(len(TIMES))
    for sample, code in zip(MARKED, (1, 2, 2, 1), strict=True):
        levels[sample : sample + length] = code
    return levels


@pytest.mark.parametrize(
    "source",
    [
        markers(rate=100),
        markers(codes=[1, 2, 2, 1]),
        markers(codes=[1, 2, 2, 1], rate=500),
        markers(TIMES, held(1), rate=1000),
        stream("Triggers", "misc", TIMES, held(30), 1000),
        stream("player", "annotations", TIMES[MARKED], [[0, -1], [-1, 0], [0.2, 0], [0, -1]], labels=["2", "1"]),
    ],
    ids=["text with a rate", "numbers", "numbers with a rate", "zeros between", "held", "mne-lsl"],
)
def test_markers_are_events_however_they_are_sent(read, source):
    assert_on_their_samples(read(eeg(), source))


def test_a_pulse_stands_in_for_its_late_marker(read):
    with_trigger = eeg(values=np.column_stack([NOISE, held(10)]), labels=["Cz", "Pz", "Trigger"])
    assert_on_their_samples(read(with_trigger, markers(TIMES[MARKED] + 0.013)))


def test_labels_and_unit_can_be_supplied(read):
    def names(**settings):
        segment = read(eeg(labels=()), markers(), **settings).segments[0]
        return segment.ch_names, segment.info.get_channel_types()

    assert names() == (["Channel 1", "Channel 2"], ["eeg", "eeg"])
    assert names(labels=["FP1", "T6"]) == (["Fp1", "P8"], ["eeg", "eeg"])
    assert names(rename={"2": "VEOG"}) == (["Channel 1", "VEOG"], ["eeg", "eog"])
    with pytest.raises(AnalysisError, match=r"has 2 channels, but labels .* has 1"):
        names(labels=["Cz"])
    np.testing.assert_allclose(read(eeg(), markers(), unit="nV").segments[0].get_data().T, NOISE * 1e-9, rtol=1e-6)


def test_an_analogue_trigger_channel_is_named_as_the_cause(read):
    with pytest.raises(AnalysisError, match="channel Trigger never changes to a whole-number code"):
        read(eeg(labels=["Cz", "Trigger"]))
