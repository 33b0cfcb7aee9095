"""The pyRiemann pipeline that the public Muse recordings' reference values come from."""

import numpy as np
from pyriemann.estimation import ERPCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline


def reference_aucs(epochs, target):
    """Leaving one run out: the mean of the runs' AUCs, and the AUC of all decisions together."""
    waves = epochs.copy().filter(1, 30, method="iir").crop(-0.1, 0.8).get_data() * 1e6
    labels, runs = (epochs.metadata["label"] == target).to_numpy(), epochs.metadata["run"].to_numpy()
    model = make_pipeline(ERPCovariances(estimator="oas"), TangentSpace(), LogisticRegression())
    scores = cross_val_predict(model, waves, labels, groups=runs, cv=LeaveOneGroupOut(), method="decision_function")
    by_run = [roc_auc_score(labels[runs == run], scores[runs == run]) for run in np.unique(runs)]
    return float(np.mean(by_run)), float(roc_auc_score(labels, scores))
