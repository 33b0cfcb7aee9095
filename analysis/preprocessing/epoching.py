"""Steps 6 to 8: cut epochs, and say of each trial whether it is kept or why not."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd

from facecar.analysis.preprocessing.filtering import smooth
from facecar.analysis.preprocessing.improbability import improbable_epochs
from facecar.analysis.recording import MICROVOLTS_PER_VOLT, NO_SEGMENT, Floats, good_eeg, within
from facecar.analysis.settings import AnalysisSettings, EpochSettings

KEPT = "kept"
NO_EEG, SAME_ONSET = "EEG missing", "same onset as another"
AMPLITUDE, BLINK, IMPROBABLE = "amplitude", "blink or movement", "improbable"
NO_ANSWER, WRONG_ANSWER = "no answer", "wrong answer"
REPLACED, NO_RIGHT_ANSWER = "shown again", "no right answer"
CLEAN = (KEPT, WRONG_ANSWER, NO_RIGHT_ANSWER)


def place_trials(segments: Sequence[mne.io.RawArray], trials: pd.DataFrame, settings: EpochSettings) -> pd.DataFrame:
    """Add `sample`, counted through all segments, and a `fate` that tells whether a whole epoch lies there."""
    rate, lengths = segments[0].info["sfreq"], np.array([len(segment) for segment in segments])
    first, last = (round(time * rate) for time in settings.window_s)
    segment, onset = trials["segment"].to_numpy(), np.rint(trials["onset_s"].fillna(0) * rate).astype(int)
    whole = (segment != NO_SEGMENT) & (onset + first >= 0) & (onset + last < lengths[segment])
    sample = (onset + (np.cumsum(lengths) - lengths)[segment]).where(whole, -1)
    replaced = trials.get("replaced", np.zeros(len(trials), bool))
    fate = np.select([replaced, ~whole, sample.duplicated()], [REPLACED, NO_EEG, SAME_ONSET], KEPT)
    return trials.drop(columns="replaced", errors="ignore").assign(sample=sample, fate=fate)


def cut_epochs(
    segments: Sequence[mne.io.RawArray], trials: pd.DataFrame, classes: Sequence[str], settings: EpochSettings
) -> mne.EpochsArray:
    """The EEG channels around the placed trials, which become the metadata."""
    info = mne.pick_info(segments[0].info, mne.pick_types(segments[0].info, eeg=True, exclude=()))
    first, last = (round(time * info["sfreq"]) for time in settings.window_s)
    joined = np.hstack([segment.get_data(info.ch_names) for segment in segments])
    data = np.array([joined[:, sample + first : sample + last + 1] for sample in trials["sample"]])
    labels = dict.fromkeys([*classes, *trials["label"]])
    codes = {name: code for code, name in enumerate(labels, start=1) if name in set(trials["label"])}
    events = np.column_stack([trials["sample"], np.zeros(len(trials), int), trials["label"].map(codes)])
    return mne.EpochsArray(
        data, info, events, first / info["sfreq"], codes, baseline=settings.baseline_s, metadata=trials
    )


def judge_epochs(epochs: mne.EpochsArray, settings: AnalysisSettings, check_blinks: bool) -> list[str]:
    """Each epoch's fate: the first rule that rejects it, or that it is kept."""
    rules, data = settings.epochs, epochs.get_data(good_eeg(epochs.info)) * MICROVOLTS_PER_VOLT
    fates = np.full(len(epochs), KEPT, dtype=object)
    fates[np.abs(data).max(axis=(1, 2)) > rules.amplitude_uv] = AMPLITUDE
    if check_blinks:
        fates[(fates == KEPT) & (_smoothed_span(data, epochs, settings) > rules.blink_uv)] = BLINK
    candidates = np.flatnonzero(fates == KEPT)
    fates[candidates[improbable_epochs(data[candidates], rules.improbability_z, rules.most_per_round)]] = IMPROBABLE
    if "correct" in epochs.metadata:
        correct = epochs.metadata["correct"].to_numpy()
        is_answered = np.asarray(pd.notna(epochs.metadata.get("answer")))
        fates[(fates == KEPT) & np.isnan(correct) & is_answered] = NO_RIGHT_ANSWER
        fates[(fates == KEPT) & np.isnan(correct)] = NO_ANSWER
        fates[(fates == KEPT) & (correct == 0)] = WRONG_ANSWER
    return list(fates)


def _smoothed_span(data: Floats, epochs: mne.EpochsArray, settings: AnalysisSettings) -> Floats:
    smoothed = smooth(data, epochs.info["sfreq"], settings.erp.lowpass_hz)
    spans: Floats = np.ptp(smoothed[..., within(epochs.times, settings.epochs.blink_window_s)], axis=2).max(axis=1)
    return spans
