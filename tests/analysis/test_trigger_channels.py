"""Trigger channels as ports, amplifiers and converters leave them."""

import edfio
import numpy as np
import pytest

from facecar.analysis.errors import AnalysisError
from facecar.inspection import inspect_file
from tests.small_recordings import (
    CODES,
    LABELS,
    RATE,
    SAMPLES,
    SECONDS,
    START,
    as_raw,
    assert_trials,
    eeg_stream,
    notes,
    pulses,
    read,
    write_bdf,
    write_edf,
    write_fif,
)
from tests.writers import xdf

IS_FACE = CODES == 1


def with_channel(folder, levels, label="Trigger"):
    return xdf.write_xdf(folder / "a.xdf", eeg_stream(**{label: levels}))


def key(line, pressed, released):
    """A key that is down around every other stimulus, by samples from its onset."""
    return pulses([line] * 10, released - pressed, SAMPLES[::2] + pressed)


def announced(levels):
    """As Brain Products' connectors send it: the new level where it changes, and −1 elsewhere."""
    return np.where(np.diff(levels, prepend=0) != 0, levels, -1)


def smeared(levels):
    return np.convolve(levels, [0.6, 0.4])[:-1]


@pytest.mark.parametrize(
    "levels",
    [
        pulses(width=40) | key(256, 10, 20),
        pulses(width=40) | key(256, -10, 60),
        pulses(width=40) | key(512, -10, 20) | key(256, 20, 60),
        pulses(width=40) | key(256, 0, 60),
        pulses(width=40) | key(128, 10, 60),
        (pulses(width=40) | key(256, -10, 20)) ^ 0xFF00,
        announced(pulses()),
        announced(pulses(width=40) | key(256, 10, 20)),
        np.where(pulses(width=1), pulses(width=1), -1),
        np.where(pulses(), pulses(), 65535),
        np.where(pulses(), pulses(), 255),
        pulses() | 128,
        pulses() ^ 255,
        pulses() - 8_192_000,
        pulses() * 1e-6,
        pulses() + np.random.default_rng(0).uniform(-0.1, 0.1, SECONDS * RATE),
        pulses(width=40) | pulses([8] * 20, 100, SAMPLES - 100),
    ],
    ids=[
        *("key within the pulse", "key across it", "two keys", "key with the pulse", "key on the eighth line"),
        *("keys that pull down", "changes alone", "changes with a key", "idle at -1", "idle at 65535", "idle at 255"),
        *("a stuck line", "inverted", "BioSemi over LSL", "as volts", "noisy", "straight after another code"),
    ],
)
def test_the_codes_are_found_on_their_samples(tmp_path, levels):
    assert_trials(read(with_channel(tmp_path, levels)))


def test_an_idle_level_is_no_event_and_a_key_is_one(tmp_path):
    assert inspect_file(with_channel(tmp_path, announced(pulses()))).events == {"1": 10, "2": 10}
    path = with_channel(tmp_path, pulses(width=40) | key(256, 10, 20))
    assert inspect_file(path).events == {"1": 10, "2": 10, "256": 10}
    assert "keys on its line(s) 9" in notes(read(path))
    assert_trials(read(path, {"256": "key"}), SAMPLES[::2] + 10, ["key"] * 10)


@pytest.mark.parametrize("codes", [(1, 257), (300, 44), (256, 512), (1000, 70_000)])
@pytest.mark.parametrize("width", [5, 2000], ids=["pulses", "held"])
def test_codes_on_the_upper_lines_are_no_keys(tmp_path, codes, width):
    path = with_channel(tmp_path, pulses(codes * 10, width))
    assert_trials(read(path, dict(zip(map(str, codes), "ab", strict=True))), labels="ab" * 10)


@pytest.mark.parametrize(("first", "last"), [([1], []), ([2], [1]), ([1, 1], [2, 2]), ([], [1])])
def test_lines_that_change_one_after_another_are_one_code(tmp_path, first, last):
    levels = pulses(np.where(IS_FACE, 1, 3), 8)
    for sample in SAMPLES[~IS_FACE]:
        levels[sample : sample + len(first)] = first
        levels[sample + 8 : sample + 8 + len(last)] = last
    recording = read(with_channel(tmp_path, levels), {"1": "face", "3": "car", "2": "other"})
    assert_trials(recording)
    assert "brief level(s)" in notes(recording)


def test_a_resampled_channel_is_read_by_its_plateaus_within_a_sample(tmp_path):
    recording = read(with_channel(tmp_path, smeared(pulses())))
    assert_trials(recording, SAMPLES + 1)
    assert "only its plateaus" in notes(recording)


def test_a_mask_leaves_only_the_lines_of_the_codes(tmp_path):
    path = with_channel(tmp_path, pulses(CODES + 16 * (np.arange(20) % 4)))
    assert len(read(path).trials) == 5
    assert_trials(read(path, trigger_mask=0x0F))


def test_an_analogue_line_is_one_code_and_several_levels_are_refused(tmp_path):
    noise = np.random.default_rng(0).normal(0, 20, SECONDS * RATE)
    recording = read(with_channel(tmp_path, 4870 * pulses([1] * 20) + noise))
    assert_trials(recording, labels=["face"] * 20)
    assert "analogue" in notes(recording)
    with pytest.raises(AnalysisError, match="Trigger never changes to a whole-number code"):
        read(with_channel(tmp_path, 2435 * pulses() + noise))


@pytest.mark.parametrize("label", ["TRG", "STATUS", "Digital Trigger", "Events/Markers", "DIN", "UPPT001", "TTL in"])
def test_vendors_names_for_the_channel(tmp_path, label):
    recording = read(with_channel(tmp_path, pulses(), label))
    assert_trials(recording)
    assert label not in recording.account.eeg


def test_a_count_of_markers_is_no_code(tmp_path):
    counts = pulses(np.arange(1, 21), 1)
    assert_trials(read(xdf.write_xdf(tmp_path / "a.xdf", eeg_stream(MarkerIndex=counts, MarkerValueInt=pulses()))))


@pytest.mark.parametrize(
    "ranges",
    [
        {"physical_range": (0, 90)},
        {"physical_range": (-3200, 3200)},
        {"physical_range": (-1, 255), "digital_range": (-2048, 2047)},
    ],
    ids=["2 as 1.9995", "as the EEG", "twelve bits"],
)
def test_edfs_scaling_changes_no_code(tmp_path, ranges):
    trigger = edfio.EdfSignal(pulses().astype(float), RATE, label="Trigger", **ranges)
    assert_trials(read(write_edf(tmp_path / "a.edf", trigger)))


def test_codes_that_were_given_the_eegs_calibration_are_read_as_stored(tmp_path):
    ranges = {"physical_range": (-1024, 1023.97), "digital_range": (-32768, 32767)}
    stored = pulses(np.where(IS_FACE, 32, 2)).astype(np.int16)
    recording = read(
        write_edf(tmp_path / "a.edf", edfio.EdfSignal.from_digital(stored, RATE, label="Status", **ranges)),
        {"32": "face", "2": "car"},
    )
    assert_trials(recording)
    assert "stored numbers" in notes(recording)


def test_a_faster_channel_keeps_pulses_that_fall_between_the_eegs_samples(tmp_path):
    levels = pulses(width=1, samples=4 * SAMPLES + 1, length=4 * SECONDS * RATE)
    recording = read(write_edf(tmp_path / "a.edf", edfio.EdfSignal(levels.astype(float), 4 * RATE, label="Trigger")))
    assert_trials(recording, SAMPLES + 0.25)
    assert recording.segments[0].rate == RATE


@pytest.mark.parametrize("labels", [("Trigger",), ("Light", "Trigger")], ids=["alone", "among other inputs"])
def test_a_slower_channel_in_a_stream_of_its_own_says_how_exact_it_is(tmp_path, labels):
    levels = pulses(width=8)[::2]
    values = np.column_stack([np.sin(np.arange(len(levels))), levels])[:, -len(labels) :].astype("f4", order="C")
    box = xdf.Stream("box", "inputs", START + np.arange(len(levels)) * 2 / RATE, values, RATE / 2, labels)
    recording = read(xdf.write_xdf(tmp_path / "a.xdf", eeg_stream(), box))
    assert_trials(recording, SAMPLES + SAMPLES % 2)
    assert "up to 8 ms late" in notes(recording)


def lines_of(levels):
    return {f"STI 00{line + 1}": 5.0 * (levels >> line & 1) for line in range(3)}


@pytest.mark.parametrize("has_sum", [True, False])
def test_single_lines_give_way_to_their_sum_or_are_added_up(tmp_path, has_sum):
    levels = pulses(CODES + 4)
    channels = lines_of(levels) | ({"STI 014": levels} if has_sum else {})
    path = write_fif(tmp_path / "a_raw.fif", as_raw(annotated=False, **channels))
    recording = read(path, {"5": "face", "6": "car"})
    assert_trials(recording)
    assert ("STI 001 as 1, STI 002 as 2, STI 003 as 4" in notes(recording)) != has_sum
    assert inspect_file(path).events == {"5": 10, "6": 10}
    assert_trials(read(path, {"STI 001": "face", "sti 002": "car"}))
    assert_trials(read(path, {"5": "face"}, event_source="STI 001"), SAMPLES[IS_FACE], ["face"] * 10)


def test_biosemi_tells_of_a_pause_in_its_status_channel(tmp_path):
    status = pulses() | 0x100000
    status[:RATE] |= 0x10000
    status[30 * RATE : 31 * RATE] |= 0x10000
    path = write_bdf(tmp_path / "a.bdf", status)
    inspection = inspect_file(path)
    assert inspection.streams[0].gaps == [(30, 0)]
    assert inspection.problems == ['The stream "a" has 1 gap(s), of unknown length, the first at 30.0 s.']
    recording = read(path)
    assert [len(segment) for segment in recording.segments] == [30 * RATE, 20 * RATE]
    assert list(recording.trials["label"]) == LABELS
