"""The numbers of results.json."""

from dataclasses import asdict
from importlib.metadata import version
from typing import Any

from pydantic_core import to_json

from facecar.analysis.behaviour import timing
from facecar.analysis.contrast import Contrast
from facecar.analysis.decoding import MODEL, Decoding
from facecar.analysis.participant import Participant, decoding_window
from facecar.analysis.results import Results

FORMAT_VERSION = 1
_LIBRARIES = ("facecar", "mne", "numpy", "python-picard", "pyxdf", "scikit-learn", "scipy")


def versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}


def results_json(results: Results) -> bytes:
    window = {"window_s": decoding_window(results.trials, results.settings)}
    summary = {
        "format_version": FORMAT_VERSION,
        "simulated": results.simulated,
        "classes": results.recipe.classes,
        "decoding": [{**_decoding(results.decoding), **window, "headline": True}],
        "contrast": _contrast(results.contrast),
        "behaviour": results.performance,
        "mixed": results.choices,
        "participants": [_participant(participant) for participant in results.participants],
        "notes": results.notes,
        "settings": results.settings,
        "versions": versions(),
    }
    return to_json(summary, indent=2, inf_nan_mode="null")


def _decoding(decoding: Decoding | None) -> dict[str, Any]:
    """Where there were too few epochs to decode, the entry stays and its values are null."""
    fields = ("scheme", "auc", "accuracy", "balanced_accuracy", "p", "epochs")
    return {"model": MODEL, **{name: getattr(decoding, name) if decoding else None for name in fields}}


def _contrast(contrast: Contrast | None) -> dict[str, Any] | None:
    if contrast is None:
        return None
    return {
        "unit": contrast.unit,
        "counts": contrast.counts,
        "channels": contrast.channels,
        "n170": contrast.n170,
        "n170_difference": contrast.n170_difference,
        "peak_difference": {**asdict(contrast.peak), "p": contrast.peak_p},
    }


def _participant(participant: Participant) -> dict[str, Any]:
    cleaning = participant.cleaning
    return {
        "name": participant.name,
        "files": participant.files,
        "simulated": participant.simulated,
        "trials": participant.trials["fate"].value_counts().to_dict(),
        "bad_channels": cleaning.bad_channels,
        "average_reference": cleaning.average_reference,
        "ica": {
            "components": cleaning.ica.components,
            "converged": cleaning.ica.converged,
            "removed": [{"follows": one.follows, "correlation": one.correlation} for one in cleaning.ica.removed],
        },
        "timing": timing(participant.trials),
        "lags": participant.lags,
        "contrast": _contrast(participant.contrast),
        "planted_n170": participant.recovery,
        "decoding": _decoding(participant.decoding),
        "notes": participant.notes,
    }
