"""The nonlinear measures for arrays from anywhere. The compiled code checks nothing, so these do."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from facecar.analysis.errors import AnalysisError
from facecar.analysis.recording import Floats


def correlation_dimension(signal: ArrayLike, *, delay: int, dimension: int, apart: int) -> float:
    """Grassberger and Procaccia's. Neighbours lie at least `apart` samples from each other."""
    from facecar.analysis.nonlinear import chaos  # Numba is slow to load.

    return chaos.correlation_dimension(_checked(signal, 1, delay, dimension, apart), delay, dimension, apart)


def lyapunov_exponent(signal: ArrayLike, *, delay: int, dimension: int, apart: int, steps: int) -> float:
    """Rosenstein's, per sample. It is missing unless neighbours part within `steps` samples."""
    from facecar.analysis.nonlinear import chaos

    return chaos.lyapunov_exponent(_checked(signal, 1, delay, dimension, apart, steps), delay, dimension, apart, steps)


def synchronization_likelihood(
    signals: ArrayLike, *, delay: int, dimension: int, apart: int, reference: float = 0.01
) -> Floats:
    """Signals × signals, from signals × samples: `reference` for unrelated ones, and 1 for equal ones."""
    from facecar.analysis.nonlinear import synchronization

    if not 0 < reference <= 0.5:
        raise AnalysisError(f"reference cannot be {reference}. Give a share above 0 and up to 0.5.")
    values = _checked(signals, 2, delay, dimension, apart)
    return synchronization.synchronization_likelihood(values, delay, dimension, apart, reference)


def _checked(signal: ArrayLike, axes: int, delay: int, dimension: int, apart: int, steps: int = 1) -> Floats:
    for name, count in {"delay": delay, "dimension": dimension, "apart": apart, "steps": steps}.items():
        if not isinstance(count, Integral) or count < 1:
            raise AnalysisError(f"{name} cannot be {count!r}. Give a whole number from 1 on.")
    values = np.array(signal, np.float64, order="C")
    if values.ndim != axes or not values.size or not np.isfinite(values).all():
        wanted = "one signal" if axes == 1 else "signals × samples"
        raise AnalysisError(f"The array has the shape {values.shape}, or holes. Give {wanted}, with no missing value.")
    if values.shape[-1] < (needed := (dimension - 1) * delay + 2 * apart + steps):
        raise AnalysisError(f"{values.shape[-1]} samples are too few for this embedding. Give at least {needed}.")
    return values
