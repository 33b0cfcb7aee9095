"""Recordings of known truth for the vendors' formats, and ways to damage and to compare them."""

import struct
import tempfile
import warnings
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers import formats
from tests.writers import egi, gdf
from tests.writers.signals import Known, wandering

RATES = (250, 256, 500, 512, 1000, 2048)
GAINS = st.sampled_from([0.024, 0.1, 0.5])
EXAMPLES = settings(max_examples=15)
PLAIN = Known(wandering(0, 2000, 4), 500, [(300, 1), (700, 2), (1200, 1), (1600, 2)])
PLAIN_NET = replace(PLAIN, steps=wandering(0, 2000, egi.MFF_CHANNELS))


@st.composite
def recordings(draw, rates=RATES, channel_counts=range(1, 13), multiple=1, most_pauses=0):
    """Pauses and the length fall on a multiple of samples. Events lie on odd samples, at least four apart."""
    count = draw(st.integers(1000 // multiple, 3000 // multiple))
    steps = wandering(draw(st.integers(0, 999)), count * multiple, draw(st.sampled_from(channel_counts)))
    slots = draw(st.sets(st.integers(0, len(steps) // 4 - 1), min_size=2, max_size=12))
    events = [(4 * slot + 1, draw(st.sampled_from([1, 2, 17, 255]))) for slot in sorted(slots)]
    pauses = draw(st.sets(st.integers(1, count - 1), max_size=most_pauses))
    return Known(steps, draw(st.sampled_from(rates)), events, sorted(multiple * pause for pause in pauses))


@contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def preloaded(read, path, **options):
    with warnings.catch_warnings(action="ignore"):
        return read(path, preload=True, **options)


def microvolts(contents):
    """Of the channels that have a voltage, read in blocks that fit no format's own."""
    factors = {"V": 1e6, "mV": 1e3, "uV": 1}
    values = np.concatenate([contents.values[start : start + 613] for start in range(0, len(contents.values), 613)])
    values = values * contents.gains_of(range(len(contents.channels)))
    chosen = [(column, channel.unit) for column, channel in enumerate(contents.channels) if channel.type != "stim"]
    return np.column_stack([values[:, column] * factors[unit] for column, unit in chosen if unit in factors])


def events_of(contents):
    samples = np.rint(contents.markers["time"] * contents.nominal_rate).astype(int)
    return list(zip(samples.tolist(), contents.markers["code"], strict=True))


def annotations_of(raw):
    samples = np.rint(raw.annotations.onset * raw.info["sfreq"]).astype(int)
    return list(zip(samples.tolist(), raw.annotations.description, strict=True))


def named(known, name=str):
    return [(sample, name(code)) for sample, code in known.events]


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=2e-6, atol=2e-3)


def assert_holds(contents, known, expected_microvolts, name=str):
    assert contents.nominal_rate == known.rate
    assert len(contents.stamps) == len(known.steps)
    assert_close(microvolts(contents), expected_microvolts)
    assert events_of(contents) == named(known, name)
    assert [round(pause * known.rate) for pause in contents.breaks] == known.pauses


def labels_of(contents):
    return [channel.label for channel in contents.channels]


def has_note(contents, words):
    return any(words in note for note in contents.notes)


def has_caution(contents, words):
    return any(words in caution.text for caution in contents.cautions)


def patched(path, position, layout, *values):
    data = bytearray(path.read_bytes())
    struct.pack_into(layout, data, position, *values)
    path.write_bytes(data)
    return path


def reworded(path, old, new):
    data = path.read_bytes()
    assert old.encode() in data
    path.write_bytes(data.replace(old.encode(), new.encode()))
    return path


def halved(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 + 1])


def assert_refused(path, words):
    with pytest.raises(AnalysisError, match=words) as refusal:
        formats.read_contents(path)
    assert path.stem in str(refusal.value)


def gdf_of(path, known=PLAIN, others=(), *, per_record=100, signals=None, events=None, event_rate=None, **options):
    signals = signals or [gdf.Signal(label, steps) for label, steps in zip(known.labels, known.steps.T, strict=True)]
    events = events or sorted(known.events + [(pause, gdf.NEW_SEGMENT) for pause in known.pauses])
    record_count = len(known.steps) // per_record
    seconds = Fraction(per_record, known.rate)
    return gdf.write_gdf(path, [*signals, *others], record_count, seconds, events, event_rate or known.rate, **options)
