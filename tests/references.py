"""What facecar is compared with, written plainly on the field's own libraries."""

import numpy as np
from pyriemann.estimation import ERPCovariances
from pyriemann.tangentspace import TangentSpace
from scipy import signal, stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline


def reference_aucs(epochs, target):
    """pyRiemann's usual pipeline, leaving one run out: the mean of the runs' AUCs, and the AUC of all decisions."""
    waves = epochs.copy().filter(1, 30, method="iir").crop(-0.1, 0.8).get_data() * 1e6
    labels, runs = (epochs.metadata["label"] == target).to_numpy(), epochs.metadata["run"].to_numpy()
    model = make_pipeline(ERPCovariances(estimator="oas"), TangentSpace(), LogisticRegression())
    scores = cross_val_predict(model, waves, labels, groups=runs, cv=LeaveOneGroupOut(), method="decision_function")
    by_run = [roc_auc_score(labels[runs == run], scores[runs == run]) for run in np.unique(runs)]
    return float(np.mean(by_run)), float(roc_auc_score(labels, scores))


def features_of(wave, times):
    """The 26 features of one wave in µV."""
    inside = (times > 0.1 - 1e-9) & (times < 0.2 - 1e-9)
    early, ms = wave[inside], 1000 * times[inside]
    top, bottom, steps = early.argmax(), early.argmin(), np.diff(early)
    positive, negative, swing_ms = early[early > 0].sum(), early[early < 0].sum(), ms[top] - ms[bottom]
    crossings = np.count_nonzero(np.diff(np.sign(early[min(top, bottom) : max(top, bottom) + 1])))
    hz, power = signal.periodogram(wave, 1 / (times[1] - times[0]), "hann")
    bands = {"delta": (0.5, 3.5), "theta": (3.5, 7.5), "alpha": (7.5, 12.5), "beta": (12.5, 30), "gamma": (30, 70)}
    return {
        "LAT": ms[top], "AMP": early[top], "LAR": ms[top] / early[top],
        "AAMP": abs(early[top]), "ALAR": abs(ms[top] / early[top]),
        "PAR": positive, "NAR": negative, "ANAR": -negative,
        "TAR": positive + negative, "ATAR": abs(positive + negative), "TAAR": positive - negative,
        "AASS": np.abs(steps).sum() / (ms[1] - ms[0]) / len(ms),
        "PP": np.ptp(early), "PPT": swing_ms, "PPS": np.ptp(early) / swing_ms,
        "ZC": crossings, "ZCD": crossings / swing_ms, "SSA": np.count_nonzero(np.diff(np.sign(steps[steps != 0]))),
        **{name: power[(hz >= low) & (hz < high)].sum() * hz[1] for name, (low, high) in bands.items()},
        "spectral_entropy": stats.entropy(power, base=2),
        "amplitude_entropy": stats.entropy(np.histogram(wave, 32)[0], base=2),
        "katz_dimension": np.log(len(wave) - 1) / np.log(np.abs(wave - wave[0]).max() / np.abs(np.diff(wave)).mean()),
    }  # fmt: skip


def picard_quality(sources):
    """Of white sources: the largest entry of Picard-O's gradient, and its loss, which is lower for a better fit."""
    scores = np.tanh(sources)
    moments = scores @ sources.T / sources.shape[1]
    signs = np.sign(1 - (scores**2).mean(axis=1) - np.diag(moments))
    log_cosh = (np.logaddexp(sources, -sources) - np.log(2)).mean(axis=1)
    return np.abs(signs[:, None] * moments - signs * moments.T).max() / 2, signs @ (log_cosh - 0.374567)
