"""How closely sittings of the demo's length give back the simulated face N170, over many seeds.

python -m benchmarks.n170_recovery [SITTINGS]
"""

import sys
import tempfile
from pathlib import Path

import mne
import numpy as np

from facecar.analysis.facecar.recipe import recipe as face_car
from facecar.analysis.participant import measure
from facecar.analysis.preprocessing.steps import preprocess
from facecar.analysis.readers.formats import read_recording
from facecar.analysis.settings import AnalysisSettings
from tests.recordings import write_sitting


def errors(seed: int) -> tuple[float, float, float]:
    recipe, settings = face_car({}), AnalysisSettings()
    with tempfile.TemporaryDirectory() as folder:
        recordings = [read_recording(write_sitting(Path(folder) / "sitting.xdf", seed), {})]
        data = preprocess(recordings, recipe.classes, settings)
    result = measure("simulated", data, recipe, settings)
    face = result.recovery[0]
    return face.found.latency_ms - face.planted_ms, face.found.amplitude_uv - face.planted_uv, result.contrast.peak_p


if __name__ == "__main__":
    mne.set_log_level("error")
    latency, size, p = np.array([errors(seed) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 50)]).T
    print(f"{len(latency)} simulated sittings, {np.sum(np.abs(latency) <= 4)} within 4 ms")
    print(f"latency error: mean {latency.mean():+.1f} ms, SD {latency.std():.1f}, largest {np.abs(latency).max():.0f}")
    print(f"amplitude error: mean {size.mean():+.2f} µV, SD {size.std():.2f}")
    print(f"face more negative than car, p < 0.05: {np.sum(p < 0.05)}")
