"""The command line."""

import io
import sys
from importlib import import_module
from typing import Annotated

import typer

from facecar.acquisition.errors import AcquisitionError
from facecar.analysis.errors import AnalysisError
from facecar.errors import UsageError
from facecar.stimuli.errors import StimulusError
from facecar.task.errors import TaskError

_COMMANDS = "demo init stimuli check timing run simulate record inspect repair analyze export train decode replay"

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
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows code page may lack µ or the minus sign.
    try:
        app(prog_name="facecar")
    except (AcquisitionError, AnalysisError, StimulusError, TaskError, UsageError) as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        if error.filename is None and error.errno is None:
            raise
        where = f"{error.filename}: " if error.filename else ""
        sys.exit(f"Error: {where}{error.strerror}. Check the path, its permissions and the disk's free space.")
