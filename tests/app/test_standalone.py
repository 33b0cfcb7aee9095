"""`record`, `inspect` and `repair`, as a user calls them."""

import json
import re
import uuid
from contextlib import closing
from importlib import import_module

import numpy as np
import pytest
import pyxdf

from facecar.acquisition import lsl
from facecar.acquisition.xdf_writer import XdfWriter
from facecar.inspection import inspect_file
from tests.processes import Said, interrupt
from tests.recordings import START, header, load_streams, write_xdf
from tests.studies import FACECAR, refusal, succeed

NUMBERS = {"int8": "i1", "int16": "i2", "int32": "i4", "int64": "i8", "float32": "f4", "double64": "f8"}


def outlet(name, sample_format="int32", source_id=None):
    pylsl = lsl.library()
    sender = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Misc", 2, 0, sample_format, source_id or name))
    if sample_format == "int64":  # On Windows pylsl refuses to send these, although liblsl can.
        sender.do_push_chunk = import_module("pylsl.lib").lib.lsl_push_chunk_ltp
    return sender


@pytest.mark.parametrize("first_early", [0, 1])
def test_record_takes_every_stream_in_every_format_early_or_late(tmp_path, spawn, first_early):
    """In two turns, since the tests that run at once share LSL's 32 ports, and every search takes some too."""
    sent = {"string": [["", "چهره\n" * 100], ["a\0b", "2"]]}
    for name, kind in NUMBERS.items():
        limits = np.iinfo(kind) if name.startswith("int") else np.finfo(kind)
        sent[name] = np.array([[limits.min, limits.max], [0, 1]], kind).tolist()
    early = list(sent)[first_early::2]
    outlets = {f"early {name}": outlet(f"early {name}", name) for name in early}
    said = Said(spawn(*FACECAR, "record", "--out", tmp_path / "new" / "a.xdf"))
    said.wait_for("Writing to")
    outlets |= {f"late {name}": outlet(f"late {name}", name) for name in sent if name not in early}
    said.wait_for('Recording "(early|late) ', times=len(sent))
    for name, sender in outlets.items():
        sender.push_chunk(sent[name.split()[1]])
    interrupt(said.process)
    assert ("Saved" in said.to_the_end(), said.process.returncode) == (True, 0)
    streams = load_streams(tmp_path / "new" / "a.xdf")
    assert {name: np.asarray(streams[name]["time_series"], object).tolist() for name in outlets} == {
        name: sent[name.split()[1]] for name in outlets
    }
    listed = json.loads(succeed("inspect", tmp_path / "new" / "a.xdf", "--json"))["streams"]
    assert {(one["name"], one["channels"], one["samples"], one["rate"]) for one in listed} >= {
        (n, 2, 2, 0) for n in outlets
    }


def test_record_refuses_namesakes_takes_only_the_chosen_and_names_what_never_came(tmp_path):
    name, out = uuid.uuid4().hex, tmp_path / "a.xdf"
    _outlets = outlet(name, source_id=f"{name}-1"), outlet(name, source_id=f"{name}-2")
    assert f'--stream: "{name}-1" or "{name}-2"' in refusal("record", "--out", out, "--stream", name)
    assert 'Never found "absent"' in refusal("record", "--out", out, "--stream", "absent", "--duration", 0)
    assert not out.exists()
    said = refusal("record", "--out", out, "--stream", f"{name}-2", "--stream", "absent", "--duration", 1.5)
    assert 'Never found "absent". The rest is saved' in said
    assert [stream["info"]["source_id"] for stream in pyxdf.load_xdf(out)[0]] == [[f"{name}-2"]]
    assert "never overwritten" in refusal("record", "--out", out)


def test_inspect_and_repair_on_a_cut_copy_of_labrecorders_file(public_data, tmp_path):
    whole = json.loads(succeed("inspect", public_data / "xdf" / "clock_resets.xdf", "--json"))
    assert [(one["type"], one["channels"], one["samples"]) for one in whole["streams"]] == [
        ("Markers", 1, 175),
        ("EEG", 8, 27815),
    ]
    assert sum(whole["events"].values()) == 175
    (tmp_path / "cut.xdf").write_bytes((public_data / "xdf" / "ssvep_example.xdf").read_bytes()[:700_001])
    assert "cut short" in succeed("inspect", tmp_path / "cut.xdf")
    said = succeed("repair", tmp_path / "cut.xdf", "--out", tmp_path / "out.xdf")
    kept = len(load_streams(tmp_path / "out.xdf")["DSI7"]["time_stamps"])
    assert re.search(rf'block of \d+ samples of "DSI7", are lost(?s:.*)"DSI7": {kept:,} samples', said)
    assert inspect_file(tmp_path / "out.xdf").problems == []
    assert "absent.xdf: no such file" in refusal("inspect", tmp_path / "absent.xdf")


TRUE = START + np.arange(20_000) / 1000.012
BURSTS = np.repeat(TRUE[31::32], 32) + np.repeat(np.random.default_rng(0).uniform(0, 0.01, 625), 32)


@pytest.mark.parametrize(
    ("stamps", "rate", "marker_s", "problem"),
    [
        (BURSTS, 1000, START + 5, ""),
        (TRUE, 0, START + 5, ""),
        (np.delete(TRUE, slice(8000, 8300)), 1000, START + 5, "1 gap(s), 0.300 s in all, the first at 8.0 s"),
        (TRUE, 500, START + 5, "claims 500 Hz, but its time stamps give 1000.0 Hz"),
        (TRUE, 1000, 1.7e9, "on another clock"),
    ],
)
def test_inspect_tells_jitter_from_gaps_and_wrong_clocks(tmp_path, stamps, rate, marker_s, problem):
    found = inspect_file(
        write_xdf(tmp_path / "a.xdf", np.ones((len(stamps), 1)), stamps, ["Cz"], rate, [(marker_s, "1")])
    )
    assert [problem in one for one in found.problems] == [True] * bool(problem)
    assert found.streams[0].measured_rate == pytest.approx(1000.012, abs=0.1)


def test_markers_are_events_although_they_declare_a_rate_or_are_numbers(tmp_path):
    with closing(XdfWriter(tmp_path / "a.xdf")) as writer:
        for number_format, values in (
            ("float32", np.array([[2], [0], [3]], "f4")),
            ("string", np.array([[b"go"], [b"go"], [b"2"]], object)),
        ):
            stream = writer.add_stream(header(number_format, "Markers", 1, 100, number_format))
            writer.write_samples(stream, np.array([1.0, 1.01, 60]), values)
            writer.write_clock_offset(stream, 0, 0)
    found = inspect_file(tmp_path / "a.xdf")
    assert (found.events, found.problems) == ({"2": 2, "3": 1, "go": 2}, [])
