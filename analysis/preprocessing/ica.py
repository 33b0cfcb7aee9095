"""Step 5: remove the independent components that follow the eyes or the heart."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import mne
import numpy as np
from picard import picard
from scipy import stats

from facecar.analysis.recording import Floats, good_eeg
from facecar.analysis.settings import IcaSettings

_FOREHEAD = ("Fp1", "Fp2", "Fpz")
_FIT_RATE_HZ = 100
_SAMPLES_PER_WEIGHT = 5
_RANK_TOLERANCE = 1e-10
_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Component:
    follows: str
    """The channel that it correlates with most."""
    correlation: float
    pattern: dict[str, float]
    """Its weight at each EEG channel."""


@dataclass(frozen=True)
class IcaOutcome:
    account: str
    """What was done, or why nothing was."""
    handles_blinks: bool = False
    components: int = 0
    converged: bool = True
    removed: list[Component] = field(default_factory=list)


def remove_artefacts(segments: Sequence[mne.io.RawArray], settings: IcaSettings, seed: int) -> IcaOutcome:
    """Fit one ICA to all segments, EOG and ECG included, and clean them in place."""
    info = segments[0].info
    eeg, eog, ecg = good_eeg(info), _good(info, eog=True), _good(info, ecg=True)
    eyes = eog or [name for name in _FOREHEAD if name in eeg]
    if len(eeg) < settings.from_channels:
        return IcaOutcome(f"ICA needs {settings.from_channels} good EEG channels, and there are {len(eeg)}.")
    if not eyes + ecg:
        return IcaOutcome("ICA was not run, since no EOG, ECG or forehead channel could tell what to remove.")

    names = eeg + eog + ecg
    data = _fitting_samples(segments, names)
    unmixing, mixing, converged = _decompose(data, len(eeg), settings, seed)
    references = data[[names.index(name) for name in eyes + ecg]]
    correlations = stats.zscore(unmixing @ data, axis=1) @ stats.zscore(references, axis=1).T / data.shape[1]
    artefacts = np.flatnonzero(np.abs(correlations).max(axis=1) > settings.correlation)
    cleaner = np.eye(len(names)) - mixing[:, artefacts] @ unmixing[artefacts]
    for segment in segments:
        segment.apply_function(lambda values: cleaner @ values, picks=names, channel_wise=False)

    removed = []
    for index in artefacts:
        closest = np.abs(correlations[index]).argmax()
        pattern = dict(zip(eeg, mixing[: len(eeg), index].tolist(), strict=True))
        removed.append(Component((eyes + ecg)[closest], float(abs(correlations[index, closest])), pattern))
    account = f"ICA (Picard) removed {len(removed)} of {len(unmixing)} components."
    if eyes and not eog:
        account += f" There is no good EOG channel, so {', '.join(eyes)} stood in for it."
    if not ecg:
        account += " There is no good ECG channel, so the heartbeat was not sought."
    if not converged:
        account += f" It had not converged after {settings.max_iterations} iterations."
    return IcaOutcome(account, any(one.follows in eyes for one in removed), len(unmixing), converged, removed)


def _good(info: mne.Info, **kind: bool) -> list[str]:
    return [info.ch_names[index] for index in mne.pick_types(info, exclude="bads", **kind)]


def _fitting_samples(segments: Sequence[mne.io.RawArray], names: list[str]) -> Floats:
    """Neighbouring samples say much the same, so a long recording is thinned."""
    enough = sum(map(len, segments)) // (_SAMPLES_PER_WEIGHT * len(names) ** 2)
    stride = max(1, min(enough, int(segments[0].info["sfreq"] // _FIT_RATE_HZ)))
    return np.hstack([segment.get_data(names)[:, ::stride] for segment in segments])


def _decompose(data: Floats, eeg_count: int, settings: IcaSettings, seed: int) -> tuple[Floats, Floats, bool]:
    """The unmixing and mixing matrices, with as many components as the data's rank."""
    scales = data.std(axis=1)
    scales[:eeg_count] = np.median(scales[:eeg_count])
    variances, axes = np.linalg.eigh(np.cov(data / scales[:, None]))
    real = variances > _RANK_TOLERANCE * variances[-1]
    whitening = (axes[:, real] / np.sqrt(variances[real])).T
    white = (whitening / scales) @ (data - data.mean(axis=1, keepdims=True))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        _, rotation, _ = picard(
            white, whiten=False, max_iter=settings.max_iterations, tol=_TOLERANCE, random_state=seed
        )
    unmixing = rotation @ whitening
    converged = not any("did not converge" in str(warning.message) for warning in caught)
    return unmixing / scales, scales[:, None] * np.linalg.pinv(unmixing), converged
