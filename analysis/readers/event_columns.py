"""Find the events of one source that bear the analyst's codes, in whichever of its columns those are."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.codes import EventNames, listing, normal_code, normal_codes
from facecar.analysis.readers.event_source import EventSource, SourceKind, set_aside, speaks_of_answers
from facecar.analysis.readers.remarks import Remarks
from facecar.analysis.settings import ReadingSettings

FOUND_CODE = "\0found"
"""A working column of events: the analyst's code that an event bears, if any. No file has a column of that name."""

_USUAL_COLUMNS = ("code", "value")
_BOOKKEEPING = re.compile(
    r"(source_)?(time|onset|duration|sample|latency|urevent|epoch|(run|block|session|trial|attempt|repetition)"
    r"([ _]?(n|nr|no|num|number|index|id))?|correct|accuracy|replaced|segment|format_version|bv\w+)",
    re.IGNORECASE,
)
_FEWEST_TO_COUNT = 8
# MNE joins the tags of an epoch with slashes, and ERPLAB writes a code behind its bins, as in B1,3(11).
# Converters put a word before a trigger's number, as in Trigger#1, DIN1 or EEGLAB's "condition 1".
_TAG_SEPARATOR = re.compile(
    r"/|^B[\d,]+\(|\)$|^(?:trigger|trig|event|marker|stimulus|stim|condition|code|ttl|din?)[ #_:=]*(?=\d+$)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Candidate:
    """A source, with what it holds of the analyst's codes."""

    source: EventSource
    events: pd.DataFrame
    """The source's events, with the column `FOUND_CODE`."""
    column: str = ""
    """The file's name for the column of the codes, where that is worth saying."""
    is_doubtful: bool = False
    """Whether the codes are numbers in a place that is not meant for codes, where they may well be chance."""
    is_sparse: bool = False
    """Whether another source has several times as many events with the codes."""

    def __str__(self) -> str:
        return f'{self.source}, column "{self.column}"' if self.column else str(self.source)

    @property
    def codes(self) -> set[str]:
        """Those of the analyst's codes that occur."""
        return set(self.events[FOUND_CODE].dropna())


def further_columns(source: EventSource) -> list[str]:
    """List the columns beside `code` that may hold codes."""
    others = [name for name in source.events if name != "code" and not _BOOKKEEPING.fullmatch(name)]
    return [name for name in others if name != source.code_title and not _counts_up(source.events[name])]


def candidate_of(path: Path, source: EventSource, names: EventNames, settings: ReadingSettings) -> Candidate:
    """Look for the codes in the chosen column, or else in the usual ones, and only then in any other."""
    events = source.events
    wanted = {normal_code(code) for code in names}
    if chosen := column_called(source, settings.event_column):
        return _in_column(source, chosen, wanted, is_doubtful=False)

    found = pd.Series(None, events.index, object)
    has_others = bool(further_columns(source))
    usable = [name for name in _USUAL_COLUMNS if name in events and not (has_others and _counts_up(events[name]))]
    for column in usable:
        found = found.where(found.notna(), _among(events[column], wanted - set(found.dropna())))
    if found.isna().all() and "code" in usable:
        found = _among_tags(events["code"], wanted)
    usual = Candidate(source, events.assign(**{FOUND_CODE: found}), is_doubtful=source.is_aside)
    if usual.codes or not wanted or settings.event_column:
        return usual
    return _in_further_column(path, source, wanted) or usual


def column_called(source: EventSource, name: str) -> str | None:
    """Find a column by the file's name for it, in any letter case, or a stream's channel by its number."""
    spellings = {column.removeprefix("source_").casefold(): column for column in source.events if column != "time"}
    spellings |= {column.casefold(): column for column in source.events if column not in ("time", "code")}
    spellings[source.code_title.casefold()] = "code"
    if source.kind is SourceKind.STREAM:
        channels = source.events.columns.drop("time")
        spellings = {str(number): column for number, column in enumerate(channels, start=1)} | spellings
    return spellings.get(name.casefold()) if name else None


def only_trial_rows(path: Path, candidate: Candidate, settings: ReadingSettings, remarks: Remarks) -> Candidate:
    """Take the codes from those events that are no trials although they bear one, such as the rows of the answers."""
    events = candidate.events.copy()
    for name, value in settings.event_rows.items():
        column = column_called(candidate.source, name)
        if column is None:
            raise AnalysisError(
                f'{path}: {candidate.source} has no column "{name}". Correct event_rows under [analysis.reading].'
            )
        is_chosen = normal_codes(candidate.source.events[column]) == normal_code(value)
        events.loc[~is_chosen, FOUND_CODE] = None
    if not settings.event_rows:
        events.loc[_rows_of_answers(candidate, remarks), FOUND_CODE] = None
    return replace(candidate, events=events)


def _rows_of_answers(candidate: Candidate, remarks: Remarks) -> pd.Series:
    """Where a code is in another column than the kind of event, it may stand for several kinds."""
    kinds = candidate.source.events["code"]
    found = candidate.events[FOUND_CODE]
    is_coded_elsewhere = found.notna() & (normal_codes(kinds) != found) & (kinds != "")
    is_coded_elsewhere &= _among_tags(kinds, candidate.codes).isna()
    has_several_kinds = kinds[is_coded_elsewhere].groupby(found).transform("nunique") > 1
    is_shared = has_several_kinds.reindex(kinds.index, fill_value=False).astype(bool)
    is_answer = is_shared & kinds.map(speaks_of_answers).astype(bool)
    if is_answer.equals(is_shared):
        is_answer[:] = False  # Where every row speaks of answers, the analyst means those.
    title = candidate.source.code_title
    remedy = f'To choose the rows yourself, set event_rows = {{ "{title}" = "…" }} under [analysis.reading].'
    if is_answer.any():
        remarks.caution(
            "events",
            f"In {candidate}, the codes of the classes also stand on rows of answers, which were left out: "
            f"{listing(kinds[is_answer])}. {remedy}",
        )
    is_left = is_shared & ~is_answer
    if (kinds[is_left].groupby(found).nunique() > 1).any() and not _counts_up(kinds):
        remarks.caution(
            "events",
            f"In {candidate}, one code stands for several kinds of event, and all became trials: "
            f"{listing(kinds[is_left])}. {remedy}",
        )
    return is_answer


def _in_further_column(path: Path, source: EventSource, wanted: set[str]) -> Candidate | None:
    is_doubtful = all(code.isdecimal() for code in wanted)
    holders = [_in_column(source, column, wanted, is_doubtful) for column in further_columns(source)]
    merits = [(len(holder.codes), not speaks_of_answers(holder.column)) for holder in holders]
    best = [holder for holder, merit in zip(holders, merits, strict=True) if merit == max(merits) and holder.codes]
    if any(not holder.events[FOUND_CODE].equals(best[0].events[FOUND_CODE]) for holder in best):
        choices = " or ".join(f'"{holder.column}"' for holder in best)
        raise AmbiguousColumnError(
            f"{path}: in {source}, several columns hold the codes, and they disagree. Set event_column under "
            f"[analysis.reading] to {choices}."
        )
    return next(iter(best), None)


class AmbiguousColumnError(AnalysisError):
    """Several columns of a source could hold the classes."""


def _in_column(source: EventSource, column: str, wanted: set[str], is_doubtful: bool) -> Candidate:
    """The column becomes the events' `code`, and what was there keeps a column of its own."""
    events = source.events
    found = _among(events[column], wanted)
    if column not in _USUAL_COLUMNS:
        if source.code_title not in events and source.code_title != "code":
            events = events.assign(**{source.code_title: events["code"]})
        elif source.code_title == "code":
            events = set_aside(events, ["code"]).assign(code=events["code"])
        is_coded = events[column].notna() & (found.notna() | (events["code"] == "") | (not wanted))
        events = events.assign(code=events["code"].mask(is_coded, events[column].astype(str)))
    title = source.code_title if column == "code" else column
    return Candidate(source, events.assign(**{FOUND_CODE: found}), title, is_doubtful)


def _among(cells: pd.Series, wanted: set[str]) -> pd.Series:
    codes = normal_codes(cells)
    return codes.where(codes.isin(wanted), None)


def tags_of(code: str) -> set[str]:
    """Split a code such as `face/left` into the tags that it is made of."""
    return set(map(normal_code, _TAG_SEPARATOR.split(code)))


def _among_tags(cells: pd.Series, wanted: set[str]) -> pd.Series:
    """An event with the tags of two classes belongs to neither."""
    tags = {cell: wanted & tags_of(cell) for cell in cells.dropna().unique()}
    return cells.map({cell: found.pop() for cell, found in tags.items() if len(found) == 1}).astype(object)


def _counts_up(cells: pd.Series) -> bool:
    """Tell a column of running numbers, in which every small code occurs by chance."""
    numbers = pd.to_numeric(cells.dropna(), errors="coerce").astype(float)
    if numbers.isna().any() or numbers.nunique() < _FEWEST_TO_COUNT:
        return False
    steps = numbers.diff().dropna()
    return bool((steps[steps != 0] == 1).mean() > 0.8)
