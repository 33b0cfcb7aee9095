import os
import sys
import time
import uuid

import numpy as np
import pytest

from facecar.acquisition import lsl
from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.events import Event, EventOutlets
from facecar.acquisition.recorder import RecordingJob, start_recorder
from facecar.acquisition.roster import Selection
from facecar.acquisition.xdf_reader import read_xdf
from tests.recordings import load_streams, log_of
from tests.studies import wait_for

BOUNDARY = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")


def counter_outlet():
    pylsl = lsl.library()
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("counter", "EEG", 2, 1000, "int32", uuid.uuid4().hex))
    return outlet, StreamAddress.of(outlet.get_info())


def test_everything_from_the_first_instant_to_the_last_is_recorded(tmp_path):
    (eeg, address), events = counter_outlet(), EventOutlets()
    sent = np.arange(40_000, dtype=np.int32).reshape(-1, 2)
    job = RecordingJob(tmp_path / "a.xdf", Selection([address, events.markers_address, events.log_address]))
    with start_recorder(job) as recorder:
        recorder.wait_until_ready()
        began = lsl.clock()
        events.send(Event("first", began, 10, {"side": "left"}))
        eeg.push_chunk(sent[:10])
        time.sleep(0.3)
        eeg.push_chunk(sent[10:])
        events.send(Event("last", began + 0.25))
        summary = recorder.stop()

    streams = load_streams(tmp_path / "a.xdf")
    np.testing.assert_array_equal(streams["counter"]["time_series"], sent)
    assert streams["facecar-markers"]["time_series"] == [["10"]]
    assert log_of(streams) == [
        {"event": "first", "code": 10, "serial": 0, "side": "left", "time": pytest.approx(began, abs=0.002, rel=0)},
        {"event": "last", "code": None, "serial": 1, "time": pytest.approx(began + 0.25, abs=0.002, rel=0)},
    ]
    assert [stream.flow.samples for stream in summary.streams] == [20_000, 1, 2]
    for stream in streams.values():
        assert int(stream["footer"]["info"]["sample_count"][0]) == len(stream["time_stamps"])
        assert len(stream["clock_times"]) >= 1
    assert BOUNDARY in (tmp_path / "a.xdf").read_bytes()


def test_a_silent_stream_raises_an_alarm_does_not_hang_the_stop_and_is_named(tmp_path):
    _outlet, address = counter_outlet()
    with start_recorder(RecordingJob(tmp_path / "a.xdf", Selection([address]))) as recorder:
        recorder.wait_until_ready()
        wait_for(lambda: (state := recorder.exchange()) and state.streams[0].stalled_s)
        assert recorder.stop().streams[0].flow.samples == 0
    assert read_xdf(tmp_path / "a.xdf").problems == ['The stream "counter" holds no samples.']


def test_the_recorders_refusal_reaches_its_starter(tmp_path):
    _outlet, address = counter_outlet()
    (tmp_path / "a.xdf").write_bytes(b"precious")
    with (
        start_recorder(RecordingJob(tmp_path / "a.xdf", Selection([address]))) as recorder,
        pytest.raises(AcquisitionError, match="never overwritten"),
    ):
        recorder.wait_until_ready()
    assert (tmp_path / "a.xdf").read_bytes() == b"precious"


def test_the_file_is_finished_when_the_starter_is_killed(tmp_path, spawn):
    outlet, address = counter_outlet()
    script = f"""
from pathlib import Path
from facecar.acquisition.recorder import *
recorder = start_recorder(RecordingJob(Path({os.fspath(tmp_path / "a.xdf")!r}), Selection([{address!r}])))
recorder.wait_until_ready()
input()
"""
    starter = spawn(sys.executable, "-c", script)
    wait_for(lambda: (tmp_path / "a.xdf").exists(), starter)
    outlet.push_chunk(np.ones((500, 2)))
    starter.kill()
    starter.stdout.read()  # The recorder holds the pipe until it has ended.
    file = read_xdf(tmp_path / "a.xdf")
    assert (len(file.streams[0].stamps), file.problems) == (500, [])
