"""Read and write the study file, which is TOML."""

import difflib
import json
import re
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from facecar.analysis.settings import Overrides, Section
from facecar.analysis.text import encoding_of
from facecar.errors import UsageError
from facecar.settings import DEFAULT_PARADIGM, SETTINGS, StudySettings, default_settings

_MOST_BYTES, _MOST_EXPLAINED = 2**18, 10
_LAST = ("live", "simulation", "analysis")
_TOO_DEEP = re.compile(r"""(?:\.[ \t]*(?:[\w-]+|"[^"\n]*"|'[^'\n]*')[ \t]*){32}|(?:[\[{]\s*){32}""")
_NESTING = "its names or brackets are nested beyond the limit of 32 levels. Start again from `facecar init`'s file."


def load_settings(path: Path, paradigm: str = DEFAULT_PARADIGM) -> StudySettings:
    """`paradigm` stands in if the file names none."""
    if path.stat().st_size > _MOST_BYTES:
        raise UsageError(f"{path}: is over {_MOST_BYTES:,} bytes, the limit for a study file. Check that it is one.")
    data = path.read_bytes()
    try:
        text = re.sub(r"\r\n?", "\n", data.decode(encoding_of(data)))
    except UnicodeError as error:
        raise UsageError(f"{path}: its text encoding is unknown. Save it again as UTF-8.") from error
    if _TOO_DEEP.search(text):
        raise UsageError(f"{path}: {_NESTING}")
    try:
        given = tomllib.loads(text)
        if (paradigm := str(given.get("paradigm", paradigm))) not in SETTINGS:
            raise UsageError(f"{path}: `paradigm` cannot be {paradigm[:40]!r}. Give one of {', '.join(SETTINGS)}.")
        return SETTINGS[paradigm].model_validate(_with_full_paths(given, path.absolute().parent))
    except RecursionError as error:
        raise UsageError(f"{path}: {_NESTING}") from error
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        quoted = f" That line reads: {text.split(chr(10))[int(line[1]) - 1].strip()[:80]}" if line else ""
        raise UsageError(
            f'{path}: {error}. Write each setting once, as name = value, with text in "straight quotes" and a '
            f"point in decimals.{quoted}"
        ) from error
    except ValidationError as error:
        explained = (_explain(one, default_settings(paradigm)) for one in error.errors()[:_MOST_EXPLAINED])
        raise UsageError(f"{path}: {' '.join(explained)}") from error
    except ValueError as error:
        raise UsageError(f"{path}: holds a number with thousands of digits. Correct it.") from error


def _with_full_paths(given: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The files that [analysis.reading] names are looked for from the study file's folder."""
    analysis = given.get("analysis")
    reading = analysis.get("reading") if isinstance(analysis, dict) else None
    if not isinstance(reading, dict):
        return given
    for name in ("montage", "people_table"):
        value = reading.get(name)
        if isinstance(value, str) and _has_a_file_ending(value):
            reading[name] = str(folder / value)
    return given


def _has_a_file_ending(name: str) -> bool:
    """The end of a cap's name such as GSN-HydroCel-65_1.0 is its version, and no ending."""
    return any(map(str.isalpha, Path(name).suffix))


def to_toml(settings: StudySettings) -> str:
    """Every setting, each under its explanation."""
    return "\n".join(_lines(settings, ())).lstrip() + "\n"


def _lines(section: BaseModel, path: tuple[str, ...]) -> Iterator[str]:
    kinds = [kind for kind in type(section).__mro__ if issubclass(kind, BaseModel)]
    yield f"\n\n# {next(kind.__doc__ for kind in kinds if kind.__doc__)}"
    if path:
        yield f"[{'.'.join(path)}]"
    values = _used(section)
    for name, value in values.items():
        if not isinstance(value, BaseModel):
            about = next(filter(None, (kind.model_fields[name].description for kind in kinds)))
            # TOML forbids adding a section to a table that was written in braces.
            yield f"\n# {about}\n{'# ' * (value == {})}{name} = {_toml(value)}"
    for name, value in sorted(values.items(), key=lambda item: item[0] in _LAST):
        if isinstance(value, BaseModel):
            yield from _lines(value, (*path, name))


def _used(section: BaseModel) -> dict[str, Any]:
    return section.used if isinstance(section, Section) else vars(section)


def _toml(value: object) -> str:
    if isinstance(value, dict | BaseModel):
        return "{" + ", ".join(f"{_toml(name)} = {_toml(item)}" for name, item in dict(value).items()) + "}"
    text = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, str) or "\n" not in value:
        return text
    return '"""\n' + "\n".join(_toml(line)[1:-1] for line in value.split("\n")) + '"""'


def _all_names(section: BaseModel, path: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for name, value in _used(section).items():
        yield (*path, name)
        if isinstance(value, BaseModel):
            yield from _all_names(value, (*path, name))


def _explain(problem: ErrorDetails, defaults: StudySettings) -> str:
    # Pydantic also lists which of several allowed types it tried.
    path = [part for part in problem["loc"] if isinstance(part, str) and not re.match(r"literal\[|constrained-", part)]
    if problem["type"] == "extra_forbidden":
        return f"There is no setting {_place(path)}. {_suggestion(path, defaults)}"
    if path == ["format_version"] and isinstance(problem["input"], int):
        return f"format_version {problem['input']} is unknown to this facecar. Update facecar."
    message = problem["msg"].removeprefix("Value error, ")
    if isinstance(problem["input"], dict):
        return f"Under [{'.'.join(path)}], {message}." if path else f"{message[0].upper()}{message[1:]}."
    if problem["type"] == "tuple_type":
        message = "write a list in square brackets"
    elif problem["type"] == "string_type":
        message = 'write text in "straight quotes"'
    return f"{_place(path)} cannot be {problem['input']!r}: {message[0].lower()}{message[1:]}."


def _suggestion(path: Sequence[str], defaults: StudySettings) -> str:
    if "overrides" in path[:-1]:
        return f"An override is one of {', '.join(Overrides.model_fields)}."
    # Later entries win, so that among equal names the one in this section is offered.
    names = sorted(_all_names(defaults), key=lambda known: known[:-1] == tuple(path[:-1]))
    places = {known[-1]: known for known in names}
    close = difflib.get_close_matches(path[-1].lower(), places, n=1)
    return f"Did you mean {_place(places[close[0]])}?" if close else "Remove it."


def _place(path: Sequence[str]) -> str:
    return f"`{path[-1]}`" + (f" under [{'.'.join(path[:-1])}]" if len(path) > 1 else "")
