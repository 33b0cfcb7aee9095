"""Each imitation is taken for its vendor's connector, and gives back what went into it."""

import time
from contextlib import closing

import numpy as np
import pytest

from facecar.acquisition.connectors import KEYS, connector_of
from facecar.acquisition.imitation import Imitator
from facecar.acquisition.imitations import IMITATIONS
from facecar.acquisition.settings import CHANNELS
from facecar.acquisition.subscription import Subscription
from facecar.acquisition.xdf_writer import XdfWriter
from facecar.analysis.readers.formats import read_recording

SECONDS = 4
PULSES = {1.2003: 10, 2.4507: 121}


def test_every_known_connector_has_an_imitation():
    assert set(KEYS) <= set(IMITATIONS)


def record(path, imitator, times, microvolts):
    subscriptions = [Subscription(address) for address in imitator.addresses]
    imitator.push(times, microvolts)
    time.sleep(0.3)
    with closing(XdfWriter(path)) as writer:
        for subscription in subscriptions:
            stream = writer.add_stream(subscription.info_xml)
            for block in subscription.pull():
                writer.write_samples(stream, *block)
        if len(subscriptions) == 1:  # The file must have some marker.
            xml = "<info><name>m</name><channel_count>1</channel_count><nominal_srate>0</nominal_srate>"
            stream = writer.add_stream(f"{xml}<channel_format>string</channel_format></info>")
            writer.write_samples(stream, times[300:301], np.array([[b"start"]], object))
    return subscriptions[0].header


@pytest.mark.parametrize("key", IMITATIONS)
def test_an_imitation_is_recognised_and_read_right(tmp_path, key):
    imitation = IMITATIONS[key]
    rate = imitation.rate_hz
    imitator = Imitator(imitation, "12345678", rate, 0, lambda desc: desc.append_child_value("simulated", "true"))
    times = 500 + np.arange(SECONDS * rate) / rate
    microvolts = np.random.default_rng(0).normal(0, 10, (len(times), len(CHANNELS)))
    for moment, code in PULSES.items():
        imitator.trigger(500 + moment, code)
    connector = connector_of(record(tmp_path / "a.xdf", imitator, times, microvolts))
    assert connector.key == key.removesuffix("-int16")
    assert connector.has_reference == imitation.has_reference

    names = {"10": "face", "121": "car"} if connector.has_trigger_input else None
    recording = read_recording(tmp_path / "a.xdf", names)
    sent = [name for name in imitation.electrodes if name not in ("EOG", "ECG")][: 32 if key == "biosemi" else None]
    first, second = 1e6 * recording.segments[0].get_data(recording.account.eeg[:2], 0, rate)
    truth = microvolts[:rate, CHANNELS.index(sent[0])] - microvolts[:rate, CHANNELS.index(sent[1])]
    assert (recording.simulated, len(recording.account.eeg)) == (True, len(sent))
    np.testing.assert_allclose(first - second, truth, atol=0.11)
    if names:
        np.testing.assert_allclose(
            recording.trials["onset_s"] * rate, np.ceil(np.array(list(PULSES)) * rate), atol=0.01
        )
