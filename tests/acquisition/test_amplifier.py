import time

import numpy as np
import pytest
from scipy import signal

from facecar.acquisition import lsl
from facecar.acquisition.amplifier import AmplifierJob, Response, start_amplifier
from facecar.acquisition.discovery import find_eeg
from facecar.acquisition.events import Event, EventOutlets
from facecar.acquisition.settings import AcquisitionSettings, AmplifierSettings
from facecar.acquisition.subscription import Subscription
from facecar.acquisition.synthetic_eeg import CHANNELS, IS_EEG, SyntheticEeg, Wave


def test_blocks_of_any_size_give_the_same_signal():
    whole, pieces = SyntheticEeg(AmplifierSettings(), 3), SyntheticEeg(AmplifierSettings(), 3)
    joined = np.vstack([pieces.next_block(size) for size in (1, 39, 960, 7000)])
    np.testing.assert_allclose(joined, whole.next_block(8000), atol=0.01)


def test_a_planted_wave_has_its_latency_and_size_under_the_average_reference():
    quiet, evoked = SyntheticEeg(AmplifierSettings(), 3), SyntheticEeg(AmplifierSettings(), 3)
    evoked.evoke(1.0, Wave("N170", 170, 15, -10, ("P7", "P8")))
    added = evoked.next_block(2000) - quiet.next_block(2000)
    referenced = added - added[:, IS_EEG].mean(axis=1, keepdims=True)
    wave = referenced[:, [CHANNELS.index("P7"), CHANNELS.index("P8")]].mean(axis=1)
    assert (wave.argmin(), wave.min()) == (1170, pytest.approx(-10))


def test_the_background_has_what_real_eeg_has():
    data = dict(zip(CHANNELS, SyntheticEeg(AmplifierSettings(rate_hz=500), 0).next_block(30_000).T, strict=True))
    power = {name: signal.welch(data[name], 500, nperseg=500)[1] for name in ("Cz", "Oz")}
    assert (IS_EEG.sum(), CHANNELS[30:32]) == (62, ["EOG", "ECG"])
    assert power["Cz"][2] > 3 * power["Cz"][20]
    assert power["Oz"][10] > 2 * power["Oz"][7]
    assert power["Cz"][50] > 10 * power["Cz"][45]
    assert 60 <= len(signal.find_peaks(data["ECG"], prominence=600)[0]) <= 76
    assert 6 <= len(signal.find_peaks(-data["EOG"], prominence=150)[0]) <= 30
    assert np.corrcoef(data["EOG"], data["Fp1"])[0, 1] < -0.7


@pytest.mark.parametrize("told_the_log", [True, False])
def test_the_amplifier_answers_the_right_events_over_lsl(told_the_log):
    events, response = EventOutlets(), Response({"category": "wanted"}, Wave("huge", 500, 5, 5000, ("Cz",)))
    job = AmplifierJob(AmplifierSettings(), [response], 0, events.log_address if told_the_log else None)
    with start_amplifier(job) as worker:
        worker.wait_until_ready()
        eeg = Subscription(find_eeg(AcquisitionSettings(stream=job.source_id)))
        time.sleep(0 if told_the_log else 3)
        onset = lsl.clock()
        events.send(Event("stimulus", onset, details={"category": "wanted"}))
        events.send(Event("stimulus", onset + 0.3, details={"category": "car"}))
        blocks = []
        while not blocks or blocks[-1][0][-1] < onset + 1:
            time.sleep(0.05)
            blocks += eeg.pull()
    stamps, values = (np.concatenate(part) for part in zip(*blocks, strict=True))
    peaks = signal.find_peaks(values[:, CHANNELS.index("Cz")], prominence=2000)[0]
    assert list(stamps[peaks] - onset) == [pytest.approx(0.5, abs=0.0011)]
    np.testing.assert_allclose(np.diff(stamps), 0.001, atol=1e-7)
    assert "<simulated>true</simulated>" in eeg.info_xml
