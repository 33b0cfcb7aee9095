"""The command line."""

import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from facecar import shell, terminal
from facecar.acquisition.errors import AcquisitionError
from facecar.analysis.errors import AnalysisError
from facecar.errors import UsageError
from facecar.stimuli.errors import StimulusError
from facecar.task.errors import TaskError

_COMMANDS = "demo init stimuli check timing run simulate record inspect repair analyze export train decode replay"
_LONG_PATH_ON_WINDOWS = 248  # The limit for a folder. A file's is 260 characters.

app = typer.Typer(
    help="Run an EEG experiment, record it, and analyse it. Begin with `facecar demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for name in _COMMANDS.split():
    app.command()(getattr(import_module(f"facecar.commands.{name}"), name))


def _tell_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        typer.echo(f"facecar {version('facecar')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_tell_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    terminal.keep_every_character()
    try:
        app(prog_name="facecar", args=shell.expanded(sys.argv[1:]))
    except (AcquisitionError, AnalysisError, StimulusError, TaskError, UsageError) as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        if error.filename is None and error.errno is None:
            raise
        where = f"{error.filename}: " if error.filename else ""
        # Windows has several wordings for a missing file, and in its own language.
        cause = "No such file or directory" if isinstance(error, FileNotFoundError) else error.strerror
        sys.exit(f"Error: {where}{cause}. {_remedy_for(error)}")


def _remedy_for(error: OSError) -> str:
    if sys.platform == "win32":
        if isinstance(error, PermissionError):
            return "If a program such as Excel has it open, close it there; otherwise check its permissions."
        if len(str(Path(str(error.filename)).absolute())) >= _LONG_PATH_ON_WINDOWS:
            return "The path may be too long for Windows. Use a folder nearer the top of the drive."
    return "Check the path, its permissions and the disk's free space."
