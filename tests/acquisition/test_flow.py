"""The recorder's count, on stamps of a modelled link whose losses are known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from facecar.acquisition.flow import FlowMeter, gaps_in, shortest_eeg_hole_s, with_its_block
from tests.radio_link import LOSSES_IN_A_BACKLOG, START, Link, links, with_a_loss

HOLE_S = 0.25


def metered(stamps, rate, block_s=0.05, declared_rate=None):
    declared_rate = rate if declared_rate is None else declared_rate
    meter = FlowMeter(1 / declared_rate if declared_rate else 0.0, HOLE_S)
    size = round(rate * block_s)
    for start in range(0, len(stamps), size):
        meter.add(stamps[start : start + size])
    return meter


@settings(max_examples=20)
@given(links())
def test_a_link_that_stalls_and_loses_nothing_has_no_hole(link):
    _, stamps = link.received()
    assert np.diff(stamps).max() > HOLE_S
    flow = metered(stamps, link.rate).flow
    assert (flow.gaps, flow.doubted_since) == ([], None)
    assert gaps_in(stamps, 1 / link.rate, HOLE_S) == []


@settings(max_examples=20)
@given(links().flatmap(with_a_loss))
def test_a_loss_is_one_hole_also_within_a_stall_and_the_file_gives_the_same(link):
    true, stamps = link.received()
    gaps = metered(stamps, link.rate).flow.gaps
    ((start, end),) = gaps
    before = np.diff(true).argmax()
    slack_s = link.jitter_s + link.packet / link.rate
    assert start - slack_s <= true[before] < true[before + 1] <= end + slack_s
    assert end - start < link.late_s + 0.6
    assert gaps_in(stamps, 1 / link.rate, HOLE_S) == gaps


@pytest.mark.parametrize("link", LOSSES_IN_A_BACKLOG)
def test_a_loss_while_the_link_catches_up_is_one_hole_from_the_stall_on(link):
    ((lost_at, lost_s),) = link.losses
    ((start, end),) = metered(link.received()[1], link.rate).flow.gaps
    assert start - START == pytest.approx(link.stalls[1][0], abs=0.03)
    assert lost_at - 0.03 < end - START < link.stalls[1][0] + link.late_s + lost_s


def test_a_step_is_in_doubt_until_the_count_stands_and_a_hole_if_the_stream_ends_first():
    _, stamps = Link(losses=((5, 0.4),), seconds=10).received()
    hole = pytest.approx((START + 5, START + 5.4), abs=0.01, rel=0)
    meter = metered(stamps[stamps < START + 6], 250)
    assert (meter.flow.gaps, meter.flow.doubted_since) == ([], pytest.approx(START + 5, abs=0.01, rel=0))
    meter.conclude()
    assert meter.flow.gaps == [hole]
    assert metered(stamps[stamps < START + 6.9], 250).flow.gaps == [hole]


def test_a_reconnected_stream_is_in_doubt_until_its_first_sample_tells_the_hole():
    meter = FlowMeter(1 / 250, HOLE_S)
    meter.add(np.array([700.0]))
    meter.reconnect()
    assert (meter.flow.gaps, meter.flow.doubted_since) == ([], 700)
    meter.add(np.array([3.0]), offset=700)
    assert (meter.flow.gaps, meter.flow.doubted_since) == ([(700, 703)], None)


def test_holes_in_quick_succession_do_not_put_off_the_verdict_for_ever():
    _, stamps = Link(losses=tuple((second, 0.3) for second in range(2, 30)), seconds=30).received()
    assert len(metered(stamps, 250).flow.gaps) >= 14
    assert len(gaps_in(stamps, 1 / 250, HOLE_S)) == 28


@pytest.mark.parametrize("declared_rate", [0, 125, 249, 251])
def test_the_count_needs_no_true_declared_rate(declared_rate):
    _, stamps = Link(stalls=((10, 0.6),), losses=((15, 0.4),), capacity=1.5, seconds=20).received()
    assert metered(stamps, 250, declared_rate=declared_rate).flow.gaps == [
        pytest.approx((START + 15, START + 15.4), abs=0.01, rel=0)
    ]


@settings(max_examples=20)
@given(phase_s=st.floats(0, 1), is_lost=st.booleans())
def test_with_one_chunk_a_second_and_more_patience_a_short_hole_is_still_told_from_a_stall(phase_s, is_lost):
    fault = ((10 + phase_s, 0.55),)
    true, arrivals = Link(losses=fault if is_lost else (), stalls=() if is_lost else fault, packet=1).received()
    # As BrainFlow's example does: all that has come is pushed once a second, and dated back from then.
    pushed = np.ceil(arrivals)
    following = np.searchsorted(pushed, pushed, "right") - 1 - np.arange(len(true))
    gaps = gaps_in(pushed - following / 250, 1 / 250, shortest_eeg_hole_s(stall_s=2.5))
    assert bool(gaps) == is_lost
    if is_lost:
        assert any(with_its_block(gap, 2.5)[1] > START + 10 + phase_s + 0.5 for gap in gaps)
