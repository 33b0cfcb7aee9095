"""Mixtures of known sources, and how well a method takes them apart."""

import numpy as np
from scipy import signal

from facecar.analysis.separation.efica import efica
from facecar.analysis.separation.estimate import inverse_root
from facecar.analysis.separation.multicombi import multicombi
from facecar.analysis.separation.wasobi import wasobi

METHODS = {
    "EFICA": lambda white: efica(white, np.eye(len(white)), 100).unmixing,
    "WASOBI": lambda white: wasobi(white, 100).unmixing,
    "MULTICOMBI": lambda white: multicombi(white, 0, 100),
}


def shaped(rng, count):
    """White, so alike in spectrum, but not Gaussian."""
    return [
        rng.uniform(-1, 1, count),
        rng.laplace(size=count),
        np.sin(rng.uniform(0, 2 * np.pi, count)),
        rng.standard_t(4, count),
    ]


def coloured(rng, count):
    """Gaussian, so alike in shape, but each with its own spectrum."""
    return [
        signal.lfilter([1], poles, rng.normal(size=count)) for poles in ([1, -0.8], [1, 0.6], [1, 0, 0.7], [1, -1, 0.8])
    ]


def mixture(seed, kinds=(shaped, coloured), count=10_000):
    """White signals, and the matrix that makes them from sources of unit variance."""
    rng = np.random.default_rng(seed)
    sources = np.array([source for kind in kinds for source in kind(rng, count)])
    sources = (sources - sources.mean(axis=1, keepdims=True)) / sources.std(axis=1, keepdims=True)
    mixing = rng.normal(size=(len(sources), len(sources)))
    mixing = inverse_root(np.cov(mixing @ sources, bias=True)) @ mixing
    return mixing @ sources, mixing


def ratios_db(unmixing, mixing):
    """For each true source, the signal-to-interference ratio of its best estimate."""
    power = (unmixing @ mixing) ** 2
    return 10 * np.log10((power / (power.sum(axis=1, keepdims=True) - power)).max(axis=0))
