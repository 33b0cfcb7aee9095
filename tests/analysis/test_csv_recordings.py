"""Recordings as rows of text, each written here as its recorder would and held against the known truth."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from facecar.analysis.errors import AnalysisError, NoTrialsError
from facecar.analysis.readers.formats import is_recording, read_recording
from facecar.analysis.settings import ReadingSettings

NAMES = {"1": "face", "2": "car"}
START_S = 1.7e9
ELECTRODES = ["TP9", "AF7", "AF8", "TP10", "Fz", "Cz", "Pz", "Oz"]


@dataclass(frozen=True)
class Truth:
    """What an amplifier sampled, and which of it reached the recorder."""

    rate: int
    eeg: np.ndarray
    codes: np.ndarray
    stamps: np.ndarray
    kept: np.ndarray


def sampled(rate=256, channels=4, seed=0, seconds=6, burst=1, jitter_s=0.0, lost=range(0)):
    """Every sample of a burst is stamped when the last one arrives."""
    random = np.random.default_rng(seed)
    samples = np.arange(rate * seconds)
    eeg = random.normal(0, 10, (len(samples), channels)).round(3)
    codes = np.zeros(len(samples), int)
    codes[np.arange(1, 2 * seconds) * (rate // 2)] = np.resize([1, 2, 2], 2 * seconds - 1)
    delays = random.uniform(0, jitter_s, len(samples))[samples // burst]
    stamps = START_S + (samples // burst + 1) * burst / rate + delays
    return Truth(rate, eeg, codes, stamps, np.setdiff1d(samples, lost))


def assert_is_read(path, truth, names=NAMES):
    """Every sample is there, a break lies wherever some were lost, and each marker is on its own sample."""
    recording = read_recording(path, names)
    stretches = np.split(truth.kept, np.flatnonzero(np.diff(truth.kept) > 1) + 1)
    assert [len(segment) for segment in recording.segments] == [len(stretch) for stretch in stretches]
    expected = []
    for number, (segment, stretch) in enumerate(zip(recording.segments, stretches, strict=True)):
        assert segment.rate == truth.rate
        np.testing.assert_allclose(segment.get_data().T * 1e6, truth.eeg[stretch], atol=1e-3)
        codes = truth.codes[stretch]
        expected += [(NAMES[str(codes[row])], number, row) for row in np.flatnonzero(codes)]
    trials = recording.trials
    rows = (trials["onset_s"] * truth.rate).round(3)
    assert list(zip(trials["label"], trials["segment"], rows, strict=True)) == expected
    return recording


def noted(recording, text):
    return any(text in note for note in recording.notes)


def frame_of(truth, marker="stim"):
    frame = pd.DataFrame(truth.eeg, columns=ELECTRODES[: truth.eeg.shape[1]])
    frame.insert(0, "timestamps", truth.stamps)
    return frame.assign(**{marker: truth.codes}).iloc[truth.kept]


def saved(folder, content, name="a.csv"):
    text = content.to_csv(index=False, lineterminator="\n") if isinstance(content, pd.DataFrame) else content
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / name


def board_rows(truth, width, counts, first_eeg=1, counter=0):
    rows = np.random.default_rng(1).integers(0, 256, (len(truth.eeg), width)).astype(float)
    rows[:, first_eeg : first_eeg + truth.eeg.shape[1]] = truth.eeg
    rows[:, counter] = counts
    rows[:, -2] = truth.stamps
    rows[:, -1] = truth.codes
    return rows[truth.kept]


def brainflow_text(rows):
    return "".join("\t".join(f"{value:f}" for value in row) + "\n" for row in rows)


def cyton_rows(truth):
    return board_rows(truth, 24, np.arange(len(truth.eeg)) % 256)


def openbci_text(rows, version=6, rate=250):
    comments = f"%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = {rate} Hz\n%Board = Cyton\n"
    pins = ["Not Used", *(f"Digital Channel {n}" for n in range(4)), "Not Used", "Digital Channel 4"]
    names = ["Sample Index", *(f"EXG Channel {n}" for n in range(8)), *(f"Accel Channel {n}" for n in range(3))]
    names += [*(pins if version == 6 else ["Other"] * 7), *(f"Analog Channel {n}" for n in range(3)), "Timestamp"]
    names += ["Marker Channel" if version == 6 else "Other", "Timestamp (Formatted)"]
    lines = [", ".join([*(f"{value:.13E}" for value in row), "2023-11-14 22:13:20.000"]) for row in rows]
    return comments + "\n".join([", ".join(names), *lines, ""])


@settings(max_examples=15)
@given(
    rate=st.sampled_from([128, 250, 256, 500]),
    channels=st.integers(2, 8),
    seed=st.integers(0, 1000),
    burst=st.sampled_from([1, 2, 12]),
    in_milliseconds=st.booleans(),
    has_dropout=st.booleans(),
    held_rows=st.sampled_from([1, 3, 10]),
    spelling=st.sampled_from(["{}", "{}.0", "[{}]", "[{}.]"]),
    marker=st.sampled_from(["stim", "Marker0", "Trigger"]),
    has_index=st.booleans(),
)
def test_named_columns_give_the_truth(
    tmp_path_factory, rate, channels, seed, burst, in_milliseconds, has_dropout, held_rows, spelling, marker, has_index
):
    dropout = range(12 * (rate // 5), 12 * (rate // 5) + 24 * (rate // 32)) if has_dropout else range(0)
    truth = sampled(rate, channels, seed, burst=burst, jitter_s=0.002, lost=dropout)
    held = np.convolve(truth.codes, np.ones(held_rows, int))[: len(truth.codes)]
    frame = frame_of(replace(truth, codes=held), marker)
    frame[marker] = frame[marker].map(spelling.format)
    frame["timestamps"] *= 1000 if in_milliseconds else 1
    recording = assert_is_read(saved(tmp_path_factory.mktemp("csv"), frame.to_csv(index=has_index)), truth)
    assert noted(recording, "in milliseconds") == in_milliseconds


OLD_GANGLION = np.array([0, *np.repeat(np.arange(101, 201), 2)])
# The width, rate, channels and samples in a packet, and the counter's value at each sample.
BOARDS = {
    "cyton": (24, 250, 8, 1, lambda samples: samples % 256),
    "daisy": (32, 125, 16, 1, lambda samples: 2 * samples % 256),
    "ganglion": (15, 200, 4, 2, lambda samples: 100 + samples // 2 % 100),
    "old ganglion": (15, 200, 4, 2, lambda samples: OLD_GANGLION[samples % 201]),
    "muse": (8, 256, 4, 12, lambda samples: (65500 + samples // 12) % 65536),
    "unicorn": (19, 250, 8, 1, lambda samples: 5000 + samples),
}


@settings(max_examples=20)
@given(
    board=st.sampled_from(sorted(BOARDS)),
    seed=st.integers(0, 1000),
    packets_in_burst=st.sampled_from([1, 3]),
    first_lost=st.integers(30, 600),
    lost_packets=st.sampled_from([0, 1, 2, 7]),
    in_milliseconds=st.booleans(),
)
@example(board="muse", seed=0, packets_in_burst=1, first_lost=408, lost_packets=1, in_milliseconds=False)
def test_brainflows_boards_give_the_truth(
    tmp_path_factory, board, seed, packets_in_burst, first_lost, lost_packets, in_milliseconds
):
    width, rate, channels, packet, count = BOARDS[board]
    packet_starts = first_lost + 1 + np.flatnonzero(np.diff(count(np.arange(first_lost, first_lost + 200))))
    lost = range(packet_starts[0], packet_starts[lost_packets])
    truth = sampled(rate, channels, seed, burst=packet * packets_in_burst, jitter_s=0.008, lost=lost)
    places = {"first_eeg": 0, "counter": 15} if board == "unicorn" else {}
    rows = board_rows(truth, width, count(np.arange(len(truth.eeg))), **places)
    rows[:, -2] *= 1000 if in_milliseconds else 1
    recording = assert_is_read(saved(tmp_path_factory.mktemp("csv"), brainflow_text(rows)), truth)
    assert recording.segments[0].ch_names[0] == {"muse": "TP9", "unicorn": "Fz"}.get(board, "EEG 1")
    assert noted(recording, "samples were lost") == bool(lost_packets)


@settings(max_examples=5)
@given(
    seed=st.integers(0, 1000),
    version=st.sampled_from([5, 6]),
    burst=st.sampled_from([1, 4, 120]),
    first_lost=st.integers(5, 1400),
    lost_samples=st.sampled_from([0, 1, 40]),
)
@example(seed=0, version=5, burst=120, first_lost=636, lost_samples=40)
def test_the_openbci_gui_gives_the_truth(tmp_path_factory, seed, version, burst, first_lost, lost_samples):
    lost = range(first_lost, first_lost + lost_samples)
    truth = sampled(250, 8, seed, seconds=12, burst=burst, jitter_s=0.003, lost=lost)
    path = saved(tmp_path_factory.mktemp("csv"), openbci_text(cyton_rows(truth), version), "a.txt")
    recording = assert_is_read(path, truth)
    assert [dropout.seconds for dropout in recording.dropouts] == [lost_samples / 250] * bool(lost_samples)
    assert noted(recording, "in bursts") == (burst == 120)


@pytest.mark.parametrize("lost_samples", [256, 259])
def test_the_stamps_show_a_loss_of_whole_cycles_of_the_counter(tmp_path, lost_samples):
    truth = sampled(250, 8, seconds=8, lost=range(900, 900 + lost_samples))
    recording = assert_is_read(saved(tmp_path, brainflow_text(cyton_rows(truth))), truth)
    assert recording.dropouts[0].seconds == pytest.approx(lost_samples / 250)


def test_a_counter_that_does_not_count_is_not_trusted(tmp_path):
    truth = sampled(250, 8)
    rows = board_rows(truth, 24, np.random.default_rng(0).integers(0, 256, len(truth.eeg)))
    assert noted(assert_is_read(saved(tmp_path, brainflow_text(rows)), truth), "does not count regularly")


@pytest.mark.parametrize("has_index", [False, True])
def test_brainflows_array_as_pandas_saves_it(tmp_path, has_index):
    truth = sampled(250, 8)
    assert_is_read(saved(tmp_path, pd.DataFrame(cyton_rows(truth)).to_csv(index=has_index)), truth)


def test_a_title_or_a_damaged_cell_does_not_hide_brainflows_layout(tmp_path):
    truth = sampled(250, 8)
    text = "Anna, eyes open\n\n" + brainflow_text(cyton_rows(truth))
    assert_is_read(saved(tmp_path, text), truth)
    with pytest.raises(AnalysisError, match='line 4 has "#REF!" under EEG 1'):
        read_recording(saved(tmp_path, text.replace(f"\t{truth.eeg[1, 0]:f}\t", "\t#REF!\t")), NAMES)


def test_no_column_of_an_unknown_board_is_taken_for_eeg(tmp_path):
    truth = sampled(250, 8)
    path = saved(tmp_path, brainflow_text(board_rows(truth, 21, np.arange(len(truth.eeg)))))
    with pytest.raises(AnalysisError, match="no EEG channel"):
        read_recording(path, NAMES)
    (segment,) = read_recording(path, NAMES, ReadingSettings(rename={"Column 2": "Cz"})).segments
    np.testing.assert_allclose(segment.get_data(["Cz"])[0] * 1e6, truth.eeg[:, 0], atol=1e-3)


def test_the_cytons_pins_are_triggers_only_in_its_digital_mode(tmp_path):
    rows = cyton_rows(sampled(250, 8))
    rows[:, -1] = 0
    with pytest.raises(NoTrialsError, match="no markers"):
        read_recording(saved(tmp_path, openbci_text(rows)), NAMES)
    rows[:, 13:19] = 0
    rows[500:520, 16] = 1
    assert list(read_recording(saved(tmp_path, openbci_text(rows)), NAMES).trials["onset_s"]) == pytest.approx([2])


def test_a_first_row_of_zeros_is_left_out_and_a_wrong_rate_is_stated(tmp_path):
    truth = sampled(250, 8)
    rows = cyton_rows(truth)
    rows[0, :22] = 0
    path = saved(tmp_path, openbci_text(rows, rate=125))
    assert noted(assert_is_read(path, replace(truth, kept=truth.kept[1:])), "claims 125 Hz")


@pytest.mark.parametrize("ending", ["", ", {clock}", ", {clock}, {unix_ms:.0f}"], ids=["2", "3", "4"])
def test_the_guis_early_versions_have_no_header(tmp_path, ending):
    truth = sampled(250, 8, lost=range(700, 702))
    text = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"
    for row in truth.kept:
        clock = (pd.Timestamp("2020-01-01 23:59:57") + pd.Timedelta(milliseconds=4 * row)).strftime("%H:%M:%S.%f")
        text += ", ".join(map(str, [row % 256, *truth.eeg[row], truth.codes[row], 0, 0]))
        text += ending.format(clock=clock[:-3], unix_ms=truth.stamps[row] * 1000) + "\n"
    reading = ReadingSettings(rename={"6": "P8", "Aux 1": "Trigger"})
    recording = read_recording(saved(tmp_path, text, "a.txt"), NAMES, reading)
    assert [(len(segment), segment.rate) for segment in recording.segments] == [(700, 250), (798, 250)]
    np.testing.assert_allclose(recording.segments[0].get_data(["P8"])[0] * 1e6, truth.eeg[:700, 5], atol=1e-3)
    assert len(recording.trials) == 11


TRUTH = sampled()
MUSE_FRAME = frame_of(TRUTH, "Marker0")
MUSE_FRAME.insert(5, "Right AUX", 1.5)
MUSE = MUSE_FRAME.to_csv(index=False, float_format="%.3f", lineterminator="\n")
HEADER, *ROWS = MUSE.splitlines()
SAVINGS = {
    "plain": MUSE,
    "windows": MUSE.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": MUSE.replace(",", "\t").encode("utf-16"),
    "semicolons": MUSE.replace(",", ";").replace(".", ","),
    "title": f"Séance 1, time 9:00\n\n{MUSE},,,,\n\n".encode("cp1252"),
    "cut": f"{MUSE}1700000006.0,3.",
    "cut before the marker": f"{MUSE}1700000006.008,1,2,3,4,5,",
    "crashed": f"{MUSE}17000\0\0\0\0",
    "no last line break": MUSE.rstrip(),
    "remarks": "".join(f"{row or 'index'},{line},checked\n" for row, line in enumerate(MUSE.splitlines())),
    "row numbers from R": "\n".join([HEADER, *(f'"{row}",{line}' for row, line in enumerate(ROWS, 1))]),
    "header repeated": "\n".join([HEADER, *ROWS[:500], HEADER, *ROWS[500:]]),
    "markers begin late": "\n".join([line.rpartition(",")[0] for line in (HEADER, *ROWS[:100])] + ROWS[100:]),
    "units": "\n".join([HEADER, "s,uV,uV,uV,uV,uV,", *ROWS]),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_muse_recording_reads_the_same_however_it_was_saved(tmp_path, saving):
    recording = assert_is_read(saved(tmp_path, SAVINGS[saving]), TRUTH)
    assert noted(recording, "cut short") == saving.startswith(("cut", "crashed"))


def test_the_labels_of_a_muse_recording_are_those_of_its_five_inputs(tmp_path):
    labels = ("TP9", "AF7", "AF8", "TP10", "POz")
    (segment,) = read_recording(saved(tmp_path, MUSE), NAMES, ReadingSettings(labels=labels)).segments
    np.testing.assert_allclose(segment.get_data(["POz"]), 1.5e-6)


@pytest.mark.parametrize("name", ["score", "ch5", "O2"])
def test_an_added_column_of_numbers_is_named_and_is_no_eeg(tmp_path, name):
    frame = MUSE_FRAME.assign(**{name: TRUTH.eeg[::-1, 0]})
    assert noted(assert_is_read(saved(tmp_path, frame), TRUTH), name)


@pytest.mark.parametrize("is_in_header", [False, True])
def test_each_columns_unit_is_used(tmp_path, is_in_header):
    frame = frame_of(TRUTH) * [1000, 1, 1e-3, 1e-6, 1, 1]
    units = ["ms", "µV", "mV", "V", "uV", ""]
    if is_in_header:
        frame.columns = [f"{name} [{unit}]" if unit else name for name, unit in zip(frame, units, strict=True)]
    else:
        frame = pd.concat([pd.DataFrame([units], columns=frame.columns), frame])
    assert not assert_is_read(saved(tmp_path, frame), TRUTH).notes


@pytest.mark.parametrize(
    ("idle", "face", "car", "names"),
    [
        ("", "Face", "a car", {"face": "face", "a car": "car"}),
        ("0", "face", "2", {"face": "face", "2": "car"}),
        ("[]", "['face']", "['car']", {"face": "face", "car": "car"}),
        ("[0, 0]", "[1, 2]", "[2, 1, 7]", NAMES),
        ("0.0", "1.5", "2.5", {"1.5": "face", "2.5": "car"}),
    ],
)
@pytest.mark.parametrize("held_rows", [1, 5])
def test_markers_that_are_no_whole_numbers(tmp_path, idle, face, car, names, held_rows):
    held = np.convolve(TRUTH.codes, np.ones(held_rows, int))[: len(TRUTH.codes)]
    frame = frame_of(TRUTH).assign(stim=np.array([idle, face, car])[held])
    assert_is_read(saved(tmp_path, frame), TRUTH, names)


@pytest.mark.parametrize(("marker", "second"), [("Marker0", 1), ("Marker0", 3), ("stim", 3)])
def test_markers_in_the_first_row_and_in_adjacent_rows_all_count(tmp_path, marker, second):
    codes = TRUTH.codes.copy()
    codes[[0, 700, 701]] = [2, 1, second]
    markers = read_recording(saved(tmp_path, frame_of(replace(TRUTH, codes=codes), marker)), NAMES).markers
    assert list(markers["onset_s"] * 256) == list(np.flatnonzero(codes))
    assert list(markers["code"]) == [str(code) for code in codes[codes != 0]]


def test_two_columns_that_repeat_each_other_count_once(tmp_path):
    assert_is_read(saved(tmp_path, MUSE_FRAME.assign(Marker1=TRUTH.codes, stim=TRUTH.codes)), TRUTH)


def test_numbered_channels_are_eeg_where_no_electrode_is_named(tmp_path):
    frame = frame_of(TRUTH).set_axis(["timestamps", "eeg_0", "eeg_1", "eeg_2", "eeg_3", "stim"], axis="columns")
    assert_is_read(saved(tmp_path, frame.assign(battery=TRUTH.eeg[:, 0])), TRUTH)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1700000000.020,oops,1,1,1,1,0", 'line 7 has "oops" under TP9'),
        ('1700000000.020,"1,234",1,1,1,1,0', 'line 7 has "1,234" under TP9, which is ambiguous'),
        ("#REF!,1,1,1,1,1,0", 'line 7 has "#REF!" under timestamps'),
        (",1,1,1,1,1,0", "line 7 .* no time stamp"),
        ("1e308,1,1,1,1,1,0", "line 7 .* no time stamp"),
        ("1700000000.020,1,5,1,1,1,1,0", "line 7 has more cells"),
        ('1700000000.020,"1,1,1,1,1,0', "rows cannot be told apart"),
        ("," * 5000, "the limit is 4,096"),
    ],
    ids=["word", "thousands", "error", "no stamp", "huge stamp", "too long", "open quote", "too wide"],
)
def test_a_faulty_row_is_refused(tmp_path, row, message):
    with pytest.raises(AnalysisError, match=rf"a\.csv: .*{message}"):
        read_recording(saved(tmp_path, "\n".join([HEADER, *ROWS[:5], row, *ROWS[6:]])), NAMES)


def test_stamps_that_a_spreadsheet_has_rounded_away_are_refused(tmp_path):
    with pytest.raises(AnalysisError, match="do not advance"):
        read_recording(saved(tmp_path, MUSE_FRAME.assign(timestamps="1.7E+09")), NAMES)


@pytest.mark.parametrize("text", [HEADER, f"{HEADER}\n{ROWS[0]}\n", "%OpenBCI Raw EEG Data\n", openbci_text([])])
def test_a_recording_that_was_stopped_at_once_is_a_false_start(tmp_path, text):
    with pytest.raises(NoTrialsError):
        read_recording(saved(tmp_path, text), NAMES)


@pytest.mark.parametrize(
    "text",
    [
        "timestamp,stim,rt,correct,block,trial\n" + "1700000000,1,0.4,1,1,1\n" * 20,
        "timestamps,X,Y,Z,Marker0\n" + "1700000000,1,1,1,0\n" * 20,
        "time,Fz,Cz\n" + "0.004,1,1\n" * 20,
        brainflow_text(np.random.default_rng(0).normal(size=(20, 8))),
        brainflow_text(np.full((20, 9), START_S)),
    ],
    ids=["answers", "accelerometer", "averages", "numbers", "brainflow's accelerometer"],
)
def test_other_tables_are_no_recordings(tmp_path, text):
    assert not is_recording(saved(tmp_path, text))
