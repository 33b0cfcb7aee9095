"""Tell the annotations that mark a span as bad from the events whose names only begin alike."""

import re
from collections.abc import Sequence, Set
from dataclasses import replace

import pandas as pd

from facecar.analysis.readers.codes import listing, normal_codes
from facecar.analysis.readers.contents import Span
from facecar.analysis.readers.event_source import EventSource, SourceKind
from facecar.analysis.readers.remarks import Remarks

_END = "\0end"
_PLAINLY_BAD = re.compile(r"(?i:bad)($|[\W_\d])|BAD")


def with_ends(events: pd.DataFrame, durations: Sequence[float] | pd.Series) -> pd.DataFrame:
    """Let events keep their ends, if any of them may turn out to be a bad span."""
    if not events["code"].str.lower().str.startswith("bad").any():
        return events
    return events.assign(**{_END: events["time"] + durations})


def without_bad_spans(
    sources: Sequence[EventSource], wanted: Set[str], remarks: Remarks
) -> tuple[list[EventSource], list[Span]]:
    """Take the bad spans out of the sources. A name that the analyst gave as a code is a class, whatever it is."""
    cleaned = []
    spans: list[Span] = []
    for source in sources:
        events = source.events
        if _END in events:
            is_bad = _is_bad(source) & ~normal_codes(events["code"]).isin(wanted)
            if "value" in events:
                is_bad &= ~(normal_codes(events["value"]).isin(wanted) & ~events["code"].str.startswith("BAD"))
            spans += events.loc[is_bad, ["time", _END]].dropna().itertuples(index=False, name=None)
            if is_bad.any():
                remarks.note(
                    f"Spans marked as bad in {source} reject the epochs they touch: {listing(events['code'][is_bad])}."
                )
            events = events[~is_bad].drop(columns=_END)
        cleaned.append(replace(source, events=events))
    return cleaned, spans


def _is_bad(source: EventSource) -> pd.Series:
    """To MNE, every annotation that begins with "bad" is a bad span. In a table, `badword` is an ordinary class."""
    codes = source.events["code"]
    is_plainly_bad = codes.map(lambda code: bool(_PLAINLY_BAD.match(code))).astype(bool)
    if source.kind is SourceKind.TABLE:
        return is_plainly_bad
    lasts = source.events[_END] > source.events["time"]
    return is_plainly_bad | (codes.str.lower().str.startswith("bad") & lasts)
