import numpy as np
import pytest

from facecar.acquisition.rows import BLOCK_VALUES
from facecar.analysis.readers.timeline import locate, measured_rate, split, split_at_gaps, times_at, wander_s

TRUE = 700 + np.arange(60_000) / 1000.012


def in_bursts(times, size=32):
    """Each block is stamped when it arrives, up to 10 ms late."""
    return times + np.repeat(np.random.default_rng(0).uniform(0, 0.01, len(times)), size)[: len(times)]


@pytest.mark.parametrize("stamps", [TRUE, in_bursts(TRUE), np.repeat(TRUE[::50], 50), np.round(TRUE, 2)])
def test_jitter_is_no_gap_and_the_true_rate_is_found(stamps):
    stretches = split_at_gaps(stamps)
    assert len(stretches) == 1
    assert measured_rate(stretches) == pytest.approx(1000.012, abs=0.03)


@pytest.mark.parametrize("lost", [2, 300, 5000])
def test_markers_keep_their_samples_on_both_sides_of_a_dropout(lost):
    stretches = split_at_gaps(np.delete(TRUE, slice(20_000, 20_000 + lost)))
    which, place = locate(stretches, TRUE[[19_990, 20_001, 20_010 + lost]])
    assert list(which) == [0, -1, 1]
    assert place[[0, 2]] == pytest.approx([19_990, 10], abs=0.01)


def test_dropouts_are_found_among_jitter_and_in_quick_succession():
    stamps = in_bursts(np.delete(TRUE, np.r_[20_000:20_300, 20_600:20_700, 40_000:40_100]))
    assert [stretch.start for stretch in split_at_gaps(stamps)] == [0, 20_000, 20_300, 39_600]


@pytest.mark.parametrize("count", [1500, 8000])
@pytest.mark.parametrize("place", [1, 9, 500, 501, -501, -500, -9, -1])
@pytest.mark.parametrize("jump_s", [0.3, 6000, -6000])
def test_a_jump_near_either_end_does_not_tilt_the_rest(count, place, jump_s):
    stamps = TRUE[:count] + jump_s * (np.arange(count) >= place % count)
    stretches = split_at_gaps(stamps)
    assert [stretch.start for stretch in stretches] == [0, place % count]
    np.testing.assert_allclose(times_at(stretches, np.arange(count)), stamps, atol=1e-6, rtol=0)


def test_a_late_first_or_last_block_is_no_gap():
    stamps = TRUE.copy()
    stamps[np.r_[:32, -32:0]] += 0.08
    assert len(split_at_gaps(stamps)) == 1


def test_a_clock_that_jumps_back_splits_the_recording():
    stamps = TRUE - 100 * (np.arange(len(TRUE)) >= 30_000)
    assert [stretch.start for stretch in split_at_gaps(stamps)] == [0, 30_000]


def test_a_wandering_rate_is_no_gap_but_is_measured():
    stamps = TRUE + 0.05 * np.cos(2 * np.pi * np.arange(len(TRUE)) / 20_000)
    stretches = split_at_gaps(stamps)
    assert (len(stretches), wander_s(stretches, stamps)) == (1, pytest.approx(0.05, abs=0.002))
    assert wander_s(split_at_gaps(TRUE), TRUE) < 1e-6


@pytest.mark.parametrize("place", [-400, -1, 0, 1, 400])
def test_a_dropout_is_found_once_wherever_the_blocks_of_stamps_end(place):
    count = BLOCK_VALUES + 1000
    gap, true = count // 2 + place, 700 + np.arange(count + 100) / 1000.012
    stretches = split_at_gaps(in_bursts(np.delete(true, slice(gap, gap + 100))))
    assert [one.start for one in stretches] == [0, gap]
    assert 1 / stretches[1].period == pytest.approx(1000.012, abs=0.005)
    exact = split(np.delete(true, gap)[:count], 1000.012, [true[gap + 7]])
    assert [one.start for one in exact] == [0, gap, gap + 6]


@pytest.mark.parametrize("chunk", [125, 250, 500])
@pytest.mark.parametrize("jitter_s", [0.004, 0.02])
def test_the_jitter_of_long_chunks_is_no_gap_but_a_lost_chunk_is(chunk, jitter_s):
    delays = np.random.default_rng(0).uniform(0, jitter_s, 30_000 // chunk)
    stamps = 100 + np.arange(30_000) / 250 + np.repeat(delays, chunk)
    assert len(split_at_gaps(stamps, 250)) == 1
    first, second = split_at_gaps(np.delete(stamps, np.s_[10_000 : 10_000 + chunk]), 250)
    assert (first.stop, second.start) == (10_000, 10_000)
