import ctypes
import os
import sys
import threading
import time
from contextlib import closing, suppress
from types import SimpleNamespace

import pytest
import serial

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.events import Event
from facecar.acquisition.settings import TriggerSettings
from facecar.task import trigger_ports
from facecar.task import triggers as triggers_module
from facecar.task.triggers import Triggers
from tests.studies import wait_for

only_linux = pytest.mark.skipif(sys.platform != "linux", reason="pyparallel's device is Linux's.")


class ModelPort:
    """It notes each byte with its thread. While `flowing` is clear, a write hangs as a driver's might."""

    drain_s = 0.0

    def __init__(self, can_block):
        self.can_block = can_block
        self.flowing = threading.Event()
        self.flowing.set()
        self.written = []
        self.threads = []

    def write(self, byte):
        self.flowing.wait()
        self.threads.append(threading.current_thread())
        self.written.append(byte)
        return True

    def discard_unsent(self):
        return 0

    def close(self):
        self.flowing.wait()


@pytest.fixture
def clock(monkeypatch):
    """The triggers' clock stands still until the test turns it, so that no verdict depends on the machine's load."""
    turned = SimpleNamespace(time=0.0)
    monkeypatch.setattr(triggers_module, "lsl", SimpleNamespace(clock=lambda: turned.time))
    monkeypatch.setattr(triggers_module, "_HANDOVER_S", 0)
    return turned


@pytest.fixture
def patient(monkeypatch):
    """On a loaded machine the thread may be late, which is not what these tests are about."""
    monkeypatch.setattr(triggers_module, "_LATEST_OTHER_S", 10)
    monkeypatch.setattr(triggers_module, "_CLOSING_S", 10)


def opened(port, pulse_ms=10):
    triggers = Triggers(TriggerSettings(pulse_ms=pulse_ms), port)
    wait_for(lambda: port.written == [0])
    return triggers


@pytest.mark.parametrize(("pulse_ms", "expected"), [(10, [0, 10, 0, 13, 0, 174, 0]), (0, [10, 13, 174])])
def test_each_code_is_one_byte(trigger_box, patient, pulse_ms, expected):
    with closing(Triggers(TriggerSettings(port=trigger_box.port, pulse_ms=pulse_ms))) as triggers:
        for code in (10, None, 13, 174):  # A terminal would translate the first two.
            triggers.send(Event("any", 0, code))
    assert (trigger_box.received(), triggers.sent, triggers.failed) == (expected, 3, 0)


@pytest.mark.parametrize("can_block", [False, True])
def test_a_code_waits_for_the_pulse_before_it_but_the_task_does_not(clock, can_block):
    port = ModelPort(can_block)
    triggers = opened(port)
    triggers.send(Event("answer", clock.time, 5))
    triggers.send(Event("fixation", clock.time, 73))
    wait_for(lambda: triggers.sent == 1)
    clock.time += 0.009
    time.sleep(0.02)
    assert port.written == [0, 5]
    clock.time += 0.002
    wait_for(lambda: triggers.sent == 2)
    assert (port.written, triggers.failed) == ([0, 5, 0, 73], 0)


@pytest.mark.parametrize("can_block", [False, True])
@pytest.mark.parametrize(("answer_lasted_s", "counts"), [(0.001, (1, 1)), (0.006, (2, 0))])
def test_a_stimulus_cuts_an_answers_pulse_short(clock, can_block, answer_lasted_s, counts):
    port = ModelPort(can_block)
    triggers = opened(port)
    triggers.send(Event("answer", clock.time, 5))
    wait_for(lambda: triggers.sent == 1)
    clock.time += answer_lasted_s
    triggers.send(Event("stimulus", clock.time, 11))
    wait_for(lambda: port.written == [0, 5, 11])
    assert (port.threads[-1] is threading.current_thread()) == (not can_block)
    assert (triggers.failed, triggers.sent) == counts[::-1]

    clock.time += 0.009
    time.sleep(0.02)
    assert port.written == [0, 5, 11], "The answer's zero must not end the stimulus's pulse."
    clock.time += 0.002
    wait_for(lambda: port.written == [0, 5, 11, 0])


def test_a_stimulus_that_is_long_past_gets_no_pulse(clock):
    port = ModelPort(can_block=False)
    triggers = opened(port)
    triggers.send(Event("stimulus", clock.time - 0.03, 11))
    assert (port.written, triggers.sent, triggers.failed) == ([0], 0, 1)


def test_a_driver_that_hangs_holds_up_nothing_and_no_code_is_made_up_for(clock):
    port = ModelPort(can_block=True)
    triggers = opened(port)
    port.flowing.clear()
    for code in (10, 20, 30):
        triggers.send(Event("stimulus", clock.time, code))
        time.sleep(0.05)
        clock.time += 1
    assert (triggers.sent, triggers.failed) == (0, 3)
    triggers.close()
    port.flowing.set()
    wait_for(lambda: 10 in port.written)  # The driver had this one already.
    time.sleep(0.05)
    assert ({20, 30} & set(port.written), triggers.sent, triggers.failed) == (set(), 0, 3)


@pytest.mark.timeout(20)
@pytest.mark.parametrize("can_block", [False, True])
def test_a_full_port_fails_its_codes_and_works_again_once_it_is_read(trigger_box, patient, monkeypatch, can_block):
    monkeypatch.setattr(trigger_ports.SerialPort, "can_block", can_block)
    with closing(Triggers(TriggerSettings(port=trigger_box.port, pulse_ms=0))) as triggers:
        filler = os.open(trigger_box.port, os.O_WRONLY | os.O_NONBLOCK | os.O_NOCTTY)
        for _ in range(3):  # The kernel moves some bytes on to a second buffer.
            with suppress(BlockingIOError):
                while True:
                    os.write(filler, b"\xff")
            time.sleep(0.05)
        os.close(filler)
        for code in (10, 20, 30):
            triggers.send(Event("any", 0, code))
        wait_for(lambda: triggers.failed == 3)
        with suppress(BlockingIOError):
            while True:
                assert set(trigger_box.received()) == {255}
        triggers.send(Event("any", 0, 40))
    assert trigger_box.received() == [40]


def test_bytes_that_stay_in_the_drivers_buffer_are_discarded_and_counted(trigger_box, patient, monkeypatch):
    discards = []
    with closing(Triggers(TriggerSettings(port=trigger_box.port))) as triggers:
        triggers.send(Event("any", 0, 10))
        wait_for(lambda: triggers.sent == 1)
        time.sleep(0.2)
        # A pseudo-terminal has no such buffer.
        monkeypatch.setattr(serial.Serial, "out_waiting", 2)
        monkeypatch.setattr(serial.Serial, "reset_output_buffer", lambda port: discards.append(port.name))
        triggers.send(Event("any", 0, 20))
    assert (triggers.sent, triggers.failed, discards) == (1, 1, [trigger_box.port])


def test_a_busy_computer_does_not_turn_a_sent_trigger_into_a_failed_one(trigger_box, monkeypatch):
    with (
        closing(Triggers(TriggerSettings(port=trigger_box.port, pulse_ms=0))) as triggers,
        monkeypatch.context() as patch,
    ):
        patch.setattr(os, "write", lambda *arguments, write=os.write: (write(*arguments), time.sleep(0.1))[0])
        triggers.send(Event("any", 0, 10))
    assert (trigger_box.received(), triggers.sent, triggers.failed) == ([10], 1, 0)


def test_an_unplugged_port_is_counted_and_stops_nothing():
    pty = pytest.importorskip("pty")
    box, port = pty.openpty()
    with closing(Triggers(TriggerSettings(port=os.ttyname(port)))) as triggers:
        os.close(box)
        os.close(port)
        triggers.send(Event("any", 0, 10))
    assert (triggers.sent, triggers.failed) == (0, 1)


def test_a_wrong_port_is_refused_with_the_remedy(tmp_path):
    with pytest.raises(AcquisitionError, match=r"COM9.*Ports found.*\[triggers\]"):
        Triggers(TriggerSettings(port=str(tmp_path / "COM9")))


@only_linux
def test_codes_reach_linuxs_parallel_port_through_psychopy_and_pyparallel(tmp_path, patient, monkeypatch):
    import fcntl

    levels = []

    def kernel(_, request, data=b""):
        if request == 0x40017086:  # PPWDATA of <linux/ppdev.h>.
            levels.append(data[0])
        return bytes(levels[-1:])

    monkeypatch.setattr(fcntl, "ioctl", kernel)
    (tmp_path / "parport0").touch()
    with closing(Triggers(TriggerSettings(port=str(tmp_path / "parport0")))) as triggers:
        for code in (10, 174):
            triggers.send(Event("any", 0, code))
    assert (levels[-5:], triggers.sent, triggers.failed) == ([0, 10, 0, 174, 0], 2, 0)


@only_linux
@pytest.mark.parametrize(
    ("name", "lacks_pyparallel", "message"),
    [
        ("{}/parport7", False, "Cannot open the parallel port.*No such file.*modprobe ppdev"),
        ("{}/parport7", True, "needs the package pyparallel"),
        ("0x378", False, 'no parallel port "0x378".*Linux a device'),
        ("LPT1", False, "by its address"),
    ],
)
def test_a_parallel_port_that_linux_cannot_use_is_refused(tmp_path, monkeypatch, name, lacks_pyparallel, message):
    if lacks_pyparallel:
        monkeypatch.setitem(sys.modules, "parallel", None)
    with pytest.raises(AcquisitionError, match=message):
        Triggers(TriggerSettings(port=name.format(tmp_path)))


@pytest.fixture
def inpout(monkeypatch):
    """A model of inpoutx64.dll with one port at 0xD010, under PsychoPy's own class for it."""
    from psychopy import parallel
    from psychopy.parallel._inpout import PParallelInpOut

    levels = []
    library = SimpleNamespace(
        levels=levels,
        IsInpOutDriverOpen=lambda: 1,
        Out32=lambda address, byte: address == 0xD010 and levels.append(byte),
        Inp32=lambda address: levels[-1] if address == 0xD010 else 0xFF,
    )
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(inpoutx64=library), raising=False)
    monkeypatch.setattr(parallel, "ParallelPort", PParallelInpOut)
    monkeypatch.setattr(trigger_ports, "sys", SimpleNamespace(platform="win32"))
    return library


def test_codes_reach_the_parallel_port_of_windows(inpout, patient):
    with closing(Triggers(TriggerSettings(port="0xD010"))) as triggers:
        triggers.send(Event("any", 0, 174))
    assert (inpout.levels[-3:], triggers.sent) == ([0, 174, 0], 1)


def test_no_dummy_port_stands_in_for_a_missing_address_driver_or_library(inpout, monkeypatch):
    with pytest.raises(AcquisitionError, match=r'No parallel port answers at "0x378".*Device Manager'):
        Triggers(TriggerSettings(port="0x378"))
    inpout.IsInpOutDriverOpen = lambda: 0
    with pytest.raises(AcquisitionError, match="its driver does not run"):
        Triggers(TriggerSettings(port="0xD010"))
    del ctypes.windll.inpoutx64
    with pytest.raises(AcquisitionError, match=r"inpoutx64\.dll, which was not found.*System32"):
        Triggers(TriggerSettings(port="0xD010"))
    monkeypatch.setattr(trigger_ports, "sys", SimpleNamespace(platform="darwin"))
    with pytest.raises(AcquisitionError, match="macOS neither"):
        Triggers(TriggerSettings(port="0xD010"))
