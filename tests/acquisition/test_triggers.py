import os
import time
from contextlib import closing

import pytest

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.events import Event
from facecar.acquisition.settings import TriggerSettings
from facecar.acquisition.triggers import Triggers


@pytest.mark.parametrize(("pulse_ms", "expected"), [(10, [0, 10, 0, 13, 0, 174, 0]), (0, [10, 13, 174])])
def test_each_code_is_one_byte_and_lasts_its_pulse(trigger_box, pulse_ms, expected):
    with closing(Triggers(TriggerSettings(port=trigger_box.port, pulse_ms=pulse_ms))) as triggers:
        began = time.monotonic()
        for code in (10, None, 13, 174):  # A terminal would translate the first two.
            triggers.send(Event("any", 0, code))
        assert time.monotonic() - began >= 2 * pulse_ms / 1000
    assert (trigger_box.received(), triggers.sent, triggers.failed) == (expected, 3, 0)


def test_a_busy_computer_does_not_turn_a_sent_trigger_into_a_failed_one(trigger_box, monkeypatch):
    with (
        closing(Triggers(TriggerSettings(port=trigger_box.port, pulse_ms=0))) as triggers,
        monkeypatch.context() as patch,
    ):
        patch.setattr(os, "write", lambda *arguments, write=os.write: (write(*arguments), time.sleep(0.05))[0])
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
