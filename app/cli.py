"""The command line."""

import io
import sys

import typer

from facecar.acquisition.errors import AcquisitionError
from facecar.analysis.errors import AnalysisError
from facecar.commands import analyze, check, demo, export, init, inspect, record, repair, run, simulate, stimuli, timing
from facecar.errors import UsageError
from facecar.stimuli.errors import StimulusError
from facecar.task.errors import TaskError

app = typer.Typer(
    help="Run the face/car EEG experiment, record it, and analyse it. Begin with `facecar demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in (demo, init, stimuli, check, timing, run, simulate, record, inspect, repair, analyze, export):
    app.command()(getattr(module, module.__name__.rpartition(".")[2]))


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
