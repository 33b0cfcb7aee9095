"""Run the eight steps, in the study's order, on one participant's recordings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import mne
import numpy as np
import pandas as pd

from facecar.analysis.errors import AnalysisError, NoTrialsError
from facecar.analysis.preprocessing import epoching, filtering, quality
from facecar.analysis.preprocessing.ica import IcaOutcome, remove_artefacts
from facecar.analysis.preprocessing.joining import joined_trials
from facecar.analysis.recording import Recording, good_eeg
from facecar.analysis.settings import AnalysisSettings

_COMPARED_SAMPLES = 5000

Announce = Callable[[str], None]
"""Told the name of each long step as it begins."""


@dataclass(frozen=True)
class Cleaning:
    """What was found in the signal, and what was done about it."""

    seconds: float
    recorded_rate: float
    info: mne.Info
    """Of the epochs."""
    bad_channels: dict[str, str]
    average_reference: bool
    ica: IcaOutcome
    recorded_spectrum: quality.Spectrum
    cleaned_spectrum: quality.Spectrum
    notes: list[str]


@dataclass(frozen=True)
class Preprocessed:
    epochs: mne.EpochsArray
    """Free of artefacts. Wrong answers are still among them, for the correct/wrong ERP."""
    trials: pd.DataFrame
    """Every trial, with its `fate`."""
    cleaning: Cleaning

    def kept(self) -> mne.EpochsArray:
        return self.with_fates(epoching.KEPT)

    def with_fates(self, *fates: str) -> mne.EpochsArray:
        return self.epochs[self.epochs.metadata["fate"].isin(fates).to_numpy()]


def preprocess(
    recordings: Sequence[Recording], classes: Sequence[str], settings: AnalysisSettings, announce: Announce
) -> Preprocessed:
    """The recordings' signals are changed in memory."""
    announce("filtering")
    _require_alike(recordings)
    _require_distinct(recordings)
    bad_channels = _mark_bad_channels(recordings)
    recorded = [segment for recording in recordings for segment in recording.segments]
    segments = [filtering.resample(segment, settings.filters.resample_hz) for segment in recorded]
    trials = epoching.place_trials(segments, joined_trials(recordings), settings.epochs)
    _require_kept(trials, recordings)
    recorded_spectrum = quality.spectrum(segments)
    for segment in segments:
        filtering.reference_and_filter(segment, settings.filters)

    announce("ICA")
    ica = remove_artefacts(segments, settings.ica, settings.seed)

    announce("epochs")
    whole = trials["fate"] == epoching.KEPT
    epochs = epoching.cut_epochs(segments, trials[whole], classes, settings.epochs)
    trials.loc[whole, "fate"] = epoching.judge_epochs(epochs, settings, check_blinks=not ica.handles_blinks)
    _require_kept(trials, recordings)
    epochs.metadata = trials[whole]
    epochs.drop(~trials.loc[whole, "fate"].isin(epoching.CLEAN).to_numpy(), reason="rejected")

    cleaning = Cleaning(
        seconds=sum(segment.duration for segment in recorded),
        recorded_rate=recorded[0].info["sfreq"],
        info=epochs.info,
        bad_channels=bad_channels,
        average_reference=filtering.can_average_reference(epochs.info, settings.filters),
        ica=ica,
        recorded_spectrum=recorded_spectrum,
        cleaned_spectrum=quality.spectrum(segments),
        notes=_file_notes(recordings) + _filter_notes(recorded_spectrum, epochs.info["sfreq"], settings),
    )
    return Preprocessed(epochs, trials, cleaning)


def _require_alike(recordings: Sequence[Recording]) -> None:
    def describe(recording: Recording) -> str:
        info = recording.segments[0].info
        return f"{', '.join(info.ch_names)} at {info['sfreq']:g} Hz"

    for other in recordings[1:]:
        if describe(other) != describe(recordings[0]):
            raise AnalysisError(
                f"{other.path}: has {describe(other)}, but {recordings[0].path.name} has {describe(recordings[0])}, "
                "so they cannot be runs of one participant. Analyse them apart, or put them in folders sub-01, sub-02."
            )


def _require_distinct(recordings: Sequence[Recording]) -> None:
    """A copy would count twice, and put the decoder's test epochs among its training epochs."""
    for one, other in combinations(recordings, 2):
        starts = (recording.segments[0].get_data(stop=_COMPARED_SAMPLES) for recording in (one, other))
        if np.array_equal(*starts):
            raise AnalysisError(f"{other.path}: begins with the same EEG as {one.path}. Leave out the copy.")
        if one.path.name == other.path.name and one.sitting:
            raise AnalysisError(
                f"{other.path}: has the id of {one.path}, but is from another study. Analyse the studies apart."
            )


def _mark_bad_channels(recordings: Sequence[Recording]) -> dict[str, str]:
    """A channel that is bad in one recording is left out of all, so that every epoch has the same reference."""
    bad: dict[str, str] = {}
    for recording in recordings:
        bad |= quality.find_bad_channels(recording.segments)
        if set(good_eeg(recording.segments[0].info)) <= set(bad):
            raise AnalysisError(f"{recording.path}: every EEG channel is flat or railed. Leave this recording out.")
    for recording in recordings:
        for segment in recording.segments:
            segment.info["bads"] = list(bad)
    return bad


def _require_kept(trials: pd.DataFrame, recordings: Sequence[Recording]) -> None:
    if not (trials["fate"] == epoching.KEPT).any():
        reasons = ", ".join(f"{fate}: {count}" for fate, count in trials["fate"].value_counts().items())
        raise NoTrialsError(
            f"{recordings[0].path}: no epoch is left ({reasons}). Check the signal, and the limits under "
            "[analysis.epochs]."
        )


def _file_notes(recordings: Sequence[Recording]) -> list[str]:
    """A note that holds for every file is given once."""
    shared = [note for note in recordings[0].notes if all(note in other.notes for other in recordings)]
    own = [f"{one.path.name}: {note}" for one in recordings for note in one.notes if note not in shared]
    return (["The sitting was stopped before its end."] if recordings[-1].is_unfinished else []) + shared + own


def _filter_notes(recorded: quality.Spectrum, rate: float, settings: AnalysisSettings) -> list[str]:
    notes = [quality.mains_warning(recorded, settings.filters.mains_hz)]
    if not filtering.can_filter_mains(rate, settings.filters):
        notes.append(f"At {rate:g} samples a second the mains frequency cannot be filtered.")
    return [note for note in notes if note]
