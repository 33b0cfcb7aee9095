"""Decompose channels into as many independent components as their rank."""

import warnings

import numpy as np
from picard import picard

from facecar.analysis.recording import Floats
from facecar.analysis.separation.multicombi import multicombi
from facecar.analysis.settings import IcaSettings

METHOD_NAMES = {"picard": "Picard", "multicombi": "MULTICOMBI"}
_RANK_TOLERANCE = 1e-10
_TOLERANCE = 1e-4


def decompose(data: Floats, eeg_count: int, settings: IcaSettings, seed: int) -> tuple[Floats, Floats, bool]:
    """Unmixing, mixing, and whether it converged. Sources have unit variance, and the largest in the EEG is first."""
    scales = data.std(axis=1)
    scales[:eeg_count] = np.median(scales[:eeg_count])
    variances, axes = np.linalg.eigh(np.cov(data / scales[:, None]))
    real = variances > _RANK_TOLERANCE * variances[-1]
    whitening = (axes[:, real] / np.sqrt(variances[real])).T
    white = (whitening / scales) @ (data - data.mean(axis=1, keepdims=True))
    if settings.method == "multicombi":
        rotation, converged = multicombi(white, seed, settings.max_iterations), True
    else:
        rotation, converged = _picard(white, seed, settings.max_iterations)
    unmixing = rotation @ whitening
    mixing = scales[:, None] * np.linalg.pinv(unmixing)
    patterns = mixing[:eeg_count]
    signs = np.sign(patterns[np.abs(patterns).argmax(axis=0), np.arange(len(unmixing))])
    order = np.argsort(-np.linalg.norm(patterns, axis=0))
    return (signs[:, None] * unmixing / scales)[order], (signs * mixing)[:, order], converged


def _picard(white: Floats, seed: int, max_iterations: int) -> tuple[Floats, bool]:
    if len(white) == 1:
        return np.ones((1, 1)), True
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        _, rotation, _ = picard(white, whiten=False, max_iter=max_iterations, tol=_TOLERANCE, random_state=seed)
    return rotation, not any("did not converge" in str(warning.message) for warning in caught)
