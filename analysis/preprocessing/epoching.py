"""Steps 6 to 8: cut epochs, and say of each trial whether it is kept or why not."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd

from facecar.acquisition.rows import Lazy, Spool, spans
from facecar.analysis.computing.threads import in_threads
from facecar.analysis.epoch_set import EpochSet, Waves
from facecar.analysis.errors import OverrideError
from facecar.analysis.preprocessing.durations import marked_wrong
from facecar.analysis.preprocessing.filtering import smooth
from facecar.analysis.preprocessing.improbability import improbable_epochs
from facecar.analysis.recording import FOUND, MICROVOLTS_PER_VOLT, NO_SEGMENT, Flags, Floats, good_eeg, within
from facecar.analysis.segment import Segment
from facecar.analysis.settings import AnalysisSettings, EpochSettings, Overrides

KEPT = "kept"
NO_MARKER, NO_EEG, SAME_ONSET = "marker missing", "EEG missing", "same onset as another"
SAME_TRIAL = "part of the previous trial"
MARKED, BY_ANALYST = "marked bad in the file", "rejected by the analyst"
AMPLITUDE, BLINK, IMPROBABLE = "amplitude", "blink or movement", "improbable"
NO_ANSWER, WRONG_ANSWER = "no answer", "wrong answer"
REPLACED, NO_RIGHT_ANSWER = "shown again", "no right answer"
WRONG_DURATION = "wrong duration"
ARTEFACTS = (MARKED, BY_ANALYST, AMPLITUDE, BLINK, IMPROBABLE)
_JITTER_S = 0.1
CLEAN = (KEPT, WRONG_ANSWER, NO_RIGHT_ANSWER)


def place_trials(segments: Sequence[Segment], trials: pd.DataFrame, settings: EpochSettings) -> pd.DataFrame:
    """Add `sample`, counted through all segments, and a `fate` that tells whether a whole epoch lies there."""
    rate, lengths = segments[0].info["sfreq"], np.array([len(segment) for segment in segments])
    first, last = (round(time * rate) for time in settings.window_s)
    segment, onset = trials["segment"].to_numpy(), np.rint(trials["onset_s"].fillna(0) * rate).astype(int)
    whole = (segment != NO_SEGMENT) & (onset + first >= 0) & (onset + last < lengths[segment])
    sample = (onset + (np.cumsum(lengths) - lengths)[segment]).where(whole, -1)
    known = trials.reindex(columns=["replaced", "marker"]).astype(object)
    unmarked = known["marker"].notna() & (known["marker"] != FOUND)
    # Of two classes on one sample, nothing tells which is the true one.
    is_shared = sample.duplicated() | (trials["label"].groupby(sample).transform("nunique") > 1)
    rules = {REPLACED: known["replaced"].eq(True), NO_MARKER: unmarked, NO_EEG: ~whole, SAME_ONSET: is_shared}
    if settings.is_whole_trial:
        counted = trials[~rules[REPLACED] & (segment != NO_SEGMENT)].sort_values(["segment", "onset_s"])
        follows = counted.groupby("segment")["onset_s"].transform(_follow_an_onset, settings.window_s[1])
        rules[SAME_TRIAL] = follows.reindex(trials.index).eq(True)
    fate = np.select(list(rules.values()), list(rules), KEPT)
    return trials.drop(columns="replaced", errors="ignore").assign(sample=sample, fate=fate)


def _follow_an_onset(times: pd.Series, epoch_s: float) -> list[bool]:
    """Which markers lie in the epoch of a trial's first, or go on beyond it at the pace of those that did."""
    follows, start, previous, pace = [], -np.inf, -np.inf, 0.0
    for time in times:
        follows.append(time - start < epoch_s - _JITTER_S or abs(time - previous - pace) < _JITTER_S)
        start, pace = (start, time - previous) if follows[-1] else (time, 0.0)
        previous = time
    return follows


def in_marked_spans(segments: Sequence[Segment], trials: pd.DataFrame, settings: EpochSettings) -> Flags:
    first, last = settings.window_s
    marks = [one.marked_bad.T for one in segments]
    places = zip(trials["segment"], trials["onset_s"], strict=True)
    return np.array([((marks[n][0] <= onset + last) & (marks[n][1] >= onset + first)).any() for n, onset in places])


def cut_epochs(
    segments: Sequence[Segment], trials: pd.DataFrame, classes: Sequence[str], settings: EpochSettings
) -> EpochSet:
    """The EEG channels around the placed trials."""
    info = mne.pick_info(segments[0].info, mne.pick_types(segments[0].info, eeg=True, exclude=()))
    first, last = (round(time * info["sfreq"]) for time in settings.window_s)
    times, origins = np.arange(first, last + 1) / info["sfreq"], np.cumsum([0, *map(len, segments)])
    places = list(zip(trials["segment"], trials["sample"] - origins[trials["segment"]], strict=True))
    baseline = (np.round(times, 7) >= settings.baseline_s[0]) & (np.round(times, 7) <= settings.baseline_s[1])

    def cut(span: tuple[int, int]) -> Waves:
        block = np.empty((info["nchan"], span[1] - span[0], len(times)), np.float32)
        for place, (segment, sample) in enumerate(places[slice(*span)]):
            epoch = segments[segment].get_data(info.ch_names, sample + first, sample + last + 1)
            np.subtract(epoch, epoch[:, baseline].mean(axis=1, keepdims=True), out=block[:, place])
        return block

    spool, parts = Spool(np.float32, times.shape), spans(len(trials), info["nchan"] * len(times) // 4)
    for (start, _), block in zip(parts, in_threads(cut, parts), strict=True):
        for channel, waves in enumerate(block):
            spool.put(channel * len(trials) + start, waves)
    labels = list(dict.fromkeys([*classes, *trials["label"]]))
    return EpochSet(spool, info, times, trials, np.arange(len(trials)), labels, settings.baseline_s)


def eye_movements(segments: Sequence[Segment], trials: pd.DataFrame, settings: AnalysisSettings) -> pd.Series:
    """For each placed trial, the EOG channel that spans too much, if any does."""
    info, rules = segments[0].info, settings.epochs
    names = [info.ch_names[index] for index in mne.pick_types(info, eog=True, exclude="bads")] if rules.eog_uv else []
    blamed = pd.Series(None, trials.index, object)
    first, last = (round(time * info["sfreq"]) for time in rules.blink_window_s)
    for place, segment, onset in trials[["segment", "onset_s"]].itertuples() if names else ():
        sample = round(onset * info["sfreq"])
        waves = segments[segment].get_data(names, max(0, sample + first), sample + last)
        spans_v = np.ptp(smooth(waves, info["sfreq"], settings.erp.lowpass_hz), axis=1)
        blamed[place] = names[spans_v.argmax()] if spans_v.max() * MICROVOLTS_PER_VOLT > rules.eog_uv else None
    return blamed


def judge_epochs(
    epochs: EpochSet, marked: Flags, settings: AnalysisSettings, overrides: Overrides, eyes: pd.Series | None
) -> pd.DataFrame:
    """Each epoch's `fate`, by the first rule that rejects it, and the channel that an amplitude rule `blames`.

    Without `eyes`, blinks have been dealt with and are not looked for.
    """
    names, rules, trials = np.array(good_eeg(epochs.info), object), settings.epochs, epochs.trials
    fates, blamed = np.full(len(epochs), KEPT, dtype=object), np.full(len(epochs), None)
    if rules.reject_wrong_duration:
        fates[marked_wrong(trials).to_numpy()] = WRONG_DURATION
    fates[marked] = MARKED
    fates[_named(trials, overrides.reject_epochs)] = BY_ANALYST
    if eyes is not None:
        moved = (fates == KEPT) & eyes.notna().to_numpy()
        fates[moved], blamed[moved] = BLINK, eyes.to_numpy()[moved]
    for fate, size in excess_sizes(epochs, settings, checks_blinks=eyes is not None).items():
        too_large = (fates == KEPT) & (size.max(axis=0) > 1)
        fates[too_large], blamed[too_large] = fate, names[size.argmax(axis=0)][too_large]
    if len(candidates := epochs.only(fates == KEPT)):
        channels = Lazy(len(names), lambda start, stop: np.stack([*map(candidates.channel, names[start:stop])]))
        fates[candidates.places[improbable_epochs(channels, rules.improbability_z, rules.most_per_round)]] = IMPROBABLE
    spared = _named(trials, overrides.keep_epochs)
    fates[spared], blamed[spared] = KEPT, None
    if "correct" in trials:
        correct = trials["correct"].to_numpy()
        is_answered = np.asarray(pd.notna(trials.get("answer")))
        fates[(fates == KEPT) & np.isnan(correct) & is_answered] = NO_RIGHT_ANSWER
        fates[(fates == KEPT) & np.isnan(correct)] = NO_ANSWER
        fates[(fates == KEPT) & (correct == 0)] = WRONG_ANSWER
    return pd.DataFrame({"fate": fates, "blames": blamed}, dtype=object)


def excess_sizes(epochs: EpochSet, settings: AnalysisSettings, checks_blinks: bool) -> dict[str, Floats]:
    """Measure good channels × epochs in multiples of each limit, under the fate of an epoch that goes beyond it."""
    names = good_eeg(epochs.info)
    largest = in_threads(lambda name: np.abs(epochs.channel(name)).max(axis=1), names)
    sizes = {AMPLITUDE: np.array(list(largest)) / settings.epochs.amplitude_uv}
    if checks_blinks and settings.epochs.blink_uv:
        spans_v = np.array([_smoothed_spans(epochs.channel(name), epochs, settings) for name in names])
        sizes[BLINK] = spans_v / settings.epochs.blink_uv
    return {fate: size * MICROVOLTS_PER_VOLT for fate, size in sizes.items()}


def _named(trials: pd.DataFrame, names: Sequence[str]) -> Flags:
    own = list(zip(trials["run"], trials["trial"], strict=True)) if names else []
    found = np.zeros(len(trials), bool)
    for name in names:
        if (wanted := tuple(map(int, name.split(":")))) not in own:
            raise OverrideError(f'the epoch "{name}", but no trial of that run and number has an epoch')
        found |= [one == wanted for one in own]
    return found


def _smoothed_spans(waves: Waves, epochs: EpochSet, settings: AnalysisSettings) -> Floats:
    smoothed = smooth(waves, epochs.info["sfreq"], settings.erp.lowpass_hz)
    return np.asarray(np.ptp(smoothed[:, within(epochs.times, settings.epochs.blink_window_s)], axis=1))
