from pathlib import Path
from typing import Annotated

import typer

from facecar import terminal
from facecar.errors import UsageError


def record(
    out: Annotated[Path, typer.Option(metavar="FILE.xdf", help="A new file.")],
    stream: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A name or source id, or either @computer. Repeat it. Without it, all."),
    ] = None,
    duration: Annotated[float | None, typer.Option(metavar="SECONDS", min=0, help="Without it, until Ctrl+C.")] = None,
    host: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Another computer to look on too.")] = None,
    network: Annotated[bool, typer.Option("--network", help="Look on the lab's whole network.")] = False,
) -> None:
    """Record any LSL streams to XDF, without a task."""
    from pydantic import ValidationError

    from facecar.acquisition.settings import AcquisitionSettings
    from facecar.standalone import record_streams

    try:
        settings = AcquisitionSettings(hosts=tuple(host or ()), discovery="network" if network else "machine")
    except ValidationError as error:
        raise UsageError("--host takes one computer's name or IPv4 address, such as eeg-pc.") from error
    terminal.ignore_clicks()
    record_streams(out, stream or [], duration, settings)
