"""Find a recording's trials: by the analyst's names for its codes, by a paradigm's own names, or in facecar's log."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from facecar.analysis.errors import AnalysisError, NoTrialsError
from facecar.analysis.readers import source_study
from facecar.analysis.readers.bad_spans import without_bad_spans
from facecar.analysis.readers.codes import EventNames, listing, normal_code
from facecar.analysis.readers.contents import Contents, Span, TriggerChannel
from facecar.analysis.readers.event_columns import column_called, further_columns, tags_of
from facecar.analysis.readers.event_source import EventSource, SourceKind
from facecar.analysis.readers.events import Events, choose_events, chosen_sources
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.readers.trial_columns import trial_table, with_numbers
from facecar.analysis.readers.triggers import trigger_sources
from facecar.analysis.settings import ReadingSettings
from facecar.task.concealed import markers as concealed
from facecar.task.emotion import markers as emotion
from facecar.task.facecar import markers as face_car
from facecar.task.oddball import markers as oddball
from facecar.task.speller import markers as speller

MOST_TRIALS = 50_000
Wanted: TypeAlias = EventNames | pd.DataFrame | None
"""Names for the codes, or the trials themselves with their `time`. Empty names ask for a paradigm's trials, and None
makes every marker a trial."""

# The names that a paradigm's markers must have, and one that they may have.
_VOCABULARIES: tuple[tuple[tuple[str, ...], list[str]], ...] = (
    (face_car.CATEGORIES, [face_car.MIXED]),
    (oddball.CATEGORIES, []),
    (concealed.CATEGORIES, []),
    (speller.CATEGORIES, [speller.FREE]),
    (emotion.CATEGORIES, []),
)
_ONE_ONSET_S = 0.02
_MOST_SOURCES_LISTED = 6


@dataclass(frozen=True)
class FoundTrials:
    """The trials and all other events of a recording, with their `time` on the clock of its stamps."""

    trials: pd.DataFrame
    markers: pd.DataFrame
    origins: list[str]
    """Where the trials came from."""
    bad_spans: list[Span]


def sources_of(
    contents: Contents,
    triggers: Sequence[TriggerChannel],
    wanted: set[str],
    settings: ReadingSettings,
    remarks: Remarks,
) -> tuple[list[EventSource], list[Span]]:
    """List all sources of events, and the spans that they mark as bad. `wanted` are the codes that are asked for."""
    annotations = EventSource(SourceKind.ANNOTATIONS, "annotations", contents.markers)
    sources, bad_spans = without_bad_spans([*contents.event_sources, annotations], wanted, remarks)
    sources += trigger_sources(triggers, wanted, settings.trigger_mask, settings.event_source, remarks)
    return [source for source in sources if len(source.events)], bad_spans


def find_trials(
    contents: Contents, triggers: Sequence[TriggerChannel], wanted: Wanted, settings: ReadingSettings, remarks: Remarks
) -> FoundTrials:
    """Choose the recording's events, and make trials of those that are wanted."""
    path = contents.path
    names: EventNames = {} if wanted is None or isinstance(wanted, pd.DataFrame) else wanted
    sources, bad_spans = sources_of(contents, triggers, set(map(normal_code, names)), settings, remarks)
    if isinstance(wanted, pd.DataFrame):
        markers = choose_events(path, chosen_sources(path, sources, ReadingSettings()), {}, ReadingSettings(), remarks)
        return FoundTrials(wanted, markers.markers, ["the given table"], bad_spans)
    if not sources:
        raise _no_markers(contents, triggers)

    sources = chosen_sources(path, sources, settings)
    is_by_paradigm = wanted is not None and not names
    own_names = _names_by_paradigm(sources, settings) if is_by_paradigm else {}
    events = choose_events(path, sources, names or own_names, settings, remarks)
    if events.logged_trials is not None:
        trials = events.logged_trials
    elif wanted is None:
        trials = events.markers[["time"]]
    elif names or own_names:
        trials = _named_trials(path, events, sources, names or own_names, is_by_paradigm, remarks)
    elif source_study.is_from_it(path, events.markers):
        trials, notes = source_study.source_trials(path, events.markers)
        remarks.notes.extend(notes)
        events.origins.append("its tables of behaviour")
    else:
        raise AnalysisError(
            f"{path}: not a sitting of facecar's, so its markers need names. It has {_offer(sources)}. "
            "Name them as in --event face=2 --event house=1."
        )
    return FoundTrials(trials, with_numbers(events.markers), events.origins, bad_spans)


def _names_by_paradigm(sources: Sequence[EventSource], settings: ReadingSettings) -> EventNames:
    """Markers that bear the names of a paradigm's classes need no other names. facecar's log needs none at all."""
    if sources[0].kind is SourceKind.LOG:
        return {}
    usual = [source.events[column_called(source, settings.event_column) or "code"] for source in sources]
    further = [source.events[name] for source in sources for name in further_columns(source)]
    return next(filter(None, (paradigm_names(column.dropna().unique()) for column in usual + further)), {})


def paradigm_names(codes: Iterable[object]) -> EventNames:
    """Name the classes of the paradigm whose own names are among these codes, if there is one."""
    spellings = {tag for code in map(normal_code, codes) for tag in (code, *tags_of(code))}
    for classes, optional in _VOCABULARIES:
        if set(classes) <= spellings:
            return {name: name for name in (*classes, *optional)}
    return {}


def _named_trials(
    path: Path,
    events: Events,
    sources: Sequence[EventSource],
    names: EventNames,
    is_by_paradigm: bool,
    remarks: Remarks,
) -> pd.DataFrame:
    count = int(events.labels.notna().sum())
    if not count:
        raise NoTrialsError(
            f"{path}: has none of the codes {', '.join(names)}, but {_offer(sources)}. Correct --event."
        )
    if count > MOST_TRIALS:
        raise AnalysisError(
            f"{path}: has {count:,} trials, and the limit is {MOST_TRIALS:,}. Check that the codes are those of the "
            "stimuli, or split the recording."
        )
    trials = trial_table(events.markers, events.labels, is_by_paradigm, remarks)
    if is_by_paradigm:
        trials = trials.assign(category=trials["label"]).drop(columns="code")
    _warn_of_shared_onsets(trials, remarks)
    _warn_of_misspellings(events, names, remarks)
    return trials


def _warn_of_shared_onsets(trials: pd.DataFrame, remarks: Remarks) -> None:
    times = np.sort(trials["time"].dropna().to_numpy())
    if doubled := np.count_nonzero(np.diff(times) < _ONE_ONSET_S):
        remarks.caution(
            "onsets",
            f"{doubled} trial(s) begin within {_ONE_ONSET_S * 1000:.0f} ms of another, so a stimulus is probably "
            "marked twice. On one sample, trials of one class count once and trials of two classes not at all. Check "
            "the codes with `facecar inspect`.",
        )


def _warn_of_misspellings(events: Events, names: EventNames, remarks: Remarks) -> None:
    """A typed table may have `face.` once among its faces."""

    def letters(text: object) -> str:
        return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", str(text)).casefold()))

    words = {letters(code) for code in names if code.isalpha()}
    is_trial = events.labels.notna()
    for _, cells in events.markers.select_dtypes([object, "string"]).items() if words else ():
        spelt = {cell for cell in cells[is_trial].dropna().astype(str).unique() if letters(cell) in words}
        others = cells[~is_trial].dropna().astype(str)
        near = [cell for cell in others.unique() if letters(cell) in words and normal_code(cell) not in names]
        if spelt and near:
            misspelt = listing(others[others.isin(near)].map(repr))
            remarks.caution("events", f"These events resemble a class, but are no trials: {misspelt}. Correct them.")
            return


def _offer(sources: Sequence[EventSource]) -> str:
    """Say which codes there are, and where."""
    offers = []
    for source in sources[:_MOST_SOURCES_LISTED]:
        codes = source.events["code"][source.events["code"] != ""]
        columns = further_columns(source)
        further = f" with the column(s) {', '.join(columns[:12])} for event_column" if columns else ""
        offers.append(f"{listing(codes) or 'no codes'} in {source}{further}")
    return "; ".join(offers)


def _no_markers(contents: Contents, triggers: Sequence[TriggerChannel]) -> NoTrialsError:
    causes = [f"Its channel {channel.label} never changes to a whole-number code." for channel in triggers]
    causes += [*contents.notes, *(caution.text for caution in contents.cautions)]
    return NoTrialsError(" ".join([f"{contents.path}: holds no markers.", *causes, "Give a recording that has them."]))
