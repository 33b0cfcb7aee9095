import sys
import time
import uuid

import numpy as np
import psutil
import pytest
import pyxdf

from facecar.acquisition import lsl
from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.recorder import RecordingJob, start_recorder
from facecar.acquisition.roster import Selection
from tests.processes import Said
from tests.studies import wait_for

OTHER_ROOM = """
import socket, sys, time, pylsl
socket.sethostname("other-room")
outlet = pylsl.StreamOutlet(pylsl.StreamInfo(sys.argv[1], "EEG", 1, 100, "int32", "same"))
print("sending", flush=True)
while True:
    outlet.push_sample([-1])
    time.sleep(0.01)
"""
ON_REQUEST = """
import os, sys, pylsl
outlet = pylsl.StreamOutlet(pylsl.StreamInfo(sys.argv[1], "Markers", 1, 0, "int32", "a"))
print("process", os.getpid(), flush=True)
for line in sys.stdin:
    outlet.push_sample([int(line)])
"""


def outlet(name, source_id, channels=1, rate=100):
    pylsl = lsl.library()
    return pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG" if rate else "Markers", channels, rate, "int32", source_id))


def address(sender):
    return StreamAddress.of(sender.get_info())


def send(recorder, sender, first, total):
    """Ten counts, once someone listens, and until the recorder has `total` samples."""
    assert sender.wait_for_consumers(20)
    sender.push_chunk(np.repeat(np.arange(first, first + 10), sender.channel_count).reshape(10, -1))
    return wait_for(
        lambda: (now := recorder.exchange()) and sum(one.flow.samples for one in now.streams) == total and now
    )


def recorded(path):
    return [stream["time_series"][:, 0].tolist() for stream in pyxdf.load_xdf(path)[0]]


@pytest.mark.parametrize(("source_ids", "rate"), [(("a", "a"), 100), (("", ""), 0), (("a", "b"), 100)])
def test_a_late_stream_that_leaves_and_returns_is_one_stream(tmp_path, source_ids, rate):
    name = uuid.uuid4().hex
    with start_recorder(RecordingJob(tmp_path / "a.xdf", Selection(choices=[name]))) as recorder:
        assert recorder.wait_until_ready().streams == []
        for life, source_id in enumerate(source_ids):
            state = send(recorder, outlet(name, source_id, rate=rate), 10 * life, 10 * life + 10)
    assert recorded(tmp_path / "a.xdf") == [list(range(20))]
    assert len(state.streams[0].flow.gaps) == bool(rate)


@pytest.mark.parametrize("accepts_changes", [True, False])
def test_a_stream_that_returns_with_other_channels_is_never_mixed_in(tmp_path, accepts_changes):
    first = outlet(name := uuid.uuid4().hex, "a")
    selection = Selection([address(first)], accepts_changes=accepts_changes)
    with start_recorder(RecordingJob(tmp_path / "a.xdf", selection)) as recorder:
        send(recorder, first, 0, 10)
        del first
        second = outlet(name, "a", channels=2)
        if accepts_changes:
            send(recorder, second, 10, 20)
        else:
            notices = wait_for(lambda: (state := recorder.exchange()) and state.notices)
            assert "came back with other channels" in notices[0]
    assert recorded(tmp_path / "a.xdf") == [list(range(10)), list(range(10, 20))][: 1 + accepts_changes]


def test_a_namesake_is_left_out_also_after_the_chosen_stream_has_gone(tmp_path):
    chosen, namesake = outlet(name := uuid.uuid4().hex, "a", rate=0), outlet(name, "b", rate=0)
    with start_recorder(RecordingJob(tmp_path / "a.xdf", Selection([address(chosen)], [name]))) as recorder:
        send(recorder, chosen, 0, 10)
        assert "is left out" in wait_for(lambda: (state := recorder.exchange()) and state.notices)[0]
        del chosen
        for _ in range(25):
            namesake.push_sample([-1])
            time.sleep(0.1)
    assert recorded(tmp_path / "a.xdf") == [list(range(10))]


def test_a_namesake_is_left_out_while_the_chosen_streams_program_is_slow_to_answer(tmp_path, spawn):
    name = uuid.uuid4().hex
    chosen = Said(spawn(sys.executable, "-c", ON_REQUEST, name))
    program = psutil.Process(int(chosen.wait_for(r"process (\d+)")))
    with start_recorder(RecordingJob(tmp_path / "a.xdf", Selection(choices=[name]))) as recorder:
        wait_for(lambda: (state := recorder.exchange()) and state.streams)
        program.suspend()
        namesake = outlet(name, "b", rate=0)
        assert namesake.wait_for_consumers(20)
        namesake.push_sample([-1])
        time.sleep(2.5)
        program.resume()
        print(7, file=chosen.process.stdin, flush=True)
        wait_for(lambda: (state := recorder.exchange()) and state.streams[0].flow.samples)
    assert recorded(tmp_path / "a.xdf") == [[7]]


def test_another_rooms_identical_amplifier_never_takes_the_place_of_ours(tmp_path, spawn, unshare):
    """liblsl's own recovery would switch to it."""
    ours = outlet(name := uuid.uuid4().hex, "same")
    assert "sending\n" in spawn(*unshare("--uts"), sys.executable, "-c", OTHER_ROOM, name).stdout
    with start_recorder(RecordingJob(tmp_path / "a.xdf", Selection([address(ours)], [name]))) as recorder:
        send(recorder, ours, 0, 10)
        del ours
        wait_for(lambda: (state := recorder.exchange()) and not state.streams[0].is_connected)
        time.sleep(1)
        send(recorder, outlet(name, "same"), 10, 20)
    assert recorded(tmp_path / "a.xdf") == [list(range(20))]
