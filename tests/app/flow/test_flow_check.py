"""`check` on a link that stalls."""

import numpy as np
import pytest

from facecar.acquisition.stream_header import Channel, StreamHeader
from facecar.checks import flow
from tests.radio_link import START, Link, every

HEADER = StreamHeader("amp", "EEG", 250, "float32", [Channel("Cz")], {})


class Replay:
    """Stands in for the clock and for the stream, so that listening can begin at any moment of a stall."""

    header = HEADER

    def __init__(self, link, begin_s):
        self.now = START + begin_s
        self._packets = link.received()[1].reshape(-1, link.packet)
        self._next = np.searchsorted(self._packets[:, -1], self.now)

    def sleep(self, seconds):
        self.now += seconds

    def clock_offset(self, _):
        return 0.0

    def pull(self):
        first, self._next = self._next, np.searchsorted(self._packets[:, -1], self.now)
        stamps = self._packets[first : self._next].ravel()
        return [(stamps, np.zeros((len(stamps), 1)))] if len(stamps) else []


@pytest.fixture
def findings(monkeypatch):
    def listen(link, begin_s):
        replay = Replay(link, begin_s)
        monkeypatch.setattr(flow, "Subscription", lambda _: replay)
        monkeypatch.setattr(flow, "time", replay)
        monkeypatch.setattr(flow.lsl, "clock", lambda: replay.now)
        heard = flow.listen(None)
        return flow.check_flow(heard, stall_s=0.5), flow.check_rate(heard, needed=250)

    return listen


@pytest.mark.parametrize(("stall_s", "capacity"), [(0.35, 100), (0.35, 1.1), (1.5, 100), (1.5, 2)])
def test_stalls_pass_wherever_they_fall(findings, stall_s, capacity):
    link = Link(clock_error=1e-4, stalls=every(8, stall_s, 4, 30), capacity=capacity, jitter_s=0.004)
    for begin_s in np.arange(0, 8, 0.23):
        assert "failed" not in [finding.verdict for finding in findings(link, begin_s)], begin_s


def test_a_stall_that_would_pause_the_task_is_mentioned(findings):
    finding, _ = findings(Link(stalls=((1, 1.0),)), 0)
    assert (finding.verdict, "lost nothing" in finding.text) == ("note", True)


@pytest.mark.parametrize("at_s", [0.2, 1.5, 2.7])
@pytest.mark.parametrize("is_within_stall", [False, True])
def test_a_loss_fails_also_within_a_stall_and_in_the_last_moment(findings, at_s, is_within_stall):
    link = Link(stalls=((at_s, 0.4),), losses=((at_s, 0.1),)) if is_within_stall else Link(losses=((at_s, 0.3),))
    finding, _ = findings(link, 0)
    assert (finding.verdict, "loses samples" in finding.text) == ("failed", True)


def test_a_stream_that_dies_fails(findings):
    assert findings(Link(seconds=2), 0)[0].verdict == "failed"
