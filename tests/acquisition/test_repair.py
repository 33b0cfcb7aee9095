import logging
from contextlib import closing

import numpy as np
import pytest
import pyxdf

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.xdf_reader import read_xdf
from facecar.acquisition.xdf_repair import repair
from facecar.acquisition.xdf_writer import XdfWriter
from tests.recordings import header

LAB_RECORDERS = ["ssvep_example.xdf", "sub-P001_ses-S001_task-P300Checkboard_run-001_eeg.xdf", "clock_resets.xdf"]


@pytest.fixture
def ours(tmp_path):
    """A file, and its size after each block of three samples."""
    path, sizes = tmp_path / "whole.xdf", []
    with closing(XdfWriter(path, {"participant": "01"})) as writer:
        signal = writer.add_stream(header("amp", "EEG", 1, 100, "int16"))
        markers = writer.add_stream(header("codes", "Markers", 1, 0, "string"))
        writer.write_clock_offset(signal, 0.0, 0.0)
        for block in range(4):
            writer.write_boundary()
            counts = np.arange(3 * block, 3 * block + 3, dtype=np.int16)
            writer.write_samples(signal, counts / 100, counts[:, None])
            sizes.append(path.stat().st_size)
            writer.write_samples(markers, counts[:1] / 100, np.array([["é".encode() * block]], object))
    return path, sizes


def strictly_loaded(path, caplog):
    """pyxdf takes it without complaint, and each footer tells the truth."""
    caplog.clear()
    streams = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)[0]
    assert [record for record in caplog.records if record.levelno >= logging.WARNING] == []
    for stream in streams:
        assert int(stream["footer"]["info"]["sample_count"][0]) == len(stream["time_stamps"])
    return streams


def counts_in(streams):
    return streams[0]["time_series"].ravel().tolist() if streams else []


def test_a_cut_at_every_byte_keeps_each_whole_chunk_and_is_stated(ours, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)  # Thousands of them would take minutes.
    (path, sizes), cut, out = ours, tmp_path / "cut.xdf", tmp_path / "out.xdf"
    for length in range(path.stat().st_size):
        cut.write_bytes(path.read_bytes()[:length])
        expected = list(range(3 * sum(size <= length for size in sizes)))
        assert repair(cut, out).damage, length
        assert counts_in(strictly_loaded(out, caplog)) == expected, length
        assert "repaired" in read_xdf(out).header
        out.unlink()
        direct = read_xdf(cut)
        assert direct.problems, length
        assert (direct.streams[0].values[:].ravel().tolist() if direct.streams else []) == expected, length


def test_the_loss_is_stated_in_bytes_and_samples(ours, tmp_path):
    path, sizes = ours
    path.write_bytes(path.read_bytes()[: sizes[2] - 1])
    loss = repair(path, tmp_path / "out.xdf").losses
    assert loss == [
        'The file is cut short or damaged: its last 42 bytes, which began a block of 3 samples of "amp", are lost.'
    ]


def test_zeros_from_a_power_cut_cost_only_the_stretch_up_to_the_next_boundary(ours, tmp_path, caplog):
    (path, sizes), data = ours, bytearray(ours[0].read_bytes())
    data[sizes[1] - 25 : sizes[1] + 5] = bytes(30)
    path.write_bytes(data + bytes(4096))
    assert len(repair(path, tmp_path / "out.xdf").losses) == 2
    assert counts_in(strictly_loaded(tmp_path / "out.xdf", caplog)) == [0, 1, 2, 6, 7, 8, 9, 10, 11]
    assert read_xdf(path).streams[0].values[:].ravel().tolist() == [0, 1, 2, 6, 7, 8, 9, 10, 11]


@pytest.mark.parametrize("name", LAB_RECORDERS)
def test_labrecorders_files_cut_at_seeded_bytes(public_data, tmp_path, caplog, name):
    data = (public_data / "xdf" / name).read_bytes()
    whole = pyxdf.load_xdf(public_data / "xdf" / name, synchronize_clocks=False, dejitter_timestamps=False)[0]
    most = max(len(stream["time_stamps"]) for stream in whole)
    for length in [*np.random.default_rng(0).integers(len(data) // 5, len(data), 4), len(data) - 1, len(data)]:
        (tmp_path / "cut.xdf").write_bytes(data[:length])
        assert bool(repair(tmp_path / "cut.xdf", tmp_path / f"{length}.xdf").losses) == (length < len(data))
        assert (tmp_path / "cut.xdf").read_bytes() == data[:length]
        streams = strictly_loaded(tmp_path / f"{length}.xdf", caplog)
        for kept, original in zip(streams, whole, strict=True):
            count = len(kept["time_stamps"])
            np.testing.assert_array_equal(kept["time_stamps"], original["time_stamps"][:count])
            assert np.asarray(kept["time_series"]).tolist() == np.asarray(original["time_series"][:count]).tolist()
        assert max(len(stream["time_stamps"]) for stream in streams) / most == pytest.approx(
            length / len(data), abs=0.03
        )


def test_repair_overwrites_nothing_and_refuses_what_is_no_xdf(ours, tmp_path):
    before = ours[0].read_bytes()
    with pytest.raises(AcquisitionError, match="never overwritten"):
        repair(ours[0], ours[0])
    (tmp_path / "text.xdf").write_text("run,trial")
    with pytest.raises(AcquisitionError, match="not an XDF file"):
        repair(tmp_path / "text.xdf", tmp_path / "out.xdf")
    assert (ours[0].read_bytes(), (tmp_path / "out.xdf").exists()) == (before, False)
