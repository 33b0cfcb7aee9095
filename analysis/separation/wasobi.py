"""WASOBI (Tichavský and Yeredor 2009), which separates sources by their autoregressive spectra."""

import numpy as np
from scipy import linalg

from facecar.analysis.recording import Floats
from facecar.analysis.separation.estimate import Separation, unit_rows

_ORDER = 10
_TOLERANCE = 1e-4
_LONGEST_STEP = 0.5
_UNWEIGHTED_STEPS = 20
# Without a floor, a filter's empty stop band would outweigh all the rest of a spectrum.
_SPECTRAL_FLOOR = 1e-4


def wasobi(white: Floats, max_iterations: int) -> Separation:
    """Diagonalises the lagged covariances together, each weighted as the sources' own spectra make best."""
    count = white.shape[1]
    lagged = np.array([white[:, lag:] @ white[:, : count - lag].T / count for lag in range(_ORDER + 1)])
    lagged = (lagged + lagged.mT) / 2
    rows, converged = np.linalg.eigh(lagged[1])[1].T, False
    for iteration in range(_UNWEIGHTED_STEPS + max_iterations):
        is_weighted, covariances = iteration >= _UNWEIGHTED_STEPS, rows @ lagged @ rows.T
        own = np.diagonal(covariances, axis1=1, axis2=2).T
        weights = _inverse_spectra(own) if is_weighted else own
        leaks = _leaks(np.einsum("kt,tkl->kl", weights, covariances), weights @ own.T)
        size = np.linalg.norm(leaks, 2)
        rows = unit_rows(rows - leaks @ rows * _LONGEST_STEP / max(size, _LONGEST_STEP))
        if converged := is_weighted and bool(size < _TOLERANCE):
            break
    ratios = weights @ own.T
    ratios /= np.diag(ratios)[:, None]
    interference = ratios.T / np.maximum(ratios * ratios.T - 1, 1e-12) / count
    np.fill_diagonal(interference, 0)
    return Separation(rows, interference, converged)


def _inverse_spectra(autocovariances: Floats) -> Floats:
    """Weights for the lags. Summed over one source's autocovariance, they give its mean spectral ratio to another."""
    weights = []
    for lags in autocovariances:
        floored = np.concatenate([[lags[0] * (1 + _SPECTRAL_FLOOR)], lags[1:]])
        predictor = np.concatenate([[1], -linalg.solve_toeplitz(floored[:-1], floored[1:])])
        one_sided = np.correlate(predictor, predictor, "full")[_ORDER:] / (predictor @ floored)
        weights.append(np.concatenate([one_sided[:1], 2 * one_sided[1:]]))
    return np.array(weights)


def _leaks(residuals: Floats, ratios: Floats) -> Floats:
    """How much of each source is in each estimate: for every pair, two equations in two unknowns."""
    own = np.diag(ratios)
    # Sources with one spectrum have no solution, and the margin keeps them from wandering.
    determinants = np.maximum(ratios * ratios.T - np.outer(own, own), 1e-3 * np.outer(own, own))
    leaks: Floats = (ratios.T * residuals - own[:, None] * residuals.T) / determinants
    np.fill_diagonal(leaks, 0)
    return leaks
