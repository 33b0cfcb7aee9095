"""An inlet that connects in the middle of a chunk has missed the chunk's only stamp."""

import time
import uuid
from contextlib import closing

import numpy as np
import pytest

from facecar.acquisition import lsl
from facecar.acquisition.addresses import StreamAddress
from facecar.acquisition.rows import BLOCK_VALUES
from facecar.acquisition.subscription import Subscription
from facecar.acquisition.xdf_reader import read_xdf
from facecar.acquisition.xdf_survey import survey
from facecar.acquisition.xdf_writer import XdfWriter
from tests.recordings import header
from tests.studies import wait_for

DEDUCED = -1.0  # What liblsl sends for each sample of a chunk but the first.


@pytest.fixture
def outlet():
    pylsl = lsl.library()
    return pylsl.StreamOutlet(pylsl.StreamInfo(uuid.uuid4().hex, "EEG", 1, 1000, "int32", uuid.uuid4().hex))


def push(outlet, stamps, first=0):
    for number, stamp in enumerate(stamps, first):
        outlet.push_sample([number], stamp)


def pulled(subscription, count):
    blocks = []
    wait_for(lambda: blocks.extend(subscription.pull()) or sum(len(stamps) for stamps, _ in blocks) >= count)
    return [np.concatenate(part) for part in zip(*blocks, strict=True)]


@pytest.mark.parametrize("pulls_between", [0, 10])
def test_the_rest_of_a_chunk_arrives_with_its_true_times(monkeypatch, outlet, pulls_between):
    monkeypatch.setattr("facecar.acquisition.subscription._TRUE_STAMP_S", 60)  # However busy this computer is.
    subscription, true = Subscription(StreamAddress.of(outlet.get_info())), 6000 + np.arange(20) / 1000
    push(outlet, [DEDUCED] * 9)
    for _ in range(pulls_between):
        time.sleep(0.01)
        assert not list(subscription.pull())
    push(outlet, true[9:], first=9)
    stamps, values = pulled(subscription, 20)
    assert values.ravel().tolist() == list(range(20))
    np.testing.assert_allclose(stamps, true, atol=1e-6, rtol=0)


@pytest.mark.parametrize("stamps", [np.arange(1, 10) / 1000, np.array([1, 2, 3, 700, 701]) / 1000])
def test_a_stream_whose_own_clock_begins_at_zero_keeps_its_samples_and_stamps(outlet, stamps):
    subscription = Subscription(StreamAddress.of(outlet.get_info()))
    push(outlet, stamps)
    assert pulled(subscription, len(stamps))[0].tolist() == stamps.tolist()


@pytest.mark.parametrize("place", [0, 700, BLOCK_VALUES // 2 + 496])
def test_another_recorders_file_is_read_with_true_times_also_after_it_reconnected(tmp_path, place):
    true = 86_400 + np.arange(BLOCK_VALUES + 1000) / 1000
    stamps = true.copy()
    stamps[place : place + 9] = np.cumsum([0.001] * 9)
    with closing(XdfWriter(tmp_path / "a.xdf")) as writer:
        writer.write_samples(
            writer.add_stream(header("amp", "EEG", 1, 1000, "int8")), stamps, np.zeros((len(true), 1), "i1")
        )
    np.testing.assert_allclose(read_xdf(tmp_path / "a.xdf").streams[0].stamps[:], true, atol=1e-6, rtol=0)
    np.testing.assert_allclose(survey(tmp_path / "a.xdf").streams[0].times, true, atol=1e-6, rtol=0)


def test_no_time_is_made_up_for_a_marker(tmp_path):
    stamps = np.array([0.001, 6000])
    with closing(XdfWriter(tmp_path / "a.xdf")) as writer:
        writer.write_samples(
            writer.add_stream(header("codes", "Markers", 1, 1000, "int8")), stamps, np.ones((2, 1), "i1")
        )
    assert read_xdf(tmp_path / "a.xdf").streams[0].stamps[:].tolist() == [0.001, 6000]
