"""Samples in the forms that the formats allow, and files that belong together."""

import gzip
import shutil
import warnings

import numpy as np
import pytest

from facecar import api
from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.formats import files_of, main_file
from facecar.analysis.readers.inputs import find_recordings
from facecar.analysis.readers.mne_files import opening
from tests.small_recordings import (
    CODES,
    MICROVOLTS,
    ONSETS,
    SITES,
    as_raw,
    assert_samples,
    assert_trials,
    cautions,
    edit,
    eeg_stream,
    marker_stream,
    notes,
    pulses,
    read,
    set_events,
    write_bdf,
    write_brainvision,
    write_edf,
    write_fif,
    write_set,
)
from tests.writers import xdf


def annotated_edf(folder):
    return write_edf(folder / "a.edf", annotations=zip(ONSETS, CODES, strict=True))


def packed_fif(folder):
    path = write_fif(folder / "a_raw.fif", as_raw())
    path.write_bytes(gzip.compress(path.read_bytes(), 1))
    return path


WRITERS = {
    "BDF": lambda folder: write_bdf(folder / "a.bdf", pulses()),
    "EDF": annotated_edf,
    "BrainVision": write_brainvision,
    "EEGLAB": lambda folder: write_set(folder / "a.set", MICROVOLTS, set_events()),
    "FIF": lambda folder: write_fif(folder / "a_raw.fif", as_raw()),
    "packed FIF": packed_fif,
    "XDF": lambda folder: xdf.write_xdf(folder / "a.xdf", eeg_stream(), marker_stream()),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_format_is_told_by_its_content(tmp_path, kind):
    path = WRITERS[kind](tmp_path)
    for name in (path.name.upper(), "b.edf", "b.bdf", "b.xdf", "b.bak", "b"):
        path = path.rename(tmp_path / name)
        recording = read(main_file(path))
        assert recording.account.format == kind.removeprefix("packed ")
        assert_samples(recording)
        assert_trials(recording)
        if name.isupper():
            assert find_recordings([tmp_path])[0] == {"": [path]}


def test_a_discontinuous_edf_in_capitals_and_one_that_does_not_say_so(tmp_path):
    data = annotated_edf(tmp_path).read_bytes()
    start = int(data[184:192])
    record = (len(data) - start) // 50
    records = data[start : start + 2 * record] + data[start + 4 * record :]
    for kind in (b"EDF+D", b"EDF+C"):
        (tmp_path / "A.EDF").write_bytes(data[:192] + kind + data[197:236] + b"48      " + data[244:start] + records)
        recording = read(tmp_path / "A.EDF")
        assert [(gap.start_s, gap.seconds) for gap in recording.dropouts] == [(2, 2)]
        np.testing.assert_allclose(recording.trials["onset_s"], ONSETS[1:] - 4, atol=1e-4)


@pytest.mark.parametrize(
    ("start", "text", "message"),
    [
        (252, b"9999", "limit is 4,096"),
        (184, b"512     ", "header claims 512 bytes"),
        (244, b"soon    ", "duration of a record is 'soon'"),
        (256 + 9 * 216, b"99999999" * 9, "claims records of"),
    ],
)
def test_an_edf_header_that_lies_is_refused(tmp_path, start, text, message):
    path = annotated_edf(tmp_path)
    data = path.read_bytes()
    path.write_bytes(data[:start] + text + data[start + len(text) :])
    with pytest.raises(AnalysisError, match=f"a.edf: .*{message}"):
        read(path)


@pytest.mark.parametrize(("name", "kind"), [("INT_16", ">i2"), ("INT_32", ">i4"), ("IEEE_FLOAT_32", ">f4")])
def test_big_endian_brainvision(tmp_path, name, kind):
    path = write_brainvision(tmp_path)
    edit(path, "BinaryFormat=IEEE_FLOAT_32", f"BinaryFormat={name}\nUseBigEndianOrder=YES\nDataOffset=6")
    steps = np.rint(MICROVOLTS * 10)
    path.with_suffix(".eeg").write_bytes(b"vendor" + steps.T.astype(kind).tobytes())
    assert_samples(read(path), steps / 10)


@pytest.mark.parametrize("point", [".", ","])
@pytest.mark.parametrize("orientation", ["VECTORIZED", "MULTIPLEXED"])
def test_brainvision_as_text(tmp_path, orientation, point):
    path = write_brainvision(tmp_path)
    by_channel = orientation == "VECTORIZED"
    edit(path, "DataFormat=BINARY", "DataFormat=ASCII")
    edit(path, "Orientation=MULTIPLEXED", f"Orientation={orientation}")
    skipped = f"SkipLines={int(not by_channel)}\nSkipColumns={int(by_channel)}"
    edit(path, "[Binary Infos]", f"[ASCII Infos]\nDecimalSymbol={point}\n{skipped}")
    cells = np.char.mod("%.3f", MICROVOLTS * 10)
    table = np.column_stack([SITES, cells])
    lines = [" ".join(row).replace(".", point) for row in (table if by_channel else table.T)]
    path.with_suffix(".eeg").write_text("\r\n".join(lines))
    assert_samples(read(path))
    path.with_suffix(".eeg").write_text("\n".join(lines)[:-20])
    with pytest.raises(AnalysisError, match=r"a\.eeg: its text does not fit its header"):
        read(path)


def test_brainvisions_comment_is_free_text_and_its_filters_are_read_where_they_stand(tmp_path):
    path = write_brainvision(tmp_path)
    edit(path, "[Comment]", "[Comment]\nChannels\n--------\n#  Name  Phys. Chn.\n1  Fz  1\nNumberOfChannels=2\n")
    recording = read(path)
    assert_samples(recording)
    assert recording.setup.cutoffs_hz == {}
    edit(path, "Phys. Chn.\n1  Fz  1", "Low Cutoff [s]  High Cutoff [Hz]\n1  Fz  10  70")
    assert read(path).setup.cutoffs_hz == {"Fz": (pytest.approx(0.0159, abs=1e-4), 70)}


def test_the_marker_file_that_the_header_names_wins_over_a_namesake(tmp_path):
    path = write_brainvision(tmp_path)
    (tmp_path / "a.vmrk").rename(tmp_path / "corrected.vmrk")
    edit(path, "MarkerFile=a.vmrk", "MarkerFile=C:\\EEG\\Corrected.vmrk")
    shutil.copy(tmp_path / "corrected.vmrk", tmp_path / "a.vmrk")
    assert read(path).cautions == []
    write_brainvision(tmp_path / "old", codes=3 - CODES).with_suffix(".vmrk").replace(tmp_path / "a.vmrk")
    recording = read(path)
    assert_trials(recording)
    assert "names corrected.vmrk for its markers, but a.vmrk is there too, and differs" in cautions(recording)
    assert {tmp_path / "corrected.vmrk", tmp_path / "a.vmrk"} <= set(files_of(path))


def test_renamed_brainvision_files_are_not_mixed_with_the_recording_that_took_their_name(tmp_path):
    write_brainvision(tmp_path, "run1")
    for ending in (".vhdr", ".vmrk", ".eeg"):
        (tmp_path / f"run1{ending}").rename(tmp_path / f"run2{ending}")
    assert "names run1.eeg, which is not there" in notes(read(tmp_path / "run2.vhdr"))
    write_brainvision(tmp_path, "run1", 3 - CODES, -MICROVOLTS)
    recording = read(tmp_path / "run2.vhdr")
    assert_samples(recording)
    assert_trials(recording)
    assert "names run1.eeg for its samples, but run2.eeg is there too" in cautions(recording)
    (tmp_path / "run2.vmrk").unlink()
    with pytest.raises(AnalysisError, match=r"run1\.vmrk, now belong to another header"):
        read(tmp_path / "run2.vhdr")


def test_a_renamed_eeglab_data_set_likewise(tmp_path):
    write_set(tmp_path / "run2.set", MICROVOLTS, set_events(), "run1.fdt")
    (tmp_path / "run1.fdt").rename(tmp_path / "run2.fdt")
    write_set(tmp_path / "run1.set", -MICROVOLTS, set_events(), "run1.fdt")
    assert read(tmp_path / "run1.set").cautions == []
    recording = read(main_file(tmp_path / "run2.fdt"))
    assert_samples(recording)
    assert "names run1.fdt for its samples, but run2.fdt is there too" in cautions(recording)
    (tmp_path / "run2.fdt").unlink()
    assert "belongs to another data set" in cautions(read(tmp_path / "run2.set"))


def test_a_librarys_warning_about_the_file_becomes_a_note(tmp_path):
    with opening(tmp_path, "FIF") as said:
        warnings.warn("Loading an EDF with mixed sampling\nfrequencies.", RuntimeWarning, stacklevel=1)
        warnings.warn("This argument will go.", DeprecationWarning, stacklevel=1)
    assert said == ['The library that reads FIF warned: "Loading an EDF with mixed sampling frequencies."']


def test_a_unit_in_the_settings_is_that_of_the_stored_samples_or_else_applied_after_the_files(tmp_path):
    path = write_brainvision(tmp_path)
    assert_samples(read(path, unit="uV"))
    assert_samples(read(path, unit="V"))
    edit(path, "µV", "mV")
    assert_samples(read(path, unit="uV"))
    recording = read(path, unit="mV")
    assert_samples(recording)
    assert "applied after the file's own" in notes(recording)


def test_a_copy_in_another_format_is_refused_and_a_second_run_is_not(tmp_path):
    events = {"face": 1, "car": 2}
    original = annotated_edf(tmp_path)
    copy = write_brainvision(tmp_path, "copy", microvolts=MICROVOLTS.round() + 40)
    with pytest.raises(AnalysisError, match="begins with the same EEG"):
        api.read_raw([original, copy], events)
    second_run = write_brainvision(tmp_path, "second", microvolts=np.roll(MICROVOLTS, 1000, axis=1))
    _, trials = api.read_raw([original, second_run], events)
    assert len(trials) == 2 * len(CODES)
