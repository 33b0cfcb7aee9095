"""What the separation methods share."""

from dataclasses import dataclass

import numpy as np

from facecar.analysis.recording import Floats


@dataclass(frozen=True)
class Separation:
    unmixing: Floats
    """Rows of length 1, for white signals."""
    interference: Floats
    """The power that each source (column) is predicted to leave in each estimate (row), relative to its own."""
    converged: bool


def inverse_root(covariance: Floats) -> Floats:
    variances, axes = np.linalg.eigh(covariance)
    root: Floats = (axes / np.sqrt(variances.clip(variances[-1] * 1e-14))) @ axes.T
    return root


def orthonormal(rows: Floats) -> Floats:
    """The nearest orthonormal rows."""
    left, _, right = np.linalg.svd(rows, full_matrices=False)
    nearest: Floats = left @ right
    return nearest


def unit_rows(rows: Floats) -> Floats:
    scaled: Floats = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return scaled
