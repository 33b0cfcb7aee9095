"""Each vendor's connector, built from its source, through the checks, a sitting and the analysis."""

import re
import shutil
import subprocess
import sys

import mne
import numpy as np
import pytest
from scipy import optimize

from facecar.analysing import inputs_and_settings
from facecar.analysis import pipeline, recipe
from facecar.analysis.readers.formats import read_recording
from tests.vendor_outlets.variants import VARIANTS
from tests.vendor_sittings import FAULTS, WAVE_UV, is_timed_by_chunk, trials_of

PEAK_MS = 100
# As a module of its own, it would be imported again by each recorder.
SIT = "import sys; from tests.vendor_sittings import sit_with_each; sit_with_each(*sys.argv[1:])"
KEYS = {
    "actichamp-markers": "actichamp",
    "eego": "eego",
    "brainamp": "brainamp",
    "brainamp-plain": "brainamp",
    "actichamp": "actichamp",
    "liveamp": "liveamp",
    "rda": "rda",
    "biosemi": "biosemi",
    "eego-numbered": "eego",
    "gusbamp": "gusbamp",
    "unicorn": "unicorn",
    "unicorn-split": "unicorn",
    "openbci": "openbci",
    "brainflow": "brainflow",
    "emotiv": "emotiv",
    "muse-lsltime": "muse",
    "muse": "muse",
}
"""The connector that each variant must be taken for."""


@pytest.fixture(scope="module")
def sittings(tmp_path_factory, request):
    """The folder with the sittings of those tests that were selected."""
    isolated = ["unshare", "--map-root-user", "--net"]
    if not (shutil.which("unshare") and shutil.which("ip")) or subprocess.run([*isolated, "true"]).returncode:
        pytest.skip("Each sitting needs a network namespace, and its trigger box a pseudo-terminal.")
    selected = [item.callspec.params["variant"] for item in request.session.items if item.path == request.path]
    folder = tmp_path_factory.mktemp("rigs")
    command = [*isolated, sys.executable, "-c", SIT, folder, *selected]
    subprocess.run(command, cwd=request.config.rootpath, check=True)
    return folder


def fitted_wave(epochs, truth):
    """The latency in ms and the size in µV of a Gaussian, at the planted electrodes against the others."""
    average = epochs.average().crop(0, 0.25)
    others = [name for name in average.ch_names if name not in truth.planted]
    wave = 1e6 * (average.get_data(list(truth.planted)).mean(axis=0) - average.get_data(others).mean(axis=0))

    def gaussian(ms, latency, size, width, level):
        return size * np.exp(-0.5 * ((ms - latency) / width) ** 2) + level

    milliseconds = 1000 * average.times
    return optimize.curve_fit(gaussian, milliseconds, wave, [milliseconds[wave.argmax()], wave.max(), 15, 0])[0][:2]


@pytest.mark.timeout(400)
@pytest.mark.parametrize("variant", KEYS)
def test_a_healthy_outlet_passes_the_checks_and_its_planted_wave_returns(variant, sittings, tmp_path):
    truth = VARIANTS[variant]("1", "")
    said = (sittings / variant / "said.txt").read_text(encoding="utf-8")
    assert f"Finished after {trials_of(truth)} trials" in said, said
    assert "Repeats" not in said, said
    assert ("All 8 lines come back" in said) == truth.has_triggers

    study = sittings / variant / "study"
    recording = read_recording(next(study.glob("data/*/*.xdf")), {})
    assert recording.sitting["amplifier"] == KEYS[variant]
    assert recording.account.eeg == list(truth.labels)
    assert not recording.dropouts
    # On a busy computer, pulses leave unsteadily, and that is rightly a caution.
    assert {caution.name for caution in recording.cautions} - {"triggers"} == (
        {"clock"} if variant == "muse" else set()
    )

    inputs, settings = inputs_and_settings([study], None, None)
    pipeline.analyze(inputs, tmp_path, recipe.recipe_for(settings, {}), settings, until_epochs=True)
    latency_ms, size_uv = fitted_wave(mne.read_epochs(tmp_path / "sub-01-epo.fif"), truth)
    print(f"{variant}: {latency_ms:.2f} ms, {size_uv:.1f} µV; {recording.trigger_timing}")  # Shown with -s.
    assert size_uv == pytest.approx(WAVE_UV, rel=0.15)
    if truth.has_triggers:
        timing = recording.trigger_timing
        # A code that a busy computer cannot send in time is never sent.
        missing = timing.stimuli - timing.returned - (variant in FAULTS)
        assert 0 <= missing <= int(re.search(r"sent, (\d+) failed", said)[1]), said
        assert timing.spurious == (variant in FAULTS), said
        # By the chunk, only the quickest pulses tell the offset. Taken as they are, they would be 9 ms late.
        assert latency_ms == pytest.approx(PEAK_MS, abs=4 if is_timed_by_chunk(truth) else 2)
    elif variant == "muse":
        assert latency_ms == pytest.approx(PEAK_MS, abs=50)
    else:
        assert latency_ms == pytest.approx(PEAK_MS + 1000 * truth.stamp_error_s, abs=4)
