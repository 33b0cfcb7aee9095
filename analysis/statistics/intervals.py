"""95% confidence intervals."""

import numpy as np
import scipy

from facecar.analysis.recording import Floats

Interval = tuple[float, float]
_Z = float(scipy.special.ndtri(0.975))


def mean_and_margin(values: Floats) -> tuple[Floats, Floats]:
    """Over the first axis, by Student's t. A single value has no margin."""
    count, mean = len(values), values.mean(axis=0)
    if count < 2:
        return mean, mean * np.nan
    return mean, scipy.special.stdtrit(count - 1, 0.975) * values.std(axis=0, ddof=1) / np.sqrt(count)


def share_interval(share: float, count: float) -> Interval:
    """Wilson's."""
    middle, scale = share + _Z**2 / (2 * count), 1 + _Z**2 / count
    margin = _Z * np.sqrt(share * (1 - share) / count + _Z**2 / (4 * count**2))
    return max(0.0, float((middle - margin) / scale)), min(1.0, float((middle + margin) / scale))


def auc_interval(auc: float, positives: float, negatives: float) -> Interval:
    """Newcombe's (2006, method 5), which keeps a width where the AUC is 1."""

    def excess(true: float) -> float:
        shape = 1 + ((positives + negatives) / 2 - 1) * ((1 - true) / (2 - true) + true / (1 + true))
        return (auc - true) ** 2 - _Z**2 * true * (1 - true) * shape / (positives * negatives)

    inside = float(np.clip(auc, 1e-9, 1 - 1e-9))
    return (scipy.optimize.brentq(excess, 0, inside) if auc > 0 else 0.0), (
        scipy.optimize.brentq(excess, inside, 1) if auc < 1 else 1.0
    )
