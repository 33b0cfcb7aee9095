import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.xdf_reader import read_xdf
from facecar.acquisition.xdf_survey import survey
from facecar.acquisition.xdf_writer import XdfWriter
from tests.recordings import header, load_streams

FORMATS = {"int8": "i1", "int16": "i2", "int32": "i4", "int64": "i8", "float32": "f4", "double64": "f8"}


def round_trip(number_format, values, blocks):
    stamps = 100 + np.arange(len(values)) / 250
    with tempfile.TemporaryDirectory() as folder:
        with closing(XdfWriter(Path(folder) / "a.xdf")) as writer:
            stream = writer.add_stream(header("s", "EEG", values.shape[1], 250, number_format))
            for rows in np.array_split(np.arange(len(values)), blocks):
                writer.write_samples(stream, stamps[rows], values[rows])
                writer.write_boundary()
        loaded = load_streams(Path(folder) / "a.xdf", dejitter_timestamps=False)["s"]
    np.testing.assert_array_equal(loaded["time_stamps"], stamps)
    footer = loaded["footer"]["info"]
    totals = [float(footer[name][0]) for name in ("sample_count", "first_timestamp", "last_timestamp")]
    assert totals == [len(values), stamps[0], stamps[-1]]
    return loaded["time_series"]


@pytest.mark.parametrize("number_format", FORMATS)
@given(data=st.data())
def test_numbers_come_back_through_pyxdf(number_format, data):
    values = data.draw(
        arrays(FORMATS[number_format], st.tuples(st.sampled_from([1, 7, 255, 256, 600]), st.integers(1, 5)))
    )
    np.testing.assert_array_equal(round_trip(number_format, values, data.draw(st.integers(1, 4))), values, strict=True)


@given(st.lists(st.lists(st.text() | st.just("é" * 200), min_size=2, max_size=2), min_size=1), st.integers(1, 3))
def test_texts_come_back_through_pyxdf(rows, blocks):
    values = np.array([[text.encode() for text in row] for row in rows], dtype=object)
    assert round_trip("string", values, blocks) == rows


def write_drifting(path):
    stamps = 10 + np.arange(100.0)
    with closing(XdfWriter(path, {"participant": "a<b>é"})) as writer:
        stream = writer.add_stream(header("s", "EEG", 1, 1, "float32", ["Cz"]))
        writer.write_samples(stream, stamps, np.ones((100, 1), np.float32))
        for time in stamps[::5]:
            writer.write_clock_offset(stream, time, 3 + 1e-4 * time)
    return stamps


def test_clock_offsets_bring_stamps_to_the_recorders_clock(tmp_path):
    stamps = write_drifting(tmp_path / "a.xdf")
    file = read_xdf(tmp_path / "a.xdf")
    np.testing.assert_allclose(file.streams[0].stamps[:], stamps + 3 + 1e-4 * stamps, atol=1e-6, rtol=0)
    assert (file.header["participant"], file.streams[0].header.channels[0].label) == ("a<b>é", "Cz")
    assert file.problems == []


def test_an_existing_file_is_never_overwritten(tmp_path):
    (tmp_path / "a.xdf").write_bytes(b"precious")
    with pytest.raises(AcquisitionError, match="never overwritten"):
        XdfWriter(tmp_path / "a.xdf")
    assert (tmp_path / "a.xdf").read_bytes() == b"precious"


def test_the_formats_own_examples(public_data):
    minimal = read_xdf(public_data / "xdf" / "minimal.xdf").streams[0]
    assert (minimal.values[:].shape, minimal.stamps[:][0]) == ((9, 3), pytest.approx(5.0))
    empty = read_xdf(public_data / "xdf" / "empty_streams.xdf")
    assert sorted(len(stream.values) for stream in empty.streams) == [0, 0, 1, 10]
    assert sum("holds no samples" in problem for problem in empty.problems) == 2


@pytest.mark.parametrize("name", ["minimal", "clock_resets", "empty_streams", "ssvep_example"])
def test_the_survey_finds_what_pyxdf_finds(public_data, name):
    path = public_data / "xdf" / f"{name}.xdf"
    raw, synced = (
        pyxdf.load_xdf(path, synchronize_clocks=sync, dejitter_timestamps=False)[0] for sync in (False, True)
    )
    surveyed = survey(path, lambda stream: list(range(len(stream.channels)))).streams
    for ours, theirs, on_one_clock in zip(surveyed, raw, synced, strict=True):
        np.testing.assert_array_equal(ours.stamps, theirs["time_stamps"])
        np.testing.assert_allclose(ours.times, on_one_clock["time_stamps"], atol=0.005, rtol=0)
        values = (
            [[text.decode() for text in row] for row in ours.values] if ours.header.is_text else ours.values.tolist()
        )
        assert values == np.asarray(theirs["time_series"]).tolist()


def test_the_reader_gives_pyxdfs_samples_and_times_in_any_blocks(public_data):
    for path in (public_data / "xdf").glob("*.xdf"):
        for ours, theirs in zip(
            read_xdf(path).streams, pyxdf.load_xdf(path, dejitter_timestamps=False)[0], strict=True
        ):
            np.testing.assert_allclose(ours.stamps[:], theirs["time_stamps"], atol=1e-5, rtol=0)
            if not ours.header.is_text and len(ours.values):
                read = [ours.values[start : start + 997] for start in range(0, len(ours.values), 997)]
                np.testing.assert_array_equal(np.vstack(read), theirs["time_series"], strict=True)


def test_one_late_offset_bends_no_line_and_a_closing_senders_garbage_is_dropped(tmp_path):
    stamps = 10 + np.arange(100.0)
    with closing(XdfWriter(tmp_path / "a.xdf")) as writer:
        stream = writer.add_stream(header("s", "EEG", 1, 1, "float32"))
        writer.write_samples(stream, np.append(stamps, 9e5), np.ones((101, 1), np.float32))
        for time in stamps[::5]:
            writer.write_clock_offset(stream, time, 3 + 1e-4 * time + 0.2 * (time == 90))
        writer.write_clock_offset(stream, 9e5, -9e5)
        writer.tallies[stream].samples = 100
    found = read_xdf(tmp_path / "a.xdf").streams[0].stamps[:]
    np.testing.assert_allclose(found, stamps + 3 + 1e-4 * stamps, atol=5e-5, rtol=0)


def test_missing_offsets_and_a_clock_reset_are_flagged(public_data):
    assert "has no clock offsets" in read_xdf(public_data / "xdf" / "minimal.xdf").problems[0]
    assert ["clock reset 1 time" in one for one in read_xdf(public_data / "xdf" / "clock_resets.xdf").problems] == [
        1,
        1,
    ]
