"""Read whose a recording is from the settings `file_pattern` and `people_table`."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from facecar.analysis.errors import AnalysisError
from facecar.analysis.readers.usual_names import bare_name
from facecar.analysis.tables import read_table

FIELDS = ("participant", "session", "task", "run")
# A field takes as few words as will fit, so that a star after it takes the rest.
_FIELD = r"[^\W_]+(?:(?:_|[^\w/])+[^\W_]+)*?"
_MOST_WILDCARDS = 8
_PATTERN_REMEDY = 'Write it like "{participant}_day{session}*", under [analysis.reading].'
_TABLE_REMEDY = "Give people_table a row for each recording, with the columns file and participant."


@dataclass(frozen=True)
class Statement:
    """What a setting says about one recording."""

    fields: Mapping[str, str]
    """Those of `FIELDS` that it gives."""
    source: str


def from_pattern(file: Path, pattern: str) -> Statement | None:
    """Match the end of an absolute path, with or without the file's ending and in any letter case."""
    pattern = _composed(pattern).strip().replace("\\", "/").removeprefix("./")
    if pattern.endswith("/"):
        pattern += "*"
    depth = pattern.count("/")
    folders = file.parent.as_posix().split("/")[-depth:] if depth else []
    expression = _expression(pattern)
    for name in (bare_name(file), file.name):
        if match := expression.fullmatch(_composed("/".join([*folders, name]))):
            return Statement(_tidied(match.groupdict()), "file_pattern")
    return None


def from_table(file: Path, table: Path) -> Statement | None:
    """Find the row that gives most of an absolute path. It may leave out folders, and the file's ending."""
    if not table.is_file():
        raise AnalysisError(f"{table}: no such file. Correct people_table under [analysis.reading].")
    state = table.stat()
    rows = _rows(table, state.st_mtime_ns, state.st_size)
    folders = _parts(file.parent.as_posix())
    for start in range(len(folders) + 1):
        for name in (file.name, bare_name(file)):
            if statement := rows.get((*folders[start:], *_parts(name))):
                return statement
    return None


def _expression(pattern: str) -> re.Pattern[str]:
    pieces = re.split(r"(\{[^{}]*\}|\*+|\?)", pattern)
    wildcards = pieces[1::2]
    if len(wildcards) - wildcards.count("?") > _MOST_WILDCARDS:
        raise AnalysisError(f'file_pattern "{pattern}" has over {_MOST_WILDCARDS} fields and stars. {_PATTERN_REMEDY}')
    named: set[str] = set()
    expression = ""
    for piece in pieces:
        field = piece[1:-1].strip().lower()
        if piece.startswith("*"):
            expression += "[^/]*"
        elif piece == "?":
            expression += "[^/]"
        elif "{" not in piece and "}" not in piece:
            expression += re.escape(piece)
        elif piece in wildcards and field in FIELDS:
            expression += f"(?P={field})" if field in named else f"(?P<{field}>{_FIELD})"
            named.add(field)
        else:
            known = ", ".join(f"{{{name}}}" for name in FIELDS)
            raise AnalysisError(f'file_pattern "{pattern}" has "{piece}", which is none of {known}. {_PATTERN_REMEDY}')
    if not named:
        raise AnalysisError(f'file_pattern "{pattern}" has no field in braces. {_PATTERN_REMEDY}')
    # Right before a field, a star must leave it more than its last letter.
    return re.compile(expression.replace("*(?P<", "*?(?P<"), re.IGNORECASE)


@lru_cache(maxsize=1)
def _rows(path: Path, modified_ns: int, size: int) -> dict[tuple[str, ...], Statement]:
    """Read the table, by the parts of each row's path. Its time and size make the cache notice a change."""
    table = read_table(path, ("file", "participant"), _TABLE_REMEDY, FIELDS[1:])
    table.require("file", table.cells["file"].notna(), "no file's name")
    has_id = table.cells["participant"].fillna("").map(_label).astype(bool)
    table.require("participant", has_id, "no participant's id")
    rows: dict[tuple[str, ...], Statement] = {}
    for line, row in table.cells.iterrows():
        statement = Statement(_tidied(row.filter(FIELDS).dropna().to_dict()), f"line {line} of {path.name}")
        earlier = rows.setdefault(_parts(row["file"]), statement)
        if earlier.fields != statement.fields:
            raise AnalysisError(
                f"{path}: line {line} lists {row['file']} again, and disagrees with {earlier.source}. "
                "Keep one row for each recording, and give its folder too where names repeat."
            )
    return rows


def _parts(path: str) -> tuple[str, ...]:
    return tuple(part for part in re.split(r"[/\\]", _composed(path).lower()) if part not in ("", ".", ".."))


def _composed(text: str) -> str:
    """macOS may store é as two characters, and spreadsheets bring no-break spaces."""
    return unicodedata.normalize("NFKC", text)


def _tidied(fields: Mapping[str, str]) -> dict[str, str]:
    tidy = {name: _label(text) if name == "participant" else text for name, text in fields.items()}
    return {name: text for name, text in tidy.items() if text}


def _label(participant: str) -> str:
    """Keep the letters and digits, which are all that BIDS and the output names allow."""
    bare = re.sub(r"(?i)^sub-|(?<=\d)[.,]0$", "", _composed(participant))
    # Otherwise 1-11 and 11-1 would become one person.
    bare = re.sub(r"(?<=\d)[\W_]+(?=\d)", "x", bare)
    return "".join(filter(str.isalnum, bare))
