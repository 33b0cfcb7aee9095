"""Steps 6 to 8: cut epochs, and say of each trial whether it is kept or why not."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd

from facecar.analysis.errors import OverrideError
from facecar.analysis.preprocessing.filtering import smooth
from facecar.analysis.preprocessing.improbability import improbable_epochs
from facecar.analysis.recording import FOUND, MICROVOLTS_PER_VOLT, NO_SEGMENT, Flags, Floats, good_eeg, within
from facecar.analysis.settings import AnalysisSettings, EpochSettings, Overrides

KEPT = "kept"
NO_MARKER, NO_EEG, SAME_ONSET = "marker missing", "EEG missing", "same onset as another"
MARKED, BY_ANALYST = "marked bad in the file", "rejected by the analyst"
AMPLITUDE, BLINK, IMPROBABLE = "amplitude", "blink or movement", "improbable"
NO_ANSWER, WRONG_ANSWER = "no answer", "wrong answer"
REPLACED, NO_RIGHT_ANSWER = "shown again", "no right answer"
ARTEFACTS = (MARKED, BY_ANALYST, AMPLITUDE, BLINK, IMPROBABLE)
CLEAN = (KEPT, WRONG_ANSWER, NO_RIGHT_ANSWER)


def place_trials(segments: Sequence[mne.io.RawArray], trials: pd.DataFrame, settings: EpochSettings) -> pd.DataFrame:
    """Add `sample`, counted through all segments, and a `fate` that tells whether a whole epoch lies there."""
    rate, lengths = segments[0].info["sfreq"], np.array([len(segment) for segment in segments])
    first, last = (round(time * rate) for time in settings.window_s)
    segment, onset = trials["segment"].to_numpy(), np.rint(trials["onset_s"].fillna(0) * rate).astype(int)
    whole = (segment != NO_SEGMENT) & (onset + first >= 0) & (onset + last < lengths[segment])
    sample = (onset + (np.cumsum(lengths) - lengths)[segment]).where(whole, -1)
    known = trials.reindex(columns=["replaced", "marker"]).astype(object)
    unmarked = known["marker"].notna() & (known["marker"] != FOUND)
    rules = {REPLACED: known["replaced"].eq(True), NO_MARKER: unmarked, NO_EEG: ~whole, SAME_ONSET: sample.duplicated()}
    fate = np.select(list(rules.values()), list(rules), KEPT)
    return trials.drop(columns="replaced", errors="ignore").assign(sample=sample, fate=fate)


def in_marked_spans(segments: Sequence[mne.io.RawArray], trials: pd.DataFrame, settings: EpochSettings) -> Flags:
    first, last = settings.window_s
    spans = [(one.annotations.onset, one.annotations.onset + one.annotations.duration) for one in segments]
    places = zip(trials["segment"], trials["onset_s"], strict=True)
    return np.array([((spans[n][0] <= onset + last) & (spans[n][1] >= onset + first)).any() for n, onset in places])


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


def judge_epochs(
    epochs: mne.EpochsArray, marked: Flags, settings: AnalysisSettings, overrides: Overrides, check_blinks: bool
) -> pd.DataFrame:
    """Each epoch's `fate`, by the first rule that rejects it, and the channel that an amplitude rule `blames`."""
    names, rules = np.array(good_eeg(epochs.info), object), settings.epochs
    data, trials = epochs.get_data(list(names)) * MICROVOLTS_PER_VOLT, epochs.metadata
    fates, blamed = np.full(len(epochs), KEPT, dtype=object), np.full(len(epochs), None)
    fates[marked] = MARKED
    fates[_named(trials, overrides.reject_epochs)] = BY_ANALYST
    sizes = {AMPLITUDE: np.abs(data).max(axis=2) / rules.amplitude_uv}
    if check_blinks:
        sizes[BLINK] = _smoothed_spans(data, epochs, settings) / rules.blink_uv
    for fate, size in sizes.items():
        too_large = (fates == KEPT) & (size.max(axis=1) > 1)
        fates[too_large], blamed[too_large] = fate, names[size.argmax(axis=1)][too_large]
    candidates = np.flatnonzero(fates == KEPT)
    fates[candidates[improbable_epochs(data[candidates], rules.improbability_z, rules.most_per_round)]] = IMPROBABLE
    spared = _named(trials, overrides.keep_epochs)
    fates[spared], blamed[spared] = KEPT, None
    if "correct" in trials:
        correct = trials["correct"].to_numpy()
        is_answered = np.asarray(pd.notna(trials.get("answer")))
        fates[(fates == KEPT) & np.isnan(correct) & is_answered] = NO_RIGHT_ANSWER
        fates[(fates == KEPT) & np.isnan(correct)] = NO_ANSWER
        fates[(fates == KEPT) & (correct == 0)] = WRONG_ANSWER
    return pd.DataFrame({"fate": fates, "blames": blamed}, dtype=object)


def _named(trials: pd.DataFrame, names: Sequence[str]) -> Flags:
    own = list(zip(trials["run"], trials["trial"], strict=True)) if names else []
    found = np.zeros(len(trials), bool)
    for name in names:
        if (wanted := tuple(map(int, name.split(":")))) not in own:
            raise OverrideError(f'the epoch "{name}", but no trial of that run and number has an epoch')
        found[own.index(wanted)] = True
    return found


def _smoothed_spans(data: Floats, epochs: mne.EpochsArray, settings: AnalysisSettings) -> Floats:
    smoothed = smooth(data, epochs.info["sfreq"], settings.erp.lowpass_hz)
    spans: Floats = np.ptp(smoothed[..., within(epochs.times, settings.epochs.blink_window_s)], axis=2)
    return spans
