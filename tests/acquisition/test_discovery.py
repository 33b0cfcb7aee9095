import os
import re
import shutil
import subprocess
import sys
import uuid
from dataclasses import replace

import pytest
from pydantic import ValidationError

from facecar.acquisition import lsl
from facecar.acquisition.addresses import StreamAddress, choices_for
from facecar.acquisition.discovery import find_eeg
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.settings import AcquisitionSettings

SEND = """
import pylsl
outlet = pylsl.StreamOutlet(pylsl.StreamInfo("far amplifier", "EEG", 1, 100, "float32", "far"))
print("sending", flush=True)
input()
"""
FIND = """
import sys
from facecar.acquisition.discovery import *
from facecar.acquisition.subscription import Subscription
try:
    print("connected to", Subscription(find_eeg(AcquisitionSettings.model_validate_json(sys.argv[1]))).address.name)
except AcquisitionError as error:
    print(error)
"""
RECORD_ELSEWHERE = """
import os
from facecar.acquisition.recorder import *
pylsl = lsl.library()
outlet = pylsl.StreamOutlet(pylsl.StreamInfo("near amplifier", "EEG", 1, 100, "float32", "near"))
os.mkdir("elsewhere")
os.chdir("elsewhere")
with start_recorder(RecordingJob(Path("a.xdf"), Selection([lsl.address_of(outlet.get_info())]))) as recorder:
    print(outlet.get_info().session_id(), recorder.wait_until_ready().streams[0].is_connected)
"""
REHEARSE = """
from facecar.acquisition.discovery import *
lsl.configure_for_rehearsal()
pylsl = lsl.library()
outlet = pylsl.StreamOutlet(pylsl.StreamInfo("rehearsed", "EEG", 1, 100, "float32", "rehearsed"))
print(find_eeg(AcquisitionSettings()).name)
"""


def outlet(name, source_id):
    return lsl.library().StreamOutlet(lsl.library().StreamInfo(name, "eeg", 1, 100, "float32", source_id))


def test_two_streams_of_one_name_are_refused_until_one_is_chosen():
    name, first, second = (uuid.uuid4().hex for _ in range(3))
    _outlets = outlet(name, first), outlet(name, second)
    with pytest.raises(AcquisitionError, match="Found 2 EEG streams") as refused:
        find_eeg(AcquisitionSettings(stream=name))
    assert first in str(refused.value)
    assert second in str(refused.value)
    assert find_eeg(AcquisitionSettings(stream=second)).source_id == second


def test_streams_that_differ_only_in_their_computer_are_told_apart_by_it():
    rooms = [StreamAddress(uuid.uuid4().hex, "amp", "EEG", host, "serial") for host in ("Room1", "room2")]
    assert choices_for(rooms) == '"amp@Room1" or "amp@room2"'
    assert [one.answers_to("serial@room1") for one in rooms] == [True, False]
    assert "cannot be told apart" in choices_for([rooms[0], replace(rooms[0], uid="other")])


def test_without_the_stream_the_message_says_what_is_there_and_how_to_look_further():
    _other = outlet("another amplifier", uuid.uuid4().hex)
    with pytest.raises(AcquisitionError, match=r'this computer.*another amplifier.*hosts = .*discovery = "network"'):
        find_eeg(AcquisitionSettings(stream="absent", wait_s=1.5))


@pytest.mark.parametrize("host", ["a}\n[multicast]", "two words", "", "a,b", "name\n"])
def test_a_host_cannot_break_the_configuration(host):
    with pytest.raises(ValidationError, match="no computer name"):
        AcquisitionSettings(hosts=(host,))


@pytest.fixture
def two_computers():
    """Two network namespaces, joined to each other and to nothing else."""
    if not shutil.which("ip") or os.geteuid() != 0:
        pytest.skip("Network namespaces need Linux, root and iproute2.")
    names = [f"facecar-{uuid.uuid4().hex[:8]}" for _ in range(2)]

    def ip(command, check=True):
        return subprocess.run(["ip", *command.split()], check=check, capture_output=True)

    try:
        wire = f"-n {names[0]} link add wire type veth peer name wire netns {names[1]}"
        for command in (*(f"netns add {name}" for name in names), wire):
            if (result := ip(command, check=False)).returncode:
                pytest.skip(f"This machine does not allow network namespaces: {result.stderr.decode().strip()}")
        for number, name in enumerate(names, start=1):
            ip(f"-n {name} address add 192.0.2.{number}/24 broadcast + dev wire")
            ip(f"-n {name} link set lo up")
            ip(f"-n {name} link set wire up")
            ip(f"-n {name} route add default dev wire")
        yield [["ip", "netns", "exec", name, sys.executable, "-c"] for name in names]
    finally:
        for name in names:
            ip(f"netns delete {name}", check=False)


SESSION = "[lab]\nSessionID = room 2\n[ports]\nBasePort = 17000\nMulticastPort = 16999\n"


def environment_without_a_labs_file(home):
    return {name: value for name, value in os.environ.items() if name != "LSLAPICFG"} | {"HOME": str(home)}


@pytest.mark.parametrize(
    ("settings", "ours", "theirs", "expected"),
    [
        ('{"wait_s": 1}', None, "", "No EEG stream found on this computer"),
        ('{"discovery": "network"}', None, "", "connected to far amplifier"),
        ('{"hosts": ["192.0.2.2"]}', None, "", "connected to far amplifier"),
        ("{}", SESSION, SESSION, "connected to far amplifier"),
        ('{"wait_s": 1}', SESSION, "", r"No EEG.* the lab's file .*lsl_api.cfg.* session \"room 2\""),
    ],
    ids=["by default", "network", "hosts", "the lab's session", "another session"],
)
def test_another_computer_is_reached_only_when_the_study_or_the_lab_says_so(
    two_computers, spawn, tmp_path, settings, ours, theirs, expected
):
    here, there = two_computers
    (tmp_path / "theirs.cfg").write_text(theirs + "[log]\nlevel = -3\n")
    if ours:
        (tmp_path / "lsl_api.cfg").write_text(ours)
    assert "sending\n" in spawn(*there, SEND, env={**os.environ, "LSLAPICFG": str(tmp_path / "theirs.cfg")}).stdout
    finder = spawn(*here, FIND, settings, env=environment_without_a_labs_file(tmp_path), cwd=tmp_path)
    assert re.search(expected, finder.communicate()[0])


def test_a_worker_gets_its_starters_configuration_in_any_folder(two_computers, spawn, tmp_path):
    (tmp_path / "lsl_api.cfg").write_text(SESSION)
    environment = environment_without_a_labs_file(tmp_path)
    starter = spawn(*two_computers[0], RECORD_ELSEWHERE, env=environment, cwd=tmp_path)
    assert starter.communicate()[0].split() == ["room", "2", "True"]


def test_a_rehearsal_needs_no_valid_file_but_anything_else_does(two_computers, spawn, tmp_path):
    environment = {**os.environ, "LSLAPICFG": str(tmp_path / "absent.cfg")}
    rehearsal = spawn(*two_computers[0], REHEARSE, env=environment)
    assert "absent.cfg: cannot be read" in spawn(*two_computers[0], FIND, "{}", env=environment).communicate()[0]
    assert rehearsal.communicate()[0] == "rehearsed\n"
