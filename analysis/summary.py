"""The numbers of results.json."""

from dataclasses import asdict, fields
from typing import Any

from pydantic_core import to_json

from facecar.analysis.behaviour import timing
from facecar.analysis.computing.version import versions
from facecar.analysis.decoding.evaluation import IN_TIME, Decoding
from facecar.analysis.decoding.models import HEADLINE
from facecar.analysis.decoding.scores import Score
from facecar.analysis.participant import Participant
from facecar.analysis.results import Results
from facecar.analysis.statistics.contrast import Contrast

FORMAT_VERSION = 1


def results_json(results: Results) -> bytes:
    headline, tests = results.headline, results.feature_tests
    component, own = results.settings.erp.compare.lower(), results.chapter.tables if results.chapter else {}
    model = HEADLINE if results.settings.has_erps else "none"
    # Where there were too few epochs to decode, the headline stays and its values are null.
    unknown = dict.fromkeys([*(one.name for one in fields(Score)), "window_s"])
    empty = {"model": model, "scheme": IN_TIME, **unknown, "leak_free": True, "headline": True, "note": ""}
    summary = {
        "format_version": FORMAT_VERSION,
        "simulated": results.simulated,
        "paradigm": results.settings.paradigm,
        "classes": results.recipe.classes,
        "decoding": ([] if headline else [empty]) + [_decoding(one) for one in results.decodings],
        "contrast": _contrast(results.contrast, component),
        "study": {name: table.to_dict("records") for name, table in own.items()},
        "clusters": results.cluster_test.clusters if results.cluster_test else [],
        "feature_tests": tests.counts() if tests else [],
        "behaviour": results.performance,
        "behaviour_tests": results.factor_tests.to_dict("records"),
        "mixed": results.choices,
        "participants": [_participant(one, headline, component) for one in results.participants],
        "failures": results.failures,
        "recordings": results.accounts,
        "cautions": results.cautions,
        "notes": results.notes,
        "settings": results.settings,
        "versions": versions(),
    }
    return to_json(summary, indent=2, inf_nan_mode="null")


def _decoding(one: Decoding) -> dict[str, Any]:
    about = {"window_s": one.window_s, "leak_free": one.is_leak_free, "headline": one.is_headline, "note": one.note}
    return {"model": one.model, **one.variant, "scheme": one.scheme, **asdict(one.score), **about}


def _contrast(contrast: Contrast | None, component: str) -> dict[str, Any] | None:
    if contrast is None:
        return None
    return {
        "unit": contrast.unit,
        "counts": contrast.counts,
        "channels": contrast.channels,
        component: contrast.peaks,
        f"{component}_difference": contrast.mean_difference,
        "peak_difference": {**asdict(contrast.peak), "p": contrast.peak_p},
    }


def _participant(participant: Participant, headline: Decoding | None, component: str) -> dict[str, Any]:
    cleaning = participant.cleaning
    return {
        "name": participant.name,
        "files": participant.files,
        "simulated": participant.simulated,
        "trials": participant.trials["fate"].value_counts().to_dict(),
        "bad_channels": cleaning.bad_channels,
        "interpolated": cleaning.interpolated,
        "dropouts": [{"file": file, **asdict(dropout)} for file, dropout in participant.dropouts],
        "average_reference": cleaning.average_reference,
        "ica": {
            "components": len(cleaning.ica.components),
            "decomposition": cleaning.ica.decomposition,
            "converged": cleaning.ica.converged,
            "removed": [
                {"number": one.number, "follows": one.follows, "correlation": one.correlation}
                for one in cleaning.ica.removed
            ],
        },
        "timing": timing(participant.trials),
        "lags": participant.lags,
        "triggers": participant.trigger_timings,
        "contrast": _contrast(participant.contrast, component),
        "planted_n170": participant.recovery,
        "decoding": headline.each.get(participant.name) if headline else None,
        "notes": participant.notes,
    }
