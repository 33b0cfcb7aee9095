"""No stream, however odd, ends the recording of the others. They are made by liblsl's own calls, as a vendor's are."""

import ctypes
import uuid

import numpy as np
from pylsl.lib import lib

from facecar.acquisition import lsl
from facecar.acquisition.recorder import RecordingJob, start_recorder
from facecar.acquisition.roster import Selection
from tests.recordings import load_streams

LIMITS = np.iinfo(np.int64)


def info(name, channels=1, sample_format="int32", rate=0):
    return lsl.library().StreamInfo(name, "Misc", channels, rate, sample_format, uuid.uuid4().hex)


def test_int64_and_other_odd_streams_leave_a_whole_recording(tmp_path):
    pylsl = lsl.library()
    in_a_code_page = info("code page")
    lib.lsl_append_child_value(in_a_code_page.desc().e, b"unit", "µV".encode("cp1252"))
    infos = {
        "sound": info("sound"),
        "int64": info("int64", 2, "int64"),
        "code page": in_a_code_page,
        "no stamps": info("no stamps", rate=100),
        "no channels": info("no channels", 0),
        "too wide": info("too wide", 5000),
    }
    outlets = {name: pylsl.StreamOutlet(description) for name, description in infos.items()}
    addresses = [lsl.address_of(outlet.get_info()) for outlet in outlets.values()]
    with start_recorder(RecordingJob(tmp_path / "a.xdf", Selection(addresses), is_supervised=False)) as recorder:
        recorder.wait_until_ready()
        # pylsl cannot send int64 on Windows either.
        extremes = (ctypes.c_int64 * 2)(LIMITS.min, LIMITS.max)
        assert lib.lsl_push_sample_l(outlets["int64"].obj, extremes) == 0
        for stamp in (lsl.clock(), np.nan, np.inf, 1.0, lsl.clock()):
            outlets["no stamps"].push_sample([3], stamp)
        outlets["code page"].push_sample([2])
        outlets["sound"].push_sample([1])
        state = recorder.stop()

    streams = load_streams(tmp_path / "a.xdf", dejitter_timestamps=False, synchronize_clocks=False)
    assert {name: stream["time_series"].tolist() for name, stream in streams.items()} == {
        "sound": [[1]],
        "int64": [[LIMITS.min, LIMITS.max]],
        "code page": [[2]],
        "no stamps": [[3]] * 5,
    }
    assert streams["code page"]["info"]["desc"][0]["unit"] == ["µV"]
    no_channels, too_wide = sorted(state.notices)
    assert "cannot be recorded: it has no channels" in no_channels
    assert "5,000 channels" in too_wide
