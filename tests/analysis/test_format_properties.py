"""Random recordings from independent writers, held against the truth and against MNE preloaded or pyxdf."""

import tempfile
import warnings
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import edfio
import eeglabio.epochs
import eeglabio.raw
import mne
import numpy as np
import pybv
import pytest
import pyxdf
from hypothesis import given, settings
from hypothesis import strategies as st

from facecar.acquisition import rows
from facecar.analysis.readers import edf_header, mne_files
from facecar.analysis.readers.formats import read_recording
from tests.writers import xdf

CAP = ["Fz", "Cz", "Pz", "Oz", "P7", "P8", "C3", "C4", "O1", "O2", "F3", "F4"]
CODES = (1, 2, 3, 6, 17, 130, 255)
NAMES = {str(code): str(code) for code in CODES}
HABITS = ("plain", "one sample", "held", "late line", "upper lines high", "keys")
EXAMPLES = settings(max_examples=20)


@dataclass(frozen=True)
class Truth:
    rate: int
    microvolts: np.ndarray
    samples: np.ndarray
    codes: np.ndarray

    @property
    def labels(self):
        return CAP[: len(self.microvolts)]

    @property
    def length(self):
        return self.microvolts.shape[1]


@pytest.fixture(autouse=True, scope="module")
def small_blocks():
    """So that every recording here is read in several blocks."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rows, "BLOCK_VALUES", 5003)
        patch.setattr(edf_header, "_LARGE_RECORD_BYTES", 1500)  # Longer ones are read a signal at a time.
        patch.setattr(mne_files, "_BLOCK_VALUES", 5003)
        yield


@st.composite
def truths(draw, rates=(128, 250, 256, 500, 1000)):
    """Events lie on multiples of four samples, and no two neighbours have one code."""
    rate = draw(st.sampled_from(rates))
    generator = np.random.default_rng(draw(st.integers(0, 999)))
    shape = draw(st.integers(1, len(CAP))), rate * draw(st.integers(8, 14))
    microvolts = generator.normal(0, 8, shape) + draw(st.sampled_from([0, 300, -5000]))
    slots = np.sort(generator.choice(np.arange(1, shape[1] // 64 - 1), 12, replace=False))
    codes = np.array(CODES)[np.cumsum(generator.integers(1, len(CODES), len(slots))) % len(CODES)]
    return Truth(rate, microvolts, 64 * slots + 4 * generator.integers(0, 4, len(slots)), codes)


def port_levels(truth, habit):
    levels = np.zeros(truth.length, np.int64)
    for sample, code in zip(truth.samples, truth.codes, strict=True):
        levels[sample : {"one sample": sample + 1, "held": None}.get(habit, sample + 12)] = code
        if habit == "late line":
            levels[[sample, sample + 12]] = code & -code
    if habit == "keys":
        for number, sample in enumerate(truth.samples[:6]):
            levels[sample + (-8, 4, 4)[number % 3] : sample + (20, 8, 20)[number % 3]] |= 1 << 8 + number % 2
    return levels | (0x7F00 if habit == "upper lines high" else 0)


@contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def preloaded(reader, path, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return reader(path, preload=True, **options)


def assert_agrees(path, truth, theirs_v, step_uv=0.0):
    """Our samples are compared at the EEG's own sample times, whatever rate we give them."""
    recording = read_recording(path, NAMES)
    (segment,) = recording.segments
    ours_uv = segment.get_data(truth.labels, step=round(segment.rate / truth.rate)) * 1e6
    np.testing.assert_allclose(ours_uv, theirs_v * 1e6, atol=0.002)
    np.testing.assert_allclose(ours_uv, truth.microvolts, atol=step_uv + 0.002)
    np.testing.assert_allclose(recording.trials["onset_s"] * truth.rate, truth.samples, atol=0.01)
    assert list(recording.trials["label"]) == list(map(str, truth.codes))
    return recording


def assert_has_these_annotations(raw, truth):
    np.testing.assert_allclose((raw.annotations.onset - raw.first_time) * truth.rate, truth.samples, atol=0.3)
    assert [int(text.split("S")[-1]) for text in raw.annotations.description] == list(truth.codes)


def edf_signals(truth, signal_class, unit, widest_uv):
    scale = {"uV": 1, "mV": 1e-3}[unit]
    span = (-widest_uv * scale, widest_uv * scale)
    return [
        signal_class(row * scale, truth.rate, label=label, physical_dimension=unit, physical_range=span)
        for row, label in zip(truth.microvolts, truth.labels, strict=True)
    ]


@EXAMPLES
@given(truths(), st.sampled_from([2, 4, 0.5]), st.sampled_from([1, 2, 0.5, 0.25]), st.sampled_from(["uV", "mV"]))
def test_edf_whose_signals_have_different_rates(truth, heart_times, trigger_times, unit):
    """The heart's signal is a sine, which is known between its samples too."""

    def heartbeat(rate):
        return 500 * np.sin(2 * np.pi * 7 * np.arange(round(truth.length * rate / truth.rate)) / rate)

    heart_rate = max(64, truth.rate * heart_times)
    trigger_times = trigger_times if truth.rate * trigger_times % 1 == 0 else 1
    levels = port_levels(truth, "plain")[(np.arange(truth.length * trigger_times) / trigger_times).astype(int)]
    signals = edf_signals(truth, edfio.EdfSignal, unit, 6000)
    signals.append(edfio.EdfSignal(heartbeat(heart_rate), heart_rate, label="ECG", physical_dimension="uV"))
    signals.append(edfio.EdfSignal(levels.astype(float), truth.rate * trigger_times, label="Trigger"))
    signals.append(edfio.EdfSignal(np.linspace(95, 99, truth.length // truth.rate), 1, label="SpO2"))
    with scratch() as folder:
        edfio.Edf(signals).write(folder / "a.edf")
        theirs = preloaded(mne.io.read_raw_edf, folder / "a.edf", include=truth.labels)
        (segment,) = assert_agrees(folder / "a.edf", truth, theirs.get_data(), 6000 / 2**15).segments
        inner = slice(truth.rate // 4, -truth.rate // 4)
        np.testing.assert_allclose(segment.get_data(["ECG"])[0, inner] * 1e6, heartbeat(truth.rate)[inner], atol=2)


@EXAMPLES
@given(truths(), st.sampled_from([0.5, 1]), st.sampled_from(["uV", "mV"]), st.sampled_from([6000, 30_000]))
def test_edf_with_annotations(truth, record_s, unit, widest_uv):
    marks = [edfio.EdfAnnotation(n / truth.rate, None, str(c)) for n, c in zip(truth.samples, truth.codes, strict=True)]
    signals = edf_signals(truth, edfio.EdfSignal, unit, widest_uv)
    with scratch() as folder:
        edfio.Edf(signals, annotations=marks, data_record_duration=record_s).write(folder / "a.edf")
        theirs = preloaded(mne.io.read_raw_edf, folder / "a.edf")
        assert_agrees(folder / "a.edf", truth, theirs.get_data(), widest_uv / 2**15)
        assert_has_these_annotations(theirs, truth)


@EXAMPLES
@given(truths(), st.sampled_from(HABITS))
def test_bdf_with_a_status_channel(truth, habit):
    status = (port_levels(truth, habit) | 0x100000).astype(float)
    signals = edf_signals(truth, edfio.BdfSignal, "uV", 262_144)
    signals.append(edfio.BdfSignal(status, truth.rate, label="Status", physical_range=(-(2**23), 2**23 - 1)))
    with scratch() as folder:
        edfio.Bdf(signals).write(folder / "a.bdf")
        theirs = preloaded(mne.io.read_raw_bdf, folder / "a.bdf")
        assert_agrees(folder / "a.bdf", truth, theirs.get_data(truth.labels), 1 / 32)
        if habit != "late line":  # MNE gives such an event its second sample.
            events = mne.find_events(theirs, consecutive=True, shortest_event=1, mask=255)
            assert events[:, [0, 2]].T.tolist() == [list(truth.samples), list(truth.codes)]


@EXAMPLES
@given(
    truths(), st.sampled_from(["binary_int16", "binary_float32"]), st.sampled_from(["µV", "mV", "nV"]), st.booleans()
)
def test_brainvision(truth, number_format, unit, is_by_channel):
    resolution = {"µV": 0.5, "mV": 0.0005, "nV": 500}[unit]
    with scratch() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Encountered unsupported voltage units")
        events = np.column_stack([truth.samples, truth.codes])
        pybv.write_brainvision(
            data=truth.microvolts * 1e-6,
            sfreq=truth.rate,
            ch_names=truth.labels,
            fname_base="a",
            folder_out=folder,
            events=events,
            fmt=number_format,
            unit=unit,
            resolution=resolution,
        )
        if is_by_channel:
            stored = np.fromfile(folder / "a.eeg", "<i2" if "int" in number_format else "<f4")
            stored.reshape(truth.length, -1).T.tofile(folder / "a.eeg")
            header = (folder / "a.vhdr").read_text("utf-8").replace("=MULTIPLEXED", "=VECTORIZED")
            (folder / "a.vhdr").write_text(header, "utf-8")
        theirs = preloaded(mne.io.read_raw_brainvision, folder / "a.vhdr")
        assert_agrees(folder / "a.vhdr", truth, theirs.get_data(), 0.5)
        assert_has_these_annotations(theirs, truth)


@EXAMPLES
@given(truths())
def test_eeglab(truth):
    annotations = [list(map(str, truth.codes)), truth.samples / truth.rate, np.zeros(len(truth.codes))]
    with scratch() as folder:
        path = folder / "a.set"
        eeglabio.raw.export_set(str(path), truth.microvolts * 1e-6, truth.rate, truth.labels, annotations=annotations)
        theirs = preloaded(mne.io.read_raw_eeglab, path)
        assert_agrees(path, truth, theirs.get_data())
        assert_has_these_annotations(theirs, truth)


@EXAMPLES
@given(truths(), st.sampled_from(HABITS), st.sampled_from([0, 12_345]), st.sampled_from(["single", "double"]))
def test_fif_with_a_stimulus_channel(truth, habit, first_sample, number_format):
    info = mne.create_info([*truth.labels, "STI 014"], truth.rate, ["eeg"] * len(truth.labels) + ["stim"])
    raw = mne.io.RawArray(np.vstack([truth.microvolts * 1e-6, port_levels(truth, habit)]), info, first_sample)
    with scratch() as folder:
        raw.save(folder / "a_raw.fif", fmt=number_format)
        theirs = preloaded(mne.io.read_raw_fif, folder / "a_raw.fif")
        assert_agrees(folder / "a_raw.fif", truth, theirs.get_data("eeg"))
        if habit != "late line":
            events = mne.find_events(theirs, consecutive=True, shortest_event=1, mask=255)
            assert (events[:, [0, 2]] - [first_sample, 0]).T.tolist() == [list(truth.samples), list(truth.codes)]


@EXAMPLES
@given(truths(), st.sampled_from([".fif", ".set"]), st.sampled_from([0.1, 0.2, 0.35]))
def test_epochs(truth, ending, before_s):
    before = round(before_s * truth.rate)
    length = before + truth.rate // 2
    data = truth.microvolts[:, : 8 * length].reshape(len(truth.labels), 8, length).transpose(1, 0, 2) * 1e-6
    events = np.column_stack([np.arange(8) * length + before, np.zeros(8, int), truth.codes[:8]])
    event_id = {str(code): int(code) for code in truth.codes[:8]}
    written = mne.EpochsArray(
        data, mne.create_info(truth.labels, truth.rate, "eeg"), events, -before / truth.rate, event_id
    )
    with scratch() as folder:
        path = folder / f"a-epo{ending}"
        if ending == ".fif":
            written.save(path)
        else:
            eeglabio.epochs.export_set(
                str(path), data, truth.rate, events, *written.times[[0, -1]], truth.labels, event_id
            )
        theirs = mne.read_epochs(path) if ending == ".fif" else mne.io.read_epochs_eeglab(path)
        recording = read_recording(path, NAMES)
        (segment,) = recording.segments
        zeros = np.rint(recording.trials["onset_s"] * truth.rate).astype(int)
        ours = [segment.get_data(start=zero - before, stop=zero - before + length) for zero in zeros]
        np.testing.assert_allclose(ours, theirs.get_data(), atol=2e-9)
        np.testing.assert_allclose(ours, data, atol=2e-9)
        assert recording.epoch_window_s == pytest.approx(theirs.times[[0, -1]])
        assert list(recording.trials["label"]) == list(map(str, truth.codes[:8]))


@EXAMPLES
@given(
    truths(),
    st.sampled_from(["text", "numbers", *HABITS]),
    st.sampled_from([("microvolts", 1, "f4"), ("volts", 1e-6, "f8"), ("mV", 1e-3, "f4")]),
    st.sampled_from([0, -86_400.5]),
)
def test_xdf(truth, habit, scaling, clock_offset):
    unit, scale, number_format = scaling
    stamps = 700 + np.arange(truth.length) / truth.rate
    is_channel = habit in HABITS
    values = np.vstack([truth.microvolts * scale, *[port_levels(truth, habit)] * is_channel]).T
    labels = (*truth.labels, *["Trigger"] * is_channel)
    streams = [xdf.Stream("amp", "EEG", stamps, values.astype(number_format, order="C"), truth.rate, labels, unit)]
    if not is_channel:
        codes = truth.codes[:, None].astype(str if habit == "text" else "i4")
        streams.append(
            xdf.Stream("task", "Markers", stamps[truth.samples] - clock_offset, codes, clock_offset=clock_offset)
        )
    with scratch() as folder:
        path = xdf.write_xdf(folder / "a.xdf", *streams)
        eeg, *markers = pyxdf.load_xdf(path)[0]
        recording = assert_agrees(path, truth, eeg["time_series"].T[: len(truth.labels)].astype(float) * 1e-6 / scale)
        for stream in markers:
            np.testing.assert_allclose(
                recording.trials["onset_s"], stream["time_stamps"] - eeg["time_stamps"][0], atol=1e-6
            )
