"""One participant's results, small enough to hold for a whole study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import mne
import pandas as pd

from facecar.analysis.decoding.examples import Examples
from facecar.analysis.erp import Erp, SmoothedEpochs
from facecar.analysis.method import Method, TrialMethod
from facecar.analysis.peaks import Component, Peak, peak_table, trough
from facecar.analysis.preprocessing.epoching import KEPT
from facecar.analysis.preprocessing.steps import Cleaning, Preprocessed
from facecar.analysis.recipe import Recipe
from facecar.analysis.recording import AppliedLag, Dropout, TriggerTiming, available, good_eeg
from facecar.analysis.settings import AnalysisSettings
from facecar.analysis.statistics.contrast import Contrast, contrast_epochs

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
    trigger_timings: list[TriggerTiming]
    """Of each file whose onsets were moved to their trigger pulses."""
    dropouts: list[tuple[str, Dropout]]
    """With their file's name."""
    trials: pd.DataFrame
    cleaning: Cleaning
    notes: list[str]
    features: pd.DataFrame = field(default_factory=pd.DataFrame)
    examples: Examples = field(default_factory=Examples.without_waves)
    erps: dict[tuple[str, str], Erp] = field(default_factory=dict)
    """By view and curve."""
    erp_channels: list[str] = field(default_factory=list)
    """Where the classes are compared."""
    contrast: Contrast | None = None
    peaks: pd.DataFrame = field(default_factory=pd.DataFrame)
    recovery: list[Recovery] = field(default_factory=list)

    @property
    def kept(self) -> pd.DataFrame:
        """The trials of the examples, with all their columns."""
        return self.trials[self.trials["fate"] == KEPT].reset_index(drop=True)


def measure(name: str, data: Preprocessed, recipe: Recipe, settings: AnalysisSettings) -> Participant:
    """Reduce a participant's clean epochs to what the group's statistics and the report need."""
    recordings = data.origins
    about = Participant(
        name=name,
        files=[recording.path.name for recording in recordings],
        simulated=any(recording.simulated for recording in recordings),
        sitting=recordings[0].sitting,
        lags=list(dict.fromkeys(recording.lag for recording in recordings if recording.lag)),
        trigger_timings=[recording.trigger_timing for recording in recordings if recording.trigger_timing],
        dropouts=[(recording.path.name, dropout) for recording in recordings for dropout in recording.dropouts],
        trials=data.trials,
        cleaning=data.cleaning,
        notes=data.cleaning.notes,
    )
    if isinstance(recipe.method, TrialMethod):
        return recipe.method.measure(about, data, settings)
    return _with_erps(about, data, recipe, settings)


def _with_erps(about: Participant, data: Preprocessed, recipe: Recipe, settings: AnalysisSettings) -> Participant:
    info, smoothed = data.cleaning.info, SmoothedEpochs.of(data.epochs, settings.erp.lowpass_hz)
    kept = smoothed.only({"fate": KEPT})
    # Under the average reference, the mean of all channels is zero.
    compared = settings.erp.comparison
    erp_channels, erp_note = narrow(
        compared.channels, info, f"The {compared.name} comparison", not data.cleaning.average_reference
    )
    p300_channels, p300_note = narrow(settings.erp.p300_channels, info, "The P300", may_use_all=False)
    measured = components(erp_channels, p300_channels, settings)
    if compared.name == "P300":
        measured, p300_note = components([], erp_channels, settings), ""
    feature_channels, feature_note = narrow(settings.features.channels, info, "The feature table", may_use_all=True)
    thesis_channels = settings.decoding.thesis_channels if recipe.method == Method() else ()
    thesis_note = thesis_channels and narrow(thesis_channels, info, "The thesis's two-channel classifiers", False)[1]
    features = recipe.method.features(data.kept(), feature_channels, settings)
    return replace(
        about,
        erps=_erps(smoothed, recipe),
        erp_channels=erp_channels,
        contrast=_contrast(kept, erp_channels, recipe, settings) if erp_channels else None,
        peaks=peak_table(kept, measured, recipe.classes, recipe.conditions),
        recovery=_recovery(kept, data.origins[0].planted, settings),
        features=features,
        examples=Examples.of(about.name, kept, features, settings),
        notes=about.notes + [note for note in (erp_note, p300_note, feature_note, thesis_note) if note],
    )


def components(n170_channels: list[str], p300_channels: list[str], settings: AnalysisSettings) -> list[Component]:
    return [
        Component("N170", n170_channels, settings.erp.n170_s, is_positive=False),
        Component("P300", p300_channels, settings.erp.p300_s, is_positive=True),
    ]


def narrow(wanted: tuple[str, ...], info: mne.Info, user: str, may_use_all: bool) -> tuple[list[str], str]:
    """The channels to use, and a note if they are not the wanted ones."""
    if not wanted:
        return [], f"{user}: left out, since the epochs end before it."
    present = available(wanted, info)
    if not present:
        outcome = "all EEG channels are used" if may_use_all else "left out"
        return good_eeg(info) * may_use_all, f"{user}: {outcome}, since none of {', '.join(wanted)} is usable."
    missing = [name for name in wanted if name.lower() not in map(str.lower, present)]
    return present, f"{user}: without {', '.join(missing)} (not recorded, or bad)." if missing else ""


def _erps(smoothed: SmoothedEpochs, recipe: Recipe) -> dict[tuple[str, str], Erp]:
    erps = {(CLASSES, curve.name): smoothed.average(curve.where) for curve in recipe.class_curves}
    for view in recipe.views:
        shown = smoothed.at(view.channels)
        erps |= {(view.title, curve.name): shown.average(curve.where, view.opposite_side) for curve in view.curves}
    return {key: erp for key, erp in erps.items() if erp}


def _contrast(kept: SmoothedEpochs, channels: list[str], recipe: Recipe, settings: AnalysisSettings) -> Contrast | None:
    used = kept.trials["label"].isin(recipe.classes[:2]).to_numpy()
    is_first, runs = kept.matching({"label": recipe.classes[0]}), kept.trials["run"].to_numpy()
    return contrast_epochs(kept.mean_over(channels)[used], is_first[used], runs[used], kept.times, channels, settings)


def _recovery(kept: SmoothedEpochs, planted: Sequence[Mapping[str, Any]], settings: AnalysisSettings) -> list[Recovery]:
    recoveries = []
    for response in planted:
        wave, label = response["wave"], response["when"].get("category")
        chosen = kept.matching({"label": label})
        if wave["name"] == "N170" and chosen.any() and set(wave["sites"]) <= set(kept.channels):
            found = trough(kept.mean_over(wave["sites"])[chosen].mean(axis=0), kept.times, settings.erp.n170_s)
            recoveries.append(Recovery(label, wave["latency_ms"], wave["amplitude_uv"], found))
    return recoveries
