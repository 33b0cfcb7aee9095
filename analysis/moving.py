"""Move several files or folders, so that either all of them move or none does."""

import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from facecar.analysis.errors import AnalysisError

# On Windows, virus scanners and the search index hold a new file open for a moment.
_PATIENCE_S = 2.0 if sys.platform == "win32" else 0.0


class Move(NamedTuple):
    source: Path
    target: Path
    """Nothing may be there by the time of the move."""
    shown: Path
    """Whichever of the two the user knows, for messages."""


def move_all(moves: Sequence[Move]) -> None:
    """Make the moves in order. If one fails, or Ctrl+C comes, those before it are undone."""
    begun: list[Move] = []
    try:
        for move in moves:
            begun.append(move)
            # Where letter case does not tell files apart, an earlier move may have made this one.
            if move.source.exists() or not move.target.exists():
                _move_patiently(move.source, move.target)
    except BaseException as error:
        undo(begun)
        if isinstance(error, OSError):
            raise AnalysisError(f"{_refusal(begun[-1], error)} Nothing was changed.") from error
        raise


def undo(moves: Sequence[Move]) -> None:
    """Take back those of the moves that were made. It can be repeated after an interruption."""
    for move in reversed(moves):
        if move.target.exists() and not move.source.exists():
            try:
                _move_patiently(move.target, move.source)
            except OSError as error:
                raise AnalysisError(f"{_refusal(move, error)} Until then, files beside it are missing.") from error


def _move_patiently(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    deadline = time.monotonic() + _PATIENCE_S
    while True:
        try:
            source.rename(target)
            return
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.1)


def _refusal(move: Move, error: OSError) -> str:
    if isinstance(error, PermissionError):
        what = "it or a file in it" if move.shown.is_dir() else "it"
        remedy = f"If a program such as Excel has {what} open, close it there; otherwise check its permissions."
    else:
        remedy = "Check the path and the disk's free space."
    return f"{move.shown}: cannot be replaced ({error.strerror}). {remedy} Then run the command again."
