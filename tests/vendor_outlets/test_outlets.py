"""The imitated connectors, as a plain inlet sees them. Most run faster than real time here, through real streams."""

import os
import re
import sys
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile
from types import SimpleNamespace

import numpy as np
import pylsl
import pytest

from tests.vendor_outlets.__main__ import main
from tests.vendor_outlets.amplifier import IMAGE_CODES, Amplifier, Scenario
from tests.vendor_outlets.onsets import HAS_PSEUDO_TERMINALS
from tests.vendor_outlets.process import VendorOutlet
from tests.vendor_outlets.variants import VARIANTS

CODES = [*IMAGE_CODES, *IMAGE_CODES]
ONSETS_S = 0.5 + 0.3137 * np.arange(len(CODES))
DURATION_S = 6


def connect(name):
    (info,) = pylsl.resolve_byprop("name", name, timeout=20)
    inlet = pylsl.StreamInlet(info, recover=False)
    inlet.open_stream(20)
    return inlet


def pull(inlet, count):
    values, stamps = inlet.pull_chunk(timeout=20, max_samples=count)
    assert len(stamps) == count
    return np.array(values), np.array(stamps)


def pull_until(inlet, last_stamp):
    blocks = [pull(inlet, 20)]
    while blocks[-1][1][-1] < last_stamp:
        blocks.append(pull(inlet, 20))
    return [np.concatenate(parts) for parts in zip(*blocks, strict=True)]


def pull_texts(inlet):
    """The texts before the word `end`, and their stamps."""
    markers = list(takewhile(lambda marker: marker[0] != ["end"], iter(lambda: inlet.pull_sample(20), (None, None))))
    return [text for (text,), _ in markers], np.array([stamp for _, stamp in markers])


def header_labels(info):
    return re.findall(r"<channel>\s*<label>(.*?)</label>", info.as_xml())


def record(variant, **scenario):
    """What inlets get while `CODES` are shown, with stamps counted from the true time of the first sample."""
    connector = VARIANTS[variant](str(uuid.uuid4().int)[:6], uuid.uuid4().hex)
    connector.open()
    eeg_inlet = connect(connector.name)
    marker_inlet = connect(connector.marker_name) if connector.marker_name else None
    start = pylsl.local_clock()
    amplifier = Amplifier(connector, Scenario(**scenario), start)
    for code, onset in zip(CODES, start + ONSETS_S, strict=True):
        if connector.has_triggers:
            amplifier.set_lines(code, onset)
            amplifier.set_lines(0, onset + 0.005)
        else:
            amplifier.show_stimulus(code, onset)
    chunk_count = DURATION_S * connector.sampling_rate // connector.chunk_size
    for _ in range(chunk_count):
        amplifier.deliver(amplifier.next_arrival())
    values, stamps = pull(eeg_inlet, chunk_count * connector.chunk_size * connector.rate // connector.sampling_rate)
    if marker_inlet:
        connector.markers.push_sample(["end"])
    texts, marker_stamps = pull_texts(marker_inlet) if marker_inlet else ([], np.empty(0))
    return SimpleNamespace(
        truth=VARIANTS[variant](connector.serial, connector.suffix),  # A copy, so that the outlets close.
        info=eeg_inlet.info(20),
        values=values,
        stamps=stamps - start,
        texts=texts,
        marker_stamps=marker_stamps - start,
    )


@pytest.fixture(scope="module")
def recordings():
    # Finding streams is mostly waiting. More at once could use up the 32 ports on which LSL looks for them.
    with ThreadPoolExecutor(2) as pool:
        return dict(zip(VARIANTS, pool.map(record, VARIANTS), strict=True))


def pulses(recording):
    """The rows and codes of the pulses, read in the most exact way that the streams allow."""
    columns = dict(zip(header_labels(recording.info), recording.values.T, strict=True))
    if "Markers" in columns:
        rows = np.flatnonzero(columns["Markers"] > 0)
        return rows, columns["Markers"][rows].tolist()
    if "Trig1" in columns or "triggerStream" in columns:
        levels = columns.get("Trig1", columns.get("triggerStream")).astype(int) & 0xFFFF
        rows = np.flatnonzero(np.diff(levels, prepend=0) > 0)
        return rows, levels[rows].tolist()
    if "MkIdx" in columns:
        found = [re.fullmatch(r"mk(\d+)=S([ \d]{3})", text).groups() for text in recording.texts]
        return [list(columns["MkIdx"]).index(int(count)) for count, _ in found], [int(code) for _, code in found]
    if "sampleNumber" in columns:
        found = [text.split("@") for text in recording.texts]
        rows = [list(columns["sampleNumber"]).index(int(number)) for _, number in found]
        return rows, [int(code) for code, _ in found]
    is_code = np.array(recording.texts) != "0"
    rows = [np.abs(recording.stamps - stamp).argmin() for stamp in recording.marker_stamps[is_code]]
    return rows, [int(text) for text in recording.texts if text != "0"]


def fitted_wave(truth, values, times, onsets):
    """The latency in ms and size in µV of the Gaussian that best fits the planted sites against the others."""
    microvolts = values[:, truth.eeg_columns] * truth.microvolts_per_unit
    is_planted = np.isin(truth.labels, truth.planted)
    difference = microvolts[:, is_planted].mean(axis=1) - microvolts[:, ~is_planted].mean(axis=1)
    lags = np.arange(0, 0.2, 0.0005)
    average = np.mean([np.interp(onset + lags, times, difference) for onset in onsets], axis=0)
    templates = np.exp(-0.5 * ((lags - lags[:, None]) / 0.015) ** 2)
    templates -= templates.mean(axis=1, keepdims=True)
    best = np.argmax(templates @ average / np.linalg.norm(templates, axis=1))
    return 1000 * lags[best], templates[best] @ average / (templates[best] @ templates[best])


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_sends_what_it_declares(recordings, variant):
    recording = recordings[variant]
    truth = recording.truth
    assert recording.info.source_id() == truth.source_id
    assert recording.info.nominal_srate() == truth.rate
    sites = header_labels(recording.info)[truth.first_eeg_column :][: len(truth.labels)]
    assert (tuple(sites) == truth.labels) == truth.header_has_sites
    assert len(set(truth.labels)) == len(truth.labels)

    rows = np.arange(len(recording.stamps))
    period_s, _ = np.polyfit(rows, recording.stamps, 1)
    assert period_s == pytest.approx(1 / truth.rate, rel=0.002)
    clock_offset_s = time.time() - pylsl.local_clock() if variant == "muse" else 0
    true_times = (
        np.mean(recording.stamps - rows / truth.rate) - clock_offset_s - truth.stamp_error_s + rows / truth.rate
    )
    onsets = ONSETS_S
    if truth.has_exact_triggers:
        pulse_rows, codes = pulses(recording)
        assert codes == CODES
        # An onset that falls on a sample may be rounded to either side of it.
        np.testing.assert_allclose(pulse_rows, ONSETS_S * truth.rate + 0.5, rtol=0, atol=0.501)
        onsets = true_times[pulse_rows]
    elif truth.has_triggers:
        onsets = np.ceil(ONSETS_S * truth.sampling_rate) / truth.sampling_rate
    latency_ms, size_uv = fitted_wave(truth, recording.values, true_times, onsets)
    assert latency_ms == pytest.approx(100, abs=1.6)
    assert size_uv == pytest.approx(20, rel=0.1)


@pytest.mark.parametrize("variant", ["actichamp-markers", "eego", "gusbamp-old"])
def test_some_markers_only_tell_the_chunks_that_a_pulse_touched(recordings, variant):
    recording = recordings[variant]
    truth = recording.truth
    chunk_ends = recording.stamps[truth.chunk_size - 1 :: truth.chunk_size]
    markers = {
        (np.abs(chunk_ends - stamp).argmin(), int(text))
        for text, stamp in zip(recording.texts, recording.marker_stamps, strict=True)
        if text != "0" and np.abs(chunk_ends - stamp).min() < 1e-6
    }
    first_chunks = np.ceil(ONSETS_S * truth.rate) // truth.chunk_size
    last_chunks = (np.ceil((ONSETS_S + 0.005) * truth.rate) - 1) // truth.chunk_size
    repeats = set() if variant == "actichamp-markers" else set(zip(last_chunks, CODES, strict=True))
    assert markers == set(zip(first_chunks, CODES, strict=True)) | repeats


def test_resampling_makes_biosemis_pulses_ring(recordings):
    recording = recordings["biosemi-512"]
    levels = recording.values[:, 0] + 8_192_000
    assert levels.min() < -1
    for code, onset in zip(CODES, ONSETS_S + recording.truth.stamp_error_s, strict=True):
        assert levels[np.abs(recording.stamps - onset) < 0.01].max() == pytest.approx(code, rel=0.3)


def test_faults_of_the_lines_leave_the_waves():
    recording = record("brainamp", dead_lines=1, lost_pulses=(2, 3), spurious_pulses={4: 64})
    rows, codes = pulses(recording)
    assert codes[:5] == [10, 20, 64, 30, 30]
    assert rows[2] - rows[1] == 125
    times = np.arange(len(recording.stamps)) / 500
    _, size_uv = fitted_wave(recording.truth, recording.values, times, ONSETS_S[1:3])
    assert size_uv == pytest.approx(20, rel=0.2)


def test_a_stall_delays_stamps_and_loses_no_sample():
    recording = record("openbci", stall_s=0.35, stall_every_s=4)
    lateness_s = recording.stamps - np.arange(len(recording.stamps)) / 250
    assert 0.3 < lateness_s.max() < 0.37
    assert lateness_s[-1] < 0.02


@pytest.mark.skipif(not HAS_PSEUDO_TERMINALS, reason="The trigger box is a pseudo-terminal, which Windows lacks.")
def test_a_byte_at_the_port_becomes_a_pulse_and_a_wave(spawn, tmp_path):
    outlet = VendorOutlet(spawn, tmp_path, "actichamp", waves={10: -200})
    inlet = connect(outlet.truth.name)
    pull(inlet, 20)
    port = os.open(outlet.port, os.O_WRONLY | os.O_NOCTTY)
    os.write(port, bytes([10, 0]))
    os.close(port)
    values, _ = pull_until(inlet, pylsl.local_clock() + 0.7)
    rows, codes = pulses(SimpleNamespace(info=inlet.info(20), values=values))
    assert codes == [10]
    wave = fitted_wave(outlet.truth, -values, np.arange(len(values)) / 500, rows / 500)
    assert wave == pytest.approx((100, 200), rel=0.02)


def test_without_a_trigger_input_waves_follow_each_new_marker_stream(spawn, tmp_path):
    name = uuid.uuid4().hex
    outlet = VendorOutlet(spawn, tmp_path, "muse-lsltime", suffix=name, marker_stream=name, waves={10: 200})
    assert outlet.port is None
    inlet = connect(outlet.truth.name)
    for _ in range(2):
        markers = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", name))
        assert markers.wait_for_consumers(20)
        onset = pylsl.local_clock() + 0.3
        markers.push_sample(["10"], onset)
        values, stamps = pull_until(inlet, onset + 0.25)
        wave = fitted_wave(outlet.truth, values, stamps - outlet.truth.stamp_error_s, [onset])
        assert wave == pytest.approx((100, 200), rel=0.03)
        del markers


def test_an_outlet_refuses_to_start_unconfined(monkeypatch, tmp_path):
    monkeypatch.delenv("LSLAPICFG")
    monkeypatch.setattr(sys, "argv", ["outlet", "muse", f"--port-file={tmp_path / 'port'}"])
    monkeypatch.setitem(VARIANTS, "muse", lambda *_: pytest.fail("It went on to make the connector."))
    with pytest.raises(SystemExit, match="Set LSLAPICFG"):
        main()
