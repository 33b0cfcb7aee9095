"""Files written by other programs, read back to the sample."""

import json
import shutil
from contextlib import closing

import edfio
import mne
import numpy as np
import pybv
import pytest
from scipy import io

from facecar.acquisition.xdf_writer import XdfWriter
from facecar.analysis.errors import AnalysisError
from facecar.analysis.preprocessing.steps import preprocess
from facecar.analysis.readers.formats import main_file, read_recording
from facecar.analysis.readers.inputs import find_recordings
from facecar.analysis.settings import AnalysisSettings
from facecar.inspection import inspect_file
from tests.recordings import START, header

RATE, LABELS, NAMES = 256, ["Fp1", "Cz", "P7", "EOG"], {"10": "face", "20": "car"}
MICROVOLTS = np.random.default_rng(0).normal(0, 5, (4, 40 * RATE))
EVENTS = {1001: 10, 2502: 20, 7777: 10, 9000: 20}


def as_raw(annotations=()):
    raw = mne.io.RawArray(MICROVOLTS * 1e-6, mne.create_info(["FP1", "Cz", "T5", "EOG"], RATE, "eeg"), first_samp=0)
    marks = [(sample / RATE, 0, str(code)) for sample, code in EVENTS.items()] + list(annotations)
    return raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)))


def levels(resting=0):
    channel = np.full(MICROVOLTS.shape[1], resting)
    for sample, code in EVENTS.items():
        channel[sample : sample + 5] += code
    return channel


def brainvision(folder):
    events = np.array(list(EVENTS.items()))
    pybv.write_brainvision(
        data=MICROVOLTS * 1e-6, sfreq=RATE, ch_names=LABELS, fname_base="a", folder_out=folder, events=events
    )
    return folder / "a.vhdr"


def edf(folder):
    signals = [
        edfio.EdfSignal(row, RATE, label=f"EEG {name}-REF", physical_dimension="uV")
        for row, name in zip(MICROVOLTS[:3], LABELS, strict=False)
    ]
    signals.append(edfio.EdfSignal(MICROVOLTS[3] / 1000, RATE, label="EOG", physical_dimension="mV"))
    annotations = [edfio.EdfAnnotation(sample / RATE, None, str(code)) for sample, code in EVENTS.items()]
    edfio.Edf(signals, annotations=[*annotations, edfio.EdfAnnotation(1, None, "Gerät")]).write(folder / "a.edf")
    return folder / "a.edf"


def biosemi(folder):
    signals = [
        edfio.BdfSignal(row, RATE, label=name, physical_dimension="uV")
        for row, name in zip(MICROVOLTS, LABELS, strict=True)
    ]
    status = levels(0x1DFF00).astype(float)  # The amplifier's state, and eight unconnected lines.
    signals.append(edfio.BdfSignal(status, RATE, label="Status", physical_range=(-(2**23), 2**23 - 1)))
    edfio.Bdf(signals).write(folder / "a.bdf")
    return folder / "a.bdf"


def eeglab(folder, annotations=()):
    mne.export.export_raw(folder / "a.set", as_raw(annotations))
    return folder / "a.set"


def fif(folder, annotations=()):
    """With every event twice, on a trigger channel and as an annotation, and not from sample 0."""
    raw = mne.io.RawArray(
        np.vstack([MICROVOLTS * 1e-6, levels()]),
        mne.create_info([*LABELS, "STI 014"], RATE, ["eeg"] * 4 + ["stim"]),
        999,
    )
    raw.set_annotations(as_raw(annotations).annotations).save(folder / "a_raw.fif")
    return folder / "a_raw.fif"


def packed_fif(folder):
    as_raw().save(folder / "a_raw.fif.gz")
    return folder / "a_raw.fif.gz"


def xdf_with_trigger_channel(folder):
    with closing(XdfWriter(folder / "a.xdf")) as writer:
        stream = writer.add_stream(header("amp", "EEG", 5, RATE, "float32", [*LABELS, "TRG"]))
        values = np.vstack([MICROVOLTS, levels()]).T.astype(np.float32)
        writer.write_samples(stream, START + np.arange(len(values)) / RATE, values)
    return folder / "a.xdf"


def bids(folder):
    """With a table as a German spreadsheet saves it, inherited channel types, and a derivative to pass over."""
    place = folder / "sub-01" / "eeg"
    pybv.write_brainvision(
        data=MICROVOLTS * 1e-6, sfreq=RATE, ch_names=LABELS, fname_base="sub-01_task-a_eeg", folder_out=place
    )
    rows = "".join(f"{sample / RATE};0;Bild;{code}\n".replace(".", ",") for sample, code in EVENTS.items())
    (place / "sub-01_task-a_events.tsv").write_text(f"Onset;Duration;Trial_Type;Value\n{rows}", "utf-16")
    (folder / "task-a_channels.tsv").write_text("name\ttype\tstatus\nEOG\tVEOG\tgood\nCz\tEEG\tbad\n")
    (folder / "dataset_description.json").write_text("{}")
    shutil.copytree(folder / "sub-01", folder / "derivatives" / "sub-01")
    return place / "sub-01_task-a_eeg.vhdr"


def assert_reads_right(path, names=NAMES):
    recording = read_recording(path, names)
    (raw,) = recording.segments
    assert (raw.ch_names, raw.info.get_channel_types(), raw.info["sfreq"]) == (LABELS, ["eeg"] * 3 + ["eog"], RATE)
    np.testing.assert_allclose(raw.get_data() * 1e6, MICROVOLTS, atol=0.001)
    np.testing.assert_allclose(recording.trials["onset_s"] * RATE, list(EVENTS), atol=1e-3)
    assert list(recording.trials["label"]) == ["face", "car", "face", "car"]
    return recording


@pytest.mark.parametrize("write", [brainvision, edf, biosemi, eeglab, fif, packed_fif, xdf_with_trigger_channel, bids])
def test_every_format_is_recognised_and_read_to_the_sample(tmp_path, write):
    path = write(tmp_path)
    assert list(find_recordings([tmp_path])[0].values()) == [[path]]
    recording = assert_reads_right(path)
    assert recording.segments[0].info["bads"] == (["Cz"] if write is bids else [])
    found = inspect_file(path)
    assert (found.streams[0].samples, found.streams[0].rate) == (40 * RATE, RATE)
    assert sum(found.events.values()) - found.events.get("Gerät", 0) == 4


def edit(path, old, new, encoding="utf-8"):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding)


@pytest.mark.parametrize(
    ("code", "encoding"), [("10", "latin-1"), ("S 10", "utf-16"), ("s10", "utf-8-sig"), ("Stimulus/S 10", "latin-1")]
)
def test_brainvision_renamed_in_any_encoding_and_with_terse_markers(tmp_path, code, encoding):
    brainvision(tmp_path)
    assert "S 10,1002," in (tmp_path / "a.vmrk").read_text("utf-8")  # Positions count from 1.
    edit(tmp_path / "a.vmrk", "Codepage=UTF-8", "; Gerät")
    edit(tmp_path / "a.vmrk", "S 10", "s10", encoding)
    edit(tmp_path / "a.vhdr", "Codepage=UTF-8", "", encoding)
    for suffix in (".vhdr", ".vmrk", ".eeg"):
        (tmp_path / f"a{suffix}").rename(tmp_path / f"b{suffix}")
    (tmp_path / "a.eeg").write_bytes(bytes(9999))  # Another recording has taken the old name.
    assert_reads_right(main_file(tmp_path / "b.eeg"), {code: "face", "S 20": "car"})


def test_brainvision_that_is_cut_incomplete_or_lying_says_so(tmp_path):
    path = brainvision(tmp_path)
    (tmp_path / "a.eeg").write_bytes((tmp_path / "a.eeg").read_bytes()[: 8000 * 16 + 3])
    assert "1 marker(s) lie beyond the end" in read_recording(path, NAMES).notes[1]
    (tmp_path / "a.vmrk").unlink()
    with pytest.raises(AnalysisError, match=r"no markers.*a\.vmrk, is not beside it"):
        read_recording(path, NAMES)
    (tmp_path / "a.eeg").unlink()
    with pytest.raises(AnalysisError, match=r"samples, a\.eeg, are not beside it"):
        read_recording(path, NAMES)
    edit(path, "NumberOfChannels=4", "NumberOfChannels=4000000000")
    with pytest.raises(AnalysisError, match="limit is 4,096"):
        read_recording(path, NAMES)


@pytest.mark.parametrize("suffix", [".vhdr", ".edf", ".bdf", ".set", ".fif", ".csv"])
@pytest.mark.parametrize("content", [b"", np.random.default_rng(0).bytes(3000)], ids=["empty", "noise"])
def test_what_is_no_recording_is_refused_by_name(tmp_path, suffix, content):
    (tmp_path / f"a{suffix}").write_bytes(content)
    with pytest.raises(AnalysisError, match=f"a{suffix}: "):
        read_recording(tmp_path / f"a{suffix}", NAMES)


def test_a_header_that_claims_more_samples_than_there_are(tmp_path):
    fields = {name: value for name, value in io.loadmat(eeglab(tmp_path)).items() if name[0] != "_"}
    io.savemat(tmp_path / "a.set", fields | {"data": "a.fdt", "pnts": 2e12}, appendmat=False)
    (tmp_path / "a.fdt").write_bytes(bytes(64))
    with pytest.raises(AnalysisError, match=r"describes 32,000,000,000,000 bytes of samples, but a\.fdt has 64"):
        read_recording(tmp_path / "a.set", NAMES)


def paused_brainvision(folder):
    path = brainvision(folder)
    with (folder / "a.vmrk").open("a") as file:
        file.write("Mk90=New Segment,,2601,1,0,20200101120000000000\n")
    return path


@pytest.mark.parametrize(
    ("write", "lengths"),
    [
        (paused_brainvision, [2600, 7640]),
        (lambda folder: eeglab(folder, [(2599.5 / RATE, 3, "boundary")]), [2600, 7640]),
        (lambda folder: fif(folder, [(2600 / RATE, 100 / RATE, "BAD_dropout")]), [2600, 7540]),
    ],
    ids=["brainvision", "eeglab", "fif"],
)
def test_a_pause_or_dropout_costs_its_epoch_and_moves_no_marker(tmp_path, write, lengths):
    recording = read_recording(write(tmp_path), NAMES)
    assert [len(segment) for segment in recording.segments] == lengths
    for trial, sample in zip(recording.trials.itertuples(), EVENTS, strict=True):
        at_marker = recording.segments[trial.segment].get_data()[:, round(trial.onset_s * RATE)]
        np.testing.assert_allclose(at_marker * 1e6, MICROVOLTS[:, sample], atol=0.001)
    fates = preprocess([recording], ["face", "car"], AnalysisSettings()).trials["fate"]
    assert list(fates) == ["kept", "EEG missing", "kept", "kept"]


def test_a_span_marked_bad_costs_its_epoch_and_splits_nothing(tmp_path):
    recording = read_recording(fif(tmp_path, [(7777 / RATE + 1.5, 0.2, "BAD_cough")]), NAMES)
    fates = preprocess([recording], ["face", "car"], AnalysisSettings(filters={"resample_hz": 128})).trials["fate"]
    assert (len(recording.segments), list(fates)) == (1, ["kept", "kept", "marked bad in the file", "kept"])


def test_a_discontinuous_edf_keeps_its_markers_on_their_samples(tmp_path):
    data = edf(tmp_path).read_bytes()
    start = int(data[184:192])
    record = (len(data) - start) // 40
    head = data[:192] + b"EDF+D" + data[197:236] + b"30      " + data[244:start]
    (tmp_path / "a.edf").write_bytes(head + data[start : start + 15 * record] + data[start + 25 * record :])
    recording = read_recording(tmp_path / "a.edf", NAMES)
    assert [(gap.start_s, gap.seconds) for gap in recording.dropouts] == [(15, 10)]
    assert list(recording.trials["segment"]) == [0, 0, 1, 1]
    np.testing.assert_allclose(recording.trials["onset_s"] * RATE, [1001, 2502, 7777 - 6400, 9000 - 6400], atol=0.01)


def test_markers_called_face_and_car_need_no_names(tmp_path):
    path = bids(tmp_path)
    rows = "".join(f"{sample / RATE}\t0\t{NAMES[str(code)].title()}\n" for sample, code in EVENTS.items())
    path.with_name("sub-01_task-a_events.tsv").write_text(f"onset\tduration\ttrial_type\n{rows}")
    path.with_suffix(".json").write_text(json.dumps({"Simulated": True}))
    assert assert_reads_right(path, {}).simulated
    path.with_suffix(".json").write_text("[" * 100_000)
    assert "eeg.json is not usable JSON" in assert_reads_right(path, {}).notes[0]


@pytest.mark.parametrize("name", ["test", "testv2"])
def test_real_brainvision_markers_are_sample_exact(public_data, name):
    recording = read_recording(public_data / "brainvision" / f"{name}.vhdr", {"253": "a", "R255": "b"})
    assert list(recording.trials["onset_s"] * 1000) == pytest.approx([486, 4935, 5999])
    stored = np.fromfile(public_data / "brainvision" / "test.eeg", "<i2").reshape(-1, 32)
    np.testing.assert_allclose(recording.segments[0].get_data(["Fp1"])[0], stored[:, 0] * 0.5e-6, rtol=1e-6)


def test_folders_that_loop_or_nest_without_end(tmp_path):
    path = edf(tmp_path)
    (tmp_path / "loop").symlink_to(tmp_path, target_is_directory=True)
    assert find_recordings([tmp_path])[0] == {"": [path]}
    tmp_path.joinpath(*"abcdefghijklm").mkdir(parents=True)
    with pytest.raises(AnalysisError, match="12 levels"):
        find_recordings([tmp_path])
