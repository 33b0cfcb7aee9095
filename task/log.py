"""Read the log of a sitting back from its recording."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from facecar.task import markers

Entry = dict[str, Any]


def parse_log(times: Iterable[float], texts: Iterable[str | bytes]) -> list[Entry]:
    """Each entry gains its `time`. Raises ValueError if one is not facecar's."""
    try:
        entries = [{**json.loads(text), "time": float(time)} for time, text in zip(times, texts, strict=True)]
    except (TypeError, RecursionError) as error:
        raise ValueError(str(error)) from error
    if not all("event" in entry for entry in entries):
        raise ValueError("an entry names no event")
    return entries


def named(log: Sequence[Entry], event: str) -> list[Entry]:
    return [entry for entry in log if entry["event"] == event]


def sitting_entry(log: Sequence[Entry]) -> Entry:
    return next(iter(named(log, markers.SITTING)), {})


def sensor_streams(sitting: Entry) -> set[str]:
    """The names of those that were recorded beside the EEG's."""
    return {one["stream"] for one in sitting.get("sensors", {}).values() if one["is_apart"]}


def further_streams(sitting: Entry) -> set[str]:
    """The names of those that the study file asked for besides, such as an eye tracker's."""
    return set(sitting.get("further_streams", ()))


def streams_beside(sitting: Entry) -> set[str]:
    """The names of all signals in the recording that are not the EEG."""
    return sensor_streams(sitting) | further_streams(sitting)


def with_resent(log: Sequence[Entry]) -> list[Entry]:
    """Also the entries that no recorder heard at the time, and each only once."""
    resent = [entry for holder in named(log, markers.RESENT) for entry in holder["entries"]]
    heard = {entry.get("serial") for entry in log}
    return [entry for entry in resent if entry["serial"] not in heard] + list(log)
