"""Messages and progress for whoever sits at the terminal."""

import atexit
import ctypes
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import typer

Update = Callable[[str, float | None], None]
"""Takes what is going on, and the share that is done if that is known."""

_STANDARD_INPUT = -10
_QUICK_EDIT, _EXTENDED_FLAGS = 0x40, 0x80


def keep_every_character() -> None:
    """Write UTF-8 to files and pipes. Windows would use a code page there, and none of them has a minus sign."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_settled = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=stream.encoding if is_settled else "utf-8", errors="backslashreplace")


def ignore_clicks() -> None:
    """Turn QuickEdit off until the process ends. With it, a click in Windows' console halts whatever prints next."""
    if sys.platform == "win32":
        kernel = ctypes.WinDLL("kernel32")
        kernel.GetStdHandle.restype = ctypes.c_void_p
        console = ctypes.c_void_p(kernel.GetStdHandle(_STANDARD_INPUT))
        mode = ctypes.c_uint32()
        if kernel.GetConsoleMode(console, ctypes.byref(mode)):
            kernel.SetConsoleMode(console, (mode.value | _EXTENDED_FLAGS) & ~_QUICK_EDIT)
            atexit.register(kernel.SetConsoleMode, console, mode.value)


def say(text: str) -> None:
    typer.echo(text)


def warn(text: str) -> None:
    typer.secho(f"Note: {text}", fg="yellow", err=True)


def caution(text: str) -> None:
    """Show a warning that speaks against the results."""
    typer.secho(f"WARNING: {text}", fg="red", bold=True, err=True)


def alarm(text: str) -> None:
    bell = "\a" if sys.stderr.isatty() else ""
    typer.secho(f"{bell} ALARM: {text} ", fg="bright_white", bg="red", bold=True, err=True)


@contextmanager
def progress(title: str) -> Iterator[Update]:
    """A moving bar in a terminal; in a log, a line for each new step."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=None)

        def update(step: str, done: float | None) -> None:
            description = f"{title}: {step}"
            if not console.is_terminal and description != bar.tasks[0].description:
                typer.echo(description, err=True)
            bar.update(task, description=description, completed=done, total=1 if done else None)

        yield update
