"""Run the eight steps on one participant's recordings."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import mne
import pandas as pd

from facecar.analysis.computing.cache import Cache
from facecar.analysis.computing.threads import meanwhile
from facecar.analysis.epoch_set import EpochSet
from facecar.analysis.errors import NoTrialsError
from facecar.analysis.preprocessing import bad_channels, durations, epoching, filtering, joining, quality
from facecar.analysis.preprocessing.ica import IcaOutcome, remove_artefacts
from facecar.analysis.preprocessing.resampling import resample
from facecar.analysis.preprocessing.spoilers import find_spoilers
from facecar.analysis.readers.mne_files import SIMULATED
from facecar.analysis.recording import Caution, Recording
from facecar.analysis.scalp import Positions
from facecar.analysis.segment import Segment
from facecar.analysis.settings import AnalysisSettings, Overrides

_NO_OVERRIDES = Overrides()
_BEARS_ON_EPOCHS = re.compile("unit|breaks off|cut short")
_LEFT_OUT_FOR_EPOCHS = (
    "The input is epochs, so the steps that need a continuous signal were left out: resampling, the high-pass and "
    "mains filters, and ICA. The epochs are taken to be filtered and cleaned already."
)
_NO_ICA_OF_EPOCHS = IcaOutcome("ICA was left out, since the input is epochs.")


@dataclass(frozen=True)
class Cleaning:
    """What was found in the signal, and what was done about it."""

    seconds: float
    recorded_rate: float
    info: mne.Info
    """Of the epochs."""
    bad_channels: dict[str, str]
    """With the reason for each."""
    interpolated: list[str]
    average_reference: bool
    ica: IcaOutcome
    recorded_spectrum: quality.Spectrum
    cleaned_spectrum: quality.Spectrum
    notes: list[str]
    cautions: list[Caution] = field(default_factory=list)
    positions: Positions = field(default_factory=dict)
    """Of the EEG channels that have one, on the standard sphere."""
    came_as_epochs: bool = False
    """Whether the files held epochs, so that nothing was resampled, filtered or decomposed."""


@dataclass(frozen=True)
class Preprocessed:
    epochs: EpochSet
    """Free of artefacts. Wrong answers are still among them, for the correct/wrong ERP."""
    trials: pd.DataFrame
    """Every trial, with its `fate`."""
    cleaning: Cleaning
    origins: list[Recording]
    """Without their signals."""

    def kept(self) -> EpochSet:
        return self.with_fates(epoching.KEPT)

    def with_fates(self, *fates: str) -> EpochSet:
        return self.epochs.only(self.epochs.trials["fate"].isin(fates).to_numpy())


@dataclass(frozen=True)
class _Attempt:
    """What comes of the steps after the filters, with one choice of bad channels."""

    segments: list[Segment]
    ica: IcaOutcome
    interpolated: list[str]
    epochs: EpochSet
    trials: pd.DataFrame
    spectrum: Callable[[], quality.Spectrum]


def preprocess(
    recordings: Sequence[Recording],
    classes: Sequence[str],
    settings: AnalysisSettings,
    overrides: Overrides = _NO_OVERRIDES,
    cache: Cache | None = None,
) -> Preprocessed:
    """Recordings that are resampled already have their segments changed."""
    recordings = [one if one.recorded_rate else resample(one, settings.filters.resample_hz) for one in recordings]
    unshared = joining.make_alike(recordings)
    joining.require_distinct(recordings)
    bad = bad_channels.find_dead(recordings, overrides)
    segments = [segment for recording in recordings for segment in recording.segments]
    bad_channels.mark(segments, bad, recordings[0].path)
    trials = epoching.place_trials(segments, joining.joined_trials(recordings), settings.epochs)
    recorded_spectrum = quality.spectrum(segments)
    _require_kept(trials, recordings, recorded_spectrum)
    # Filters and reference are linear, so their order is free, and noisy channels show only between them.
    came_as_epochs = recordings[0].epoch_window_s is not None
    has_reference = recordings[0].setup.has_reference
    if not came_as_epochs:
        filtering.apply_filters(segments, settings.filters)
    noisy = bad_channels.find_noisy(segments, settings.channels, overrides)
    if settings.channels.interpolate:
        bad |= noisy

    def attempt(bad_now: dict[str, str], decisions: Overrides) -> _Attempt:
        bad_channels.mark(segments, bad_now, recordings[0].path)
        return _clean(segments, trials, classes, settings, decisions, cache, came_as_epochs, has_reference)

    # The analyst's components are those of the last decomposition, which need not be the first.
    undecided = overrides.model_copy(update={"decomposition": "", "remove_components": (), "keep_components": ()})
    cleaned = attempt(bad, undecided)
    spoilers = _spoilers(segments, cleaned, classes, settings, overrides)
    if spoilers or undecided != overrides:
        bad |= spoilers
        cleaned = attempt(bad, overrides)
    noisy = {name: why for name, why in noisy.items() if name not in bad}

    trials = cleaned.trials
    _require_kept(trials, recordings, recorded_spectrum)
    judged = trials.loc[cleaned.epochs.trials.index]
    epochs = replace(cleaned.epochs, trials=judged).only(judged["fate"].isin(epoching.CLEAN).to_numpy())
    epochs.info["bads"] = [name for name in epochs.info["bads"] if name not in cleaned.interpolated]
    epochs.info["description"] = SIMULATED if recordings[0].simulated else None

    notes = _file_notes(recordings)
    notes += [_LEFT_OUT_FOR_EPOCHS] if came_as_epochs else _filter_notes(recorded_spectrum, segments[0].rate, settings)
    if settings.epochs.reject_wrong_duration:
        notes += durations.unjudged_note(epochs.trials)
    cleaning = Cleaning(
        seconds=sum(map(len, segments)) / segments[0].rate,
        recorded_rate=recordings[0].recorded_rate or segments[0].rate,
        info=epochs.info,
        bad_channels=bad,
        interpolated=cleaned.interpolated,
        average_reference=filtering.can_average_reference(segments[0].info, settings.filters, has_reference),
        ica=cleaned.ica,
        recorded_spectrum=recorded_spectrum,
        cleaned_spectrum=cleaned.spectrum(),
        notes=notes + _loss_notes(trials, unshared, noisy, spoilers),
        cautions=_cautions(recordings, trials, classes),
        positions={name: point for name, point in recordings[0].positions.items() if name in epochs.info.ch_names},
        came_as_epochs=came_as_epochs,
    )
    return Preprocessed(epochs, trials, cleaning, [replace(one, segments=[]) for one in recordings])


def _clean(
    filtered: Sequence[Segment],
    trials: pd.DataFrame,
    classes: Sequence[str],
    settings: AnalysisSettings,
    overrides: Overrides,
    cache: Cache | None,
    came_as_epochs: bool,
    has_reference: bool,
) -> _Attempt:
    """Reference, decompose, cut and judge copies of the segments, so that it can be done again."""
    segments = [replace(segment, info=segment.info.copy()) for segment in filtered]
    filtering.reference(segments, settings.filters, has_reference)
    ica = _NO_ICA_OF_EPOCHS if came_as_epochs else remove_artefacts(segments, settings, overrides, cache)
    interpolated = bad_channels.interpolate(segments) if settings.channels.interpolate else []

    spectrum = meanwhile(lambda: quality.spectrum(segments))
    whole = trials["fate"] == epoching.KEPT
    epochs = epoching.cut_epochs(segments, trials[whole], classes, settings.epochs)
    marked = epoching.in_marked_spans(segments, trials[whole], settings.epochs)
    eyes = None if ica.handles_blinks else epoching.eye_movements(segments, trials[whole], settings)
    judged = epoching.judge_epochs(epochs, marked, settings, overrides, eyes)
    judged.index = trials.index[whole]
    trials = trials.assign(fate=trials["fate"].mask(whole, judged["fate"]), blames=judged["blames"])
    return _Attempt(segments, ica, interpolated, epochs, trials, spectrum)


def _spoilers(
    filtered: Sequence[Segment],
    first: _Attempt,
    classes: Sequence[str],
    settings: AnalysisSettings,
    overrides: Overrides,
) -> dict[str, str]:
    """They are looked for only where many epochs were lost, so that a good recording costs no more time."""
    fates = first.trials.loc[first.epochs.trials.index, "fate"]
    if fates.isin([epoching.AMPLITUDE, epoching.BLINK]).mean() <= settings.channels.most_spoiled:
        return {}
    as_recorded = epoching.cut_epochs(filtered, first.epochs.trials, classes, settings.epochs)
    found = find_spoilers(as_recorded, settings, checks_blinks=not first.ica.handles_blinks)
    return bad_channels.without_spared(found, filtered[0].ch_names, overrides)


def _cautions(recordings: Sequence[Recording], trials: pd.DataFrame, classes: Sequence[str]) -> list[Caution]:
    cautions = [
        replace(caution, text=f"{recording.path.name}: {caution.text}")
        for recording in recordings
        for caution in recording.cautions
    ]
    for label in classes:
        fates = trials.loc[trials["label"] == label, "fate"]
        if fates.empty:
            text = f"No epoch of {label} is left, since no event has its code. Check the codes with `facecar inspect`."
            cautions.append(Caution("classes", text))
        elif not fates.isin([epoching.KEPT, epoching.NO_RIGHT_ANSWER]).any():
            cautions.append(Caution("classes", f"No epoch of {label} is left ({_by_fate(fates)})."))
    return cautions


def _by_fate(fates: pd.Series) -> str:
    return ", ".join(f"{fate}: {count}" for fate, count in fates.value_counts().items())


def _require_kept(trials: pd.DataFrame, recordings: Sequence[Recording], recorded: quality.Spectrum) -> None:
    if (trials["fate"] == epoching.KEPT).any():
        return
    reasons = _by_fate(trials["fate"])
    if (trials["fate"] == epoching.WRONG_DURATION).mean() > 0.5:
        remedy = " To keep them, set reject_wrong_duration = false under [analysis.epochs]."
    elif trials["fate"].isin(epoching.ARTEFACTS).any():
        cause = " Its spectrum is flat, so it is white noise and no EEG." if recorded.is_flat else _blame(trials)
        remedy = f"{cause} Check the signal and its unit, and the limits under [analysis.epochs]."
    elif (trials["fate"] == epoching.NO_EEG).any():
        remedy = " No marker has unbroken EEG all through window_s of [analysis.epochs]; a shorter window may fit."
    else:
        remedy = " Check the answers and the markers."
    notes = "".join(f" {note}" for note in recordings[0].notes if _BEARS_ON_EPOCHS.search(note))
    notes += "".join(f" {caution.text}" for caution in recordings[0].cautions)
    raise NoTrialsError(f"{recordings[0].path}: no epoch is left ({reasons}).{remedy}{notes}")


def _blame(trials: pd.DataFrame) -> str:
    counts = trials["blames"].value_counts().head(3)
    listing = ", ".join(f"{name} ({count})" for name, count in counts.items())
    return f" Most often too large: {listing}." if listing else ""


def _loss_notes(
    trials: pd.DataFrame, unshared: list[str], noisy: dict[str, str], spoilers: dict[str, str]
) -> list[str]:
    notes = [f"Not in every file, and so not used: {', '.join(unshared)}."] if unshared else []
    if spoilers:
        notes.append(
            f"Treated as bad, to save the epochs: {', '.join(f'{name} ({why})' for name, why in spoilers.items())}. "
            "To keep a channel instead, name it in good_channels under [analysis.overrides]."
        )
    if noisy:
        notes.append(
            f"Used, although they look bad: {', '.join(f'{name} ({why})' for name, why in noisy.items())}. "
            "Set interpolate = true under [analysis.channels] to treat them as bad."
        )
    if (share := trials["fate"].isin(epoching.ARTEFACTS).mean()) > 1 / 3:
        notes.append(
            f"{share:.0%} of the trials were rejected for artefacts.{_blame(trials)} A channel can be left out with "
            "bad_channels under [analysis.overrides], and the limits are under [analysis.epochs]."
        )
    return notes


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
