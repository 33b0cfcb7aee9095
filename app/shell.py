"""What differs between shells: how a command is quoted, and who expands its wildcards."""

import glob
import os
import re
import shlex
import sys
from collections.abc import Callable, Sequence
from enum import Enum, auto
from pathlib import PurePath

import shellingham

_PLAIN_ON_WINDOWS = re.compile(r"[\w.:\\/-]+")


class Shell(Enum):
    POSIX = auto()
    CMD = auto()
    POWERSHELL = auto()


def command_line(*words: str | PurePath, shell: Shell | None = None) -> str:
    """Join a program and its arguments, quoted for this shell or else for the one that started facecar."""
    quote = _QUOTERS[shell or current_shell()]
    return " ".join(quote(_as_argument(word)) for word in words)


def current_shell() -> Shell:
    if sys.platform != "win32":
        return Shell.POSIX
    try:
        name, _ = shellingham.detect_shell()
    except (shellingham.ShellDetectionFailure, OSError):
        return Shell.CMD  # PowerShell reads its quotes alike, unless they hold a dollar sign.
    known = {"cmd": Shell.CMD, "powershell": Shell.POWERSHELL, "pwsh": Shell.POWERSHELL}
    return known.get(name, Shell.POSIX)


def expanded(arguments: Sequence[str]) -> list[str]:
    """Expand ~, variables and wildcards, which Windows' shells leave to the program.

    A path that exists is taken as it is. Typer's own expansion would turn the folder `pilot[2]` into `pilot2`.
    """
    if sys.platform != "win32":
        return list(arguments)
    words = []
    for argument in arguments:
        if os.path.lexists(argument):
            words.append(argument)
        else:
            pattern = os.path.expandvars(os.path.expanduser(argument))  # noqa: PTH111
            words += glob.glob(pattern, recursive=True) or [pattern]  # noqa: PTH207
    return words


def _as_argument(word: str | PurePath) -> str:
    """Keep a path that begins with a dash from being taken for an option."""
    text = str(word)
    return f".{os.sep}{text}" if isinstance(word, PurePath) and text.startswith("-") else text


def _quote_for_cmd(word: str) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # cmd expands %NAME% even within quotes. In %"NAME"% it finds no variable.
    return "%".join(_in_double_quotes(piece) for piece in word.split("%"))


def _in_double_quotes(text: str) -> str:
    """Double the backslashes before any quote, as the C runtime's parser of arguments requires."""
    escaped = re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""')
    return f'"{escaped}"'


def _quote_for_powershell(word: str) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # PowerShell also ends a string at a typographic apostrophe.
    escaped = re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word)
    return f"'{escaped}'"


_QUOTERS: dict[Shell, Callable[[str], str]] = {
    Shell.POSIX: shlex.quote,
    Shell.CMD: _quote_for_cmd,
    Shell.POWERSHELL: _quote_for_powershell,
}
