"""One participant's results, small enough to hold for a whole study."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from facecar.analysis.contrast import Contrast, Peak, contrast_epochs, trough
from facecar.analysis.decoding import Decoding, binned_amplitudes, decode_epochs
from facecar.analysis.erp import Erp, SmoothedEpochs
from facecar.analysis.features import feature_table
from facecar.analysis.preprocessing.epoching import KEPT
from facecar.analysis.preprocessing.steps import Announce, Cleaning, Preprocessed
from facecar.analysis.recipe import Recipe
from facecar.analysis.recording import AppliedLag, Recording, available, good_eeg
from facecar.analysis.settings import AnalysisSettings

CLASSES = "classes"
"""Stands for a view's title among the keys of the ERPs, for the plain class averages."""


@dataclass(frozen=True)
class Recovery:
    """A simulated N170 beside what the analysis makes of it, at the sites where it was planted."""

    label: str
    planted_ms: float
    planted_uv: float
    found: Peak


@dataclass(frozen=True)
class Participant:
    name: str
    files: list[str]
    simulated: bool
    sitting: Mapping[str, Any]
    lags: list[AppliedLag]
    """The different ones among the files."""
    trials: pd.DataFrame
    cleaning: Cleaning
    erps: dict[tuple[str, str], Erp]
    """By view and curve."""
    erp_channels: list[str]
    """Where the classes are compared."""
    contrast: Contrast | None
    recovery: list[Recovery]
    features: pd.DataFrame
    decoding: Decoding | None
    notes: list[str]


def decoding_window(trials: pd.DataFrame, settings: AnalysisSettings) -> tuple[float, float]:
    start, end = settings.decoding.window_s
    return start, min(end, settings.decoding.end_with_answers_s) if "rt_s" in trials else end


def measure(
    name: str,
    recordings: Sequence[Recording],
    data: Preprocessed,
    recipe: Recipe,
    settings: AnalysisSettings,
    announce: Announce,
) -> Participant:
    announce("ERPs and features")
    kept, smoothed = data.kept(), SmoothedEpochs.of(data.epochs, settings.erp.lowpass_hz)
    erp_channels, erp_note = _narrow(settings.erp.channels, data.cleaning, "The comparison of the classes")
    feature_channels, feature_note = _narrow(settings.features.channels, data.cleaning, "The feature table")
    features = feature_table(kept, feature_channels, settings.features)

    announce("decoding")
    window = decoding_window(data.trials, settings)
    amplitudes = binned_amplitudes(smoothed.values, smoothed.times, window)[smoothed.matching({"fate": KEPT})]
    # Participants' shuffles must differ, or their mean would vary more than chance does.
    seed = settings.seed + zlib.crc32(name.encode())
    decoding = decode_epochs(kept, amplitudes, recipe.classes[0], settings.decoding.blocks, settings.permutations, seed)

    absent = [f"No epoch of {label} is left." for label in recipe.classes if label not in set(kept.metadata["label"])]
    return Participant(
        name=name,
        files=[recording.path.name for recording in recordings],
        simulated=any(recording.simulated for recording in recordings),
        sitting=recordings[0].sitting,
        lags=list(dict.fromkeys(recording.lag for recording in recordings if recording.lag)),
        trials=data.trials,
        cleaning=data.cleaning,
        erps=_erps(smoothed, recipe),
        erp_channels=erp_channels,
        contrast=_contrast(smoothed, erp_channels, recipe, settings),
        recovery=_recovery(smoothed, recordings[0].planted, settings),
        features=features,
        decoding=decoding,
        notes=[note for note in [*data.cleaning.notes, erp_note, feature_note, *absent] if note],
    )


def _narrow(wanted: tuple[str, ...], cleaning: Cleaning, user: str) -> tuple[list[str], str]:
    present = available(wanted, cleaning.info)
    if not present:
        return good_eeg(cleaning.info), f"{user} uses all EEG channels, since none of {', '.join(wanted)} is usable."
    missing = [name for name in wanted if name.lower() not in map(str.lower, present)]
    return present, f"{user} does without {', '.join(missing)}: not recorded, or bad." if missing else ""


def _erps(smoothed: SmoothedEpochs, recipe: Recipe) -> dict[tuple[str, str], Erp]:
    erps = {(CLASSES, curve.name): smoothed.average(curve.where) for curve in recipe.class_curves}
    for view in recipe.views:
        erps |= {(view.title, curve.name): smoothed.average(curve.where, view.opposite_side) for curve in view.curves}
    return {key: erp for key, erp in erps.items() if erp}


def _contrast(
    smoothed: SmoothedEpochs, channels: list[str], recipe: Recipe, settings: AnalysisSettings
) -> Contrast | None:
    used = smoothed.matching({"fate": KEPT}) & smoothed.trials["label"].isin(recipe.classes[:2]).to_numpy()
    is_first, runs = smoothed.matching({"label": recipe.classes[0]}), smoothed.trials["run"].to_numpy()
    waves = smoothed.mean_over(channels)
    return contrast_epochs(waves[used], is_first[used], runs[used], smoothed.times, channels, settings)


def _recovery(
    smoothed: SmoothedEpochs, planted: Sequence[Mapping[str, Any]], settings: AnalysisSettings
) -> list[Recovery]:
    recoveries = []
    for response in planted:
        wave, label = response["wave"], response["when"].get("category")
        chosen = smoothed.matching({"label": label, "fate": KEPT})
        if wave["name"] == "N170" and chosen.any() and set(wave["sites"]) <= set(smoothed.channels):
            found = trough(smoothed.mean_over(wave["sites"])[chosen].mean(axis=0), smoothed.times, settings.erp.n170_s)
            recoveries.append(Recovery(label, wave["latency_ms"], wave["amplitude_uv"], found))
    return recoveries
