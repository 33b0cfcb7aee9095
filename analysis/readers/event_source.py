"""One of the places in which a recording keeps events."""

import re
from dataclasses import dataclass
from enum import IntEnum

import pandas as pd

_OF_ANSWERS = re.compile(r"resp(?!ir)|answer|(?<![a-z])key|button|mouse|press(?!ure)|choice", re.IGNORECASE)


class SourceKind(IntEnum):
    """The kinds of source, in the order in which they rule."""

    TABLE = 1
    LOG = 2
    STREAM = 3
    ANNOTATIONS = 4
    TRIGGER = 5


_TITLES = {
    SourceKind.TABLE: "the table {}",
    SourceKind.LOG: 'the log "{}"',
    SourceKind.STREAM: 'the marker stream "{}"',
    SourceKind.ANNOTATIONS: "the file's {}",
    SourceKind.TRIGGER: 'the trigger channel "{}"',
}


@dataclass(frozen=True)
class EventSource:
    """The events of one table, log, marker stream, kind of annotation or trigger channel."""

    kind: SourceKind
    name: str
    """What the setting `event_source` calls it."""
    events: pd.DataFrame
    """`time` on the clock of the stamps, `code` as text, perhaps a second code as `value`, and any other columns."""
    code_title: str = "code"
    """What the file itself calls the column `code`."""
    is_aside: bool = False
    """Whether its numbers need not be the task's codes, so that it comes last."""

    def __str__(self) -> str:
        return _TITLES[self.kind].format(self.name)


def speaks_of_answers(name: object) -> bool:
    """Tell whether the name of a source, a column or a kind of event says that it holds the participant's answers."""
    return isinstance(name, str) and bool(_OF_ANSWERS.search(name))


def with_free_names(cells: pd.DataFrame) -> pd.DataFrame:
    """Rename those of a file's own columns that are called as the `time` and `code` of an event source are."""
    return set_aside(cells, ["time", "code"])


def set_aside(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Keep a file's own columns under the prefix `source_`, where facecar needs their names for something else."""
    for name in filter(table.columns.__contains__, names):
        free_name = f"source_{name}"
        while free_name in table:
            free_name = f"source_{free_name}"
        table = table.rename(columns={name: free_name})
    return table
