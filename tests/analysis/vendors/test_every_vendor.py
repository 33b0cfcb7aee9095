"""What holds for every vendor's format."""

from dataclasses import replace

import pytest

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers import formats
from tests.vendor_recordings import PLAIN, PLAIN_NET, assert_refused, events_of, gdf_of, patched, reworded
from tests.writers import ant, egi, nedf, neuroscan, nihon_kohden
from tests.writers.bci2000 import write_bci2000
from tests.writers.curry import write_curry
from tests.writers.persyst import write_persyst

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
