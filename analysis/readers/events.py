"""The one place that chooses among a recording's sources of events.

The order is that of `SourceKind`. An events table rules alone. The other sources are laid over each other, so that
what they repeat counts once, and a code that they use for different things is taken from the first alone.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.codes import EventNames, listing, normal_code, normal_codes
from facecar.analysis.readers.contents import marker_table
from facecar.analysis.readers.event_columns import (
    FOUND_CODE,
    AmbiguousColumnError,
    Candidate,
    candidate_of,
    column_called,
    only_trial_rows,
)
from facecar.analysis.readers.event_source import EventSource, SourceKind, speaks_of_answers
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.recording import Flags, Floats, Integers
from facecar.analysis.settings import ReadingSettings

_SAME_EVENT_S = 0.1
_LEAST_SHARE_REPEATED = 0.8
_MOST_SHARE_MISSED = 0.1
_LEAST_SHARE_OF_MOST = 0.2
_FEWEST_TO_DRIFT = 8
_UNPAIRED = -1
_OF_STIMULI = re.compile("stim", re.IGNORECASE)
_CHOOSE = "event_source under [analysis.reading]"


@dataclass(frozen=True)
class Events:
    """A recording's events, each of them once."""

    markers: pd.DataFrame
    """`time`, `code`, and whatever other columns their sources have."""
    labels: pd.Series
    """The class of each marker that bears one of the analyst's codes."""
    origins: list[str]
    """The sources that gave those markers, or all markers if no codes were asked for."""
    logged_trials: pd.DataFrame | None = None
    """The trials of facecar's log, where that rules."""


def chosen_sources(path: Path, sources: Sequence[EventSource], settings: ReadingSettings) -> list[EventSource]:
    """Apply the settings `event_source` and `event_column`, and put what is left in the stated order."""
    sources = sorted((source for source in sources if len(source.events)), key=lambda source: source.kind)
    if choice := settings.event_source.casefold():
        named = [source for source in sources if choice in (source.name.casefold(), source.kind.name.casefold())]
        if not named:
            known = ", ".join(f'"{source.name}"' for source in sources) or "none"
            raise AnalysisError(
                f'{path}: has no events from "{settings.event_source}", but {known}. Correct {_CHOOSE}.'
            )
        sources = named
    if settings.event_column and sources:
        having = [source for source in sources if column_called(source, settings.event_column)]
        if not having:
            known = ", ".join(dict.fromkeys(name for source in sources for name in _column_titles(source)))
            raise AnalysisError(
                f'{path}: its events have no column "{settings.event_column}", but {known}. Correct event_column '
                "under [analysis.reading]."
            )
        sources = having
    return sources


def choose_events(
    path: Path, sources: Sequence[EventSource], names: EventNames, settings: ReadingSettings, remarks: Remarks
) -> Events:
    """Join the sources that `chosen_sources` left. Without `names`, no marker has a class."""
    logs = [source for source in sources if source.kind is SourceKind.LOG]
    candidates = _ranked(path, [source for source in sources if source.kind is not SourceKind.LOG], names, settings)
    if candidates and candidates[0].codes:
        candidates[0] = only_trial_rows(path, candidates[0], settings, remarks)
    classes = {normal_code(code): name for code, name in names.items()}

    tables = [candidate for candidate in candidates if candidate.source.kind is SourceKind.TABLE]
    others = [candidate for candidate in candidates if candidate.source.kind is not SourceKind.TABLE]
    if tables and _rules_alone(tables[0], candidates, names):
        ruling = _with_caveats(path, tables[0], others, classes, remarks)
        events = ruling.events
        origins = [str(ruling)]
    else:
        events, origins = _overlaid(path, others, classes, remarks)
        if tables and names:
            events, origins = _through_table(tables[0], events, origins, remarks)

    events = events.assign(code=events["code"].mask(events["code"] == "", events[FOUND_CODE]))
    events = events.dropna(subset="code").sort_values("time", kind="stable", ignore_index=True)
    found = Events(events.drop(columns=FOUND_CODE), events[FOUND_CODE].map(classes).astype(object), origins)
    if logs and not (tables and tables[0].codes):
        return replace(found, origins=[str(logs[0])], logged_trials=logs[0].events)
    return found


def _rules_alone(table: Candidate, ranked: Sequence[Candidate], names: EventNames) -> bool:
    """A table rules if it ranks first with the analyst's codes. Where none were asked for, any code will do."""
    if names:
        return bool(table.codes) and ranked[0] is table
    return bool(table.events["code"].ne("").any())


def _column_titles(source: EventSource) -> list[str]:
    return [source.code_title, *(name for name in source.events if name not in ("time", "code"))]


def _ranked(
    path: Path, sources: Sequence[EventSource], names: EventNames, settings: ReadingSettings
) -> list[Candidate]:
    """A choice between columns matters only if no source has the codes in a usual place."""
    candidates = []
    ambiguity = None
    for source in sources:
        try:
            candidates.append(candidate_of(path, source, names, settings))
        except AmbiguousColumnError as error:
            ambiguity = ambiguity or error
            candidates.append(Candidate(source, source.events.assign(**{FOUND_CODE: None})))
    if ambiguity and not any(candidate.codes and not candidate.is_doubtful for candidate in candidates):
        raise AnalysisError(str(ambiguity))
    counts = [candidate.events[FOUND_CODE].count() for candidate in candidates]
    is_credible = [
        not candidate.is_doubtful and not speaks_of_answers(candidate.source.name) for candidate in candidates
    ]
    most = max((count for count, credible in zip(counts, is_credible, strict=True) if credible), default=0)
    # A handful of events with the codes, beside a source that has many, are comments or the numbers of blocks.
    is_sparse = [count < _LEAST_SHARE_OF_MOST * most for count in counts]
    pairs = zip(candidates, is_sparse, strict=True)
    return sorted((replace(candidate, is_sparse=sparse) for candidate, sparse in pairs), key=_rank)


def _rank(candidate: Candidate) -> tuple[int, ...]:
    """Lower comes first. Two sources of one rank have nothing to choose between them."""
    source = candidate.source
    return (
        not candidate.codes,
        candidate.is_doubtful,
        source.kind is not SourceKind.TABLE,
        source.kind is not SourceKind.TABLE and speaks_of_answers(source.name),
        candidate.is_sparse,
        -len(candidate.codes),
        source.kind,
        not _OF_STIMULI.search(source.name),
    )


def _with_caveats(
    path: Path, table: Candidate, others: Sequence[Candidate], classes: EventNames, remarks: Remarks
) -> Candidate:
    """Say where the recording's own events differ from the table that overrules them."""
    if table.column:
        remarks.note(f"The classes were found in {table}.")
    listed = table.events[table.events[FOUND_CODE].notna()]
    for other in (candidate for candidate in others if candidate.codes & table.codes):
        recorded = other.events[other.events[FOUND_CODE].isin(table.codes)]
        partners = _partners(listed, recorded, classes)
        is_paired = partners != _UNPAIRED
        if abs(drift_s := _drift_s(listed, recorded)) > _SAME_EVENT_S:
            raise AnalysisError(
                f"{path}: {table} has the trials of {other}, but drifts {abs(drift_s):.2f} s away from them, so one of "
                f'them has the wrong sampling rate. Correct it, or set {_CHOOSE} to "{other.source.name}" or "table".'
            )
        if is_paired.sum() < _LEAST_SHARE_REPEATED * min(len(listed), len(recorded)):
            remarks.caution(
                "events",
                f"Only {is_paired.sum()} of the {len(listed)} trials in {table} agree in code and time with "
                f'{other}. The table was followed. To follow the recording, set {_CHOOSE} to "{other.source.name}".',
            )
        elif abs(shift_ms := -_median_lag_ms(listed, recorded, partners)) >= 1:
            remarks.note(f"The onsets in {table} lie {_later(shift_ms)} than in {other}. The table was followed.")
        if is_paired.any() and len(recorded) > len(listed):
            remarks.note(f"There are {len(recorded)} events with the codes in {other}, but {len(listed)} in {table}.")
    return table


def _drift_s(listed: pd.DataFrame, recorded: pd.DataFrame) -> float:
    """Measure how far two lists of the same trials steadily move apart from first to last. It is 0 for any others."""
    listed = listed.dropna(subset="time").sort_values("time")
    recorded = recorded.sort_values("time")
    if len(listed) < _FEWEST_TO_DRIFT or listed[FOUND_CODE].tolist() != recorded[FOUND_CODE].tolist():
        return 0.0
    times = recorded["time"].to_numpy()
    lags = listed["time"].to_numpy() - times
    steady = np.interp(times, times[[0, -1]], lags[[0, -1]])
    drift = float(lags[-1] - lags[0])
    return drift if np.abs(lags - steady).max() < abs(drift) / 10 else 0.0


def _through_table(
    table: Candidate, recorded: pd.DataFrame, origins: list[str], remarks: Remarks
) -> tuple[pd.DataFrame, list[str]]:
    """A table without the codes still gives the onsets and its columns, if its rows are the recording's events."""
    trials = recorded[recorded[FOUND_CODE].notna()]
    if trials.empty:
        return table.events, [str(table)]
    rows = _nearest_pairs(table.events["time"].to_numpy(), trials["time"].to_numpy())
    is_listed = rows != _UNPAIRED
    if is_listed.mean() < _LEAST_SHARE_REPEATED:
        remarks.caution(
            "events",
            f"The codes are not in {table.source}, which has {listing(table.source.events['code'])}. They were taken "
            f"from {' and '.join(origins)} instead, without the table's onsets and columns.",
        )
        return recorded, origins
    found = pd.Series(trials[FOUND_CODE].to_numpy()[is_listed], table.events.index[rows[is_listed]], object)
    if not is_listed.all():
        remarks.note(f"{(~is_listed).sum()} event(s) of {origins[0]} have no row in {table.source}, and were left out.")
    events = table.source.events.assign(**{FOUND_CODE: found})
    return events, [f"{table.source}, with the codes of {' and '.join(origins)}"]


def _overlaid(
    path: Path, candidates: Sequence[Candidate], classes: EventNames, remarks: Remarks
) -> tuple[pd.DataFrame, list[str]]:
    if not candidates:
        return marker_table([], []).assign(**{FOUND_CODE: None}), []
    first = candidates[0]
    if first.column:
        remarks.note(f"The classes were found in {first}.")
    events = first.events.reset_index(drop=True)
    origins = [str(first)]
    has_pulses = first.source.kind is SourceKind.TRIGGER
    for later in candidates[1:]:
        partners = _partners(events, later.events, classes)
        is_paired = partners != _UNPAIRED
        is_added, is_repeat = _verdict(path, first, events, later, partners, remarks)
        if is_repeat and later.source.kind is SourceKind.TRIGGER and not has_pulses:
            # A pulse has its sample for certain, where a marker has only a time stamp.
            events.loc[partners[is_paired], "time"] = later.events["time"].to_numpy()[is_paired]
            has_pulses = True
            origins += [f"timed by {later}"] if later.codes else []
        added = later.events[is_added]
        if len(added):
            events = pd.concat([events, added], ignore_index=True)
        if added[FOUND_CODE].notna().any() or (len(added) and not classes):
            origins.append(str(later))
    return events, origins


def _verdict(
    path: Path, first: Candidate, events: pd.DataFrame, later: Candidate, partners: Integers, remarks: Remarks
) -> tuple[Flags, bool]:
    """Decide which events of a later source are added, and whether it repeats those that there are."""
    is_paired = partners != _UNPAIRED
    is_trial = later.events[FOUND_CODE].notna().to_numpy()
    shared_codes = later.codes & set(events[FOUND_CODE].dropna())
    repeated = int((is_paired & is_trial).sum())
    if not shared_codes and not repeated:
        return ~is_paired & ~(is_trial & later.is_doubtful), not first.codes and bool(is_paired.any())

    times = later.events["time"].to_numpy()
    trial_times = events.loc[events[FOUND_CODE].notna(), "time"].to_numpy()
    is_extra = later.events[FOUND_CODE].isin(shared_codes).to_numpy() & ~is_paired
    is_outside = (times < np.nanmin(trial_times) - _SAME_EVENT_S) | (times > np.nanmax(trial_times) + _SAME_EVENT_S)
    comparable = min(repeated + is_extra.sum(), events[FOUND_CODE].isin(later.codes).sum() or repeated)
    if repeated >= max(1, _LEAST_SHARE_REPEATED * comparable):
        is_contradicted = is_trial & ~is_paired & (_distance(times, trial_times) < _SAME_EVENT_S)
        is_within = is_extra & ~is_outside & ~is_contradicted
        is_unexplained = is_contradicted | (is_within & (is_within.sum() > max(1, _MOST_SHARE_MISSED * repeated)))
        lag_ms = _median_lag_ms(events, later.events, np.where(is_trial, partners, _UNPAIRED))
        _tell_of_repeat(first, later, repeated, lag_ms, (is_extra & ~is_unexplained).sum(), remarks)
        if is_unexplained.any():
            remarks.caution(
                "events",
                f"{is_unexplained.sum()} event(s) of {later} bear the codes of the classes, but {first} has another "
                f"code or none there. They were left out. To choose one source, set {_CHOOSE}.",
            )
        return ~is_paired & ~is_unexplained, True

    is_second_best = speaks_of_answers(later.source.name) or later.is_doubtful or later.is_sparse
    if not repeated and is_outside[is_extra].all() and not is_second_best:
        remarks.caution(
            "events",
            f"Trials from {first} and from {later} were pooled, since they follow one another in time. If the codes "
            f"mean something else in one of them, set {_CHOOSE}.",
        )
        return ~is_paired, False
    clash = f"{first} and {later} use the code(s) {', '.join(sorted(shared_codes))} for different events"
    if _rank(first) == _rank(later):
        raise AnalysisError(f'{path}: {clash}. Set {_CHOOSE} to "{first.source.name}" or "{later.source.name}".')
    remarks.caution(
        "events",
        f"{clash[0].upper()}{clash[1:]}. Only the former was used. To use the latter, set {_CHOOSE} to "
        f'"{later.source.name}".',
    )
    return ~is_paired & ~is_trial, False


def _tell_of_repeat(
    first: Candidate, later: Candidate, repeated: int, lag_ms: float, missed: int, remarks: Remarks
) -> None:
    when = f", {_later(lag_ms)}" if abs(lag_ms) >= 1 else ""
    further = f" {missed} more that only the latter has were added." if missed else ""
    remarks.note(f"{repeated} trial(s) of {first} are repeated by {later}{when}, and count once.{further}")


def _later(milliseconds: float) -> str:
    return f"{abs(milliseconds):.0f} ms {'later' if milliseconds > 0 else 'earlier'}"


def _median_lag_ms(earlier: pd.DataFrame, later: pd.DataFrame, partners: Integers) -> float:
    is_paired = partners != _UNPAIRED
    lags = later["time"].to_numpy()[is_paired] - earlier["time"].to_numpy()[partners[is_paired]]
    return float(np.median(lags) * 1000) if len(lags) else 0.0


def _partners(earlier: pd.DataFrame, later: pd.DataFrame, classes: EventNames) -> Integers:
    """For each later event, the row number of the earlier one that it repeats: of the same class, or else code."""
    earlier_by_meaning = _rows_by_meaning(earlier, classes)
    later_by_meaning = _rows_by_meaning(later, classes)
    partners = np.full(len(later), _UNPAIRED)
    for meaning in earlier_by_meaning.keys() & later_by_meaning.keys():
        earlier_rows = earlier_by_meaning[meaning]
        later_rows = later_by_meaning[meaning]
        pairs = _nearest_pairs(earlier["time"].to_numpy()[earlier_rows], later["time"].to_numpy()[later_rows])
        partners[later_rows] = np.where(pairs == _UNPAIRED, _UNPAIRED, earlier_rows[pairs])
    return partners


def _rows_by_meaning(events: pd.DataFrame, classes: EventNames) -> dict[str, Integers]:
    codes = normal_codes(events["value"].fillna(events["code"]) if "value" in events else events["code"])
    as_class = events[FOUND_CODE].map({code: f"class {name}" for code, name in classes.items()}).astype(object)
    meanings = as_class.where(as_class.notna(), codes)
    return {str(meaning): np.asarray(rows) for meaning, rows in meanings.groupby(meanings).indices.items()}


def _nearest_pairs(earlier: Floats, later: Floats) -> Integers:
    """For each later time, the index of the earlier one that is its nearest and close by, and whose nearest it is."""
    nearest_earlier = _nearest(later, earlier)
    is_mutual = _nearest(earlier, later)[nearest_earlier] == np.arange(len(later))
    is_close = np.abs(earlier[nearest_earlier] - later) < _SAME_EVENT_S
    return np.where(is_mutual & is_close, nearest_earlier, _UNPAIRED)


def _nearest(times: Floats, others: Floats) -> Integers:
    order = np.argsort(others, kind="stable")
    after = np.searchsorted(others[order], times).clip(max=len(others) - 1)
    before = (after - 1).clip(min=0)
    is_after_nearer = np.abs(others[order[after]] - times) < np.abs(others[order[before]] - times)
    return np.asarray(order[np.where(is_after_nearer, after, before)])


def _distance(times: Floats, others: Floats) -> Floats:
    return np.asarray(np.abs(others[_nearest(times, others)] - times))
