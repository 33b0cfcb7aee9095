"""Recordings over a modelled link that stalls, whose samples' true times are known."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from facecar import api
from facecar.analysis.readers.sitting_timing import measure_light
from facecar.analysis.readers.timeline import locate, split_at_gaps, wander_s
from facecar.analysis.readers.xdf_session import open_session
from facecar.analysis.settings import ReadingSettings
from facecar.inspection import inspect_file
from tests.radio_link import LOSSES_IN_A_BACKLOG, START, Link, every, links, with_a_loss
from tests.recordings import write_xdf


def worst_error_s(stretches, true, link):
    """Jitter makes stamps later by half its range on average, and nothing in them can tell that."""
    errors = [
        stretch.times(0, stretch.stop - stretch.start) - true[stretch.start : stretch.stop] for stretch in stretches
    ]
    return np.abs(np.concatenate(errors) - link.jitter_s / 2).max()


@given(links())
def test_stalls_leave_one_stretch_with_every_sample_at_its_true_time(link):
    true, stamps = link.received()
    stretches = split_at_gaps(stamps, link.rate)
    assert [(stretch.start, stretch.stop) for stretch in stretches] == [(0, len(stamps))]
    assert worst_error_s(stretches, true, link) < 0.0002 + link.jitter_s / 5
    assert wander_s(stretches, stamps) < 0.01


@given(links().flatmap(with_a_loss))
def test_a_loss_splits_once_and_no_sample_is_given_a_wrong_time(link):
    true, stamps = link.received()
    earlier, later = stretches = split_at_gaps(stamps, link.rate)
    assert worst_error_s(stretches, true, link) < 0.0002 + link.jitter_s / 3
    assert (later.start - earlier.stop) / link.rate < link.late_s + 0.1


@pytest.mark.parametrize("link", LOSSES_IN_A_BACKLOG)
def test_a_loss_while_the_link_catches_up_gives_no_sample_a_wrong_time(link):
    true, stamps = link.received()
    earlier, later = stretches = split_at_gaps(stamps, link.rate)
    assert worst_error_s(stretches, true, link) < 0.001
    assert (later.start - earlier.stop) / link.rate < link.late_s


def test_a_link_that_stalls_again_and_again_before_it_has_caught_up_loses_nothing():
    link = Link(500, 1e-4, ((14.6, 2), (21.8, 2), (35.2, 0.1), (45.6, 0.35)), capacity=1.1, seconds=130)
    true, stamps = link.received()
    (stretch,) = split_at_gaps(stamps, link.rate)
    assert (stretch.start, stretch.stop) == (0, len(stamps))
    assert worst_error_s([stretch], true, link) < 0.001


@pytest.mark.parametrize("capacity", [1.2, 3])
def test_a_recording_may_begin_and_end_within_a_backlog(capacity):
    link = Link(stalls=every(8, 0.8, -0.2, 40), capacity=capacity, seconds=32.3)
    true, stamps = link.received()
    (stretch,) = split_at_gaps(stamps)
    assert worst_error_s([stretch], true, link) < 0.001
    assert list(locate([stretch], START + np.array([0.1, 31.7, 32.2]))[0]) == [0, 0, -1]


def test_a_loss_too_small_to_repeat_a_trial_still_splits_a_stall():
    link = Link(stalls=((10, 0.35),), losses=((10.1, 0.008),), packet=1)
    true, stamps = link.received()
    stretches = split_at_gaps(stamps)
    assert len(stretches) == 2
    assert worst_error_s(stretches, true, link) < 0.0002


def recorded(path, link):
    """With a wave 100 ms after each marker. Many of them fall into stalls."""
    true, stamps = link.received()
    onsets = START + np.arange(2, link.seconds - 2, 0.77)
    eeg = np.random.default_rng(0).normal(0, 0.5, (len(true), 2))
    eeg[:, 0] += 30 * np.exp(-(((true[:, None] - onsets - 0.1) / 0.02) ** 2)).sum(axis=1)
    return write_xdf(path, eeg, stamps, ["Oz", "Cz"], link.rate, [(onset, "1") for onset in onsets]), len(onsets)


@pytest.mark.parametrize(("stall_s", "capacity"), [(0.35, 100), (0.35, 1.06), (2, 2)])
def test_a_planted_wave_returns_at_its_latency_in_every_trial(tmp_path, stall_s, capacity):
    link = Link(1000, 1e-4, every(8, stall_s, 3, 40), capacity=capacity, packet=10, jitter_s=0.001, seconds=43)
    path, count = recorded(tmp_path / "a.xdf", link)
    raw, trials = api.read_raw(path, {"flash": "1"})
    assert not any(name.startswith("BAD") for name in raw.annotations.description)
    delays_s = np.arange(50, 151) / 1000
    waves = np.interp(trials["onset"].to_numpy()[:, None] + delays_s, raw.times, raw.get_data("Oz")[0])
    np.testing.assert_allclose(waves @ delays_s / waves.sum(axis=1), np.full(count, 0.1), atol=0.002, rtol=0)
    assert any("came late 5 time(s)" in note for note in trials.attrs["notes"])
    assert inspect_file(path).streams[0].gaps == []


def test_the_photodiode_is_timed_as_the_eeg_is_on_a_link_that_is_mostly_late(tmp_path):
    link = Link(1000, 1e-4, every(8, 0.35, 3, 60), ((33.5, 9),), capacity=1.06, packet=10, seconds=66)
    true, stamps = link.received()
    onsets = START + np.arange(2, 64, 0.77)
    light = np.searchsorted(onsets + 0.012, true) - np.searchsorted(onsets + 0.112, true)
    values = np.random.default_rng(0).normal(0, 1, (len(true), 2)) + np.outer(light, [0, 900])
    log = [(START, {"event": "sitting", "settings": {"timing": {"channel": "Light"}}})]
    log += [(onset, {"event": "flash"}) for onset in onsets]
    texts = [(time, json.dumps(entry)) for time, entry in log]
    path = write_xdf(tmp_path / "a.xdf", values, stamps, ["Oz", "Light"], link.rate, texts, stream="facecar-log")
    lag = measure_light(open_session(path, ReadingSettings()), None)
    assert (lag.shortest_ms, lag.longest_ms, lag.missed) == pytest.approx((12, 12, 0), abs=0.7)
    assert lag.flashes > 60


def test_inspect_gives_a_stall_that_lost_samples_as_one_gap(tmp_path):
    """The stall of 1 s keeps 0.8 s of samples, which a link of twice the rate makes up in another 0.8 s."""
    link = Link(stalls=every(8, 1, 3, 20), capacity=2, seconds=26)
    path, _ = recorded(tmp_path / "a.xdf", replace(link, losses=((11.4, 0.2),)))
    assert inspect_file(path).streams[0].gaps == [pytest.approx((11, 1.8), abs=0.08)]
