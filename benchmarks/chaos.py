"""The correlation dimension and the Lyapunov exponent of 12.5 s trials on one core, beside NeuroKit2 and nolds.

All get one embedding. Speed is timed on simulated EEG, and accuracy on attractors of the same 3,200 samples. The peers
fit the exponent over the first steps that they are given, so each is tried with three numbers of them.
"""

import time
import warnings
from importlib.util import find_spec

import neurokit2
import numpy as np
from scipy import signal

from facecar.acquisition.settings import AmplifierSettings
from facecar.acquisition.synthetic_eeg import SyntheticEeg
from facecar.analysis.computing.threads import reproducibly
from facecar.analysis.emotion.eeg_features import APART, STEPS
from facecar.analysis.emotion.settings import EmotionRules
from facecar.analysis.nonlinear import chaos
from tests.attractors import SYSTEMS

SAMPLES, TRIALS, STARTS = 3200, 20, 30
EEG_EMBEDDING = EmotionRules().delay, EmotionRules().dimension, APART
EMBEDDINGS = {"Hénon": (1, 2), "Lorenz": (9, 5)}
PEER_STEPS = {"Hénon": (5, 8, 10), "Lorenz": (100, 150, 200)}

DIMENSIONS = {
    "facecar": chaos.correlation_dimension,
    "NeuroKit2": lambda x, delay, dimension, _: neurokit2.fractal_correlation(x, delay, dimension)[0],
}
EXPONENTS = {
    "facecar": chaos.lyapunov_exponent,
    "NeuroKit2": lambda x, delay, dimension, apart, steps: neurokit2.complexity_lyapunov(
        x, delay, dimension, separation=apart - 1, len_trajectory=steps + 1
    )[0],
}
if find_spec("nolds"):
    import nolds

    DIMENSIONS["nolds"] = lambda x, delay, dimension, _: nolds.corr_dim(x, dimension, delay, fit="poly")
    EXPONENTS["nolds"] = lambda x, delay, dimension, apart, steps: nolds.lyap_r(
        x, dimension, delay, apart - 1, trajectory_len=steps + 1, fit="poly"
    )


def speed(title, measures, trials, *options):
    seconds = {name: [] for name in measures}
    for trial in [trials[0], *trials]:  # In turn, so that a busy moment hits all alike. The first compiles.
        for name, measure in measures.items():
            started = time.perf_counter()
            measure(trial, *EEG_EMBEDDING, *options)
            seconds[name].append(time.perf_counter() - started)
    ms = {name: 1000 * np.median(own[1:]) for name, own in seconds.items()}
    print(title, ", ".join(f"{name} {own:.1f} ms ({own / ms['facecar']:.1f}×)" for name, own in ms.items()))


def error(estimates, truth):
    return np.mean(np.abs(np.array(estimates) / truth - 1))


def accuracy(name, system):
    signals, embedding = [system.signal(SAMPLES, seed) for seed in range(STARTS)], (*EMBEDDINGS[name], system.apart)
    for tool in DIMENSIONS:
        dimension = error([DIMENSIONS[tool](x, *embedding) for x in signals], system.correlation_dimension)
        exponents = [
            error([EXPONENTS[tool](x, *embedding, steps) / system.step for x in signals], system.lyapunov_exponent)
            for steps in ([system.steps] if tool == "facecar" else PEER_STEPS[name])
        ]
        print(f"{name}, mean error of {tool}: dimension {dimension:.1%}, exponent", *map("{:.1%}".format, exponents))
        assert tool != "facecar" or max(dimension, *exponents) < 0.1


if __name__ == "__main__":
    eeg = SyntheticEeg(AmplifierSettings(rate_hz=256), seed=0).next_block(SAMPLES)[:, :TRIALS].T
    eeg = signal.sosfiltfilt(signal.butter(4, (4, 45), "bandpass", fs=256, output="sos"), eeg).copy()
    with reproducibly(), warnings.catch_warnings(action="ignore"):
        speed("Correlation dimension:", DIMENSIONS, eeg)
        speed("Lyapunov exponent:", EXPONENTS, eeg, STEPS)
        for item in SYSTEMS.items():
            accuracy(*item)
