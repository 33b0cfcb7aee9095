import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from facecar import terminal
from facecar.commands.options import ConfigOption, EventOption


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording in any format that `analyze` reads.")],
    as_json: Annotated[bool, typer.Option("--json", help="For scripts.")] = False,
    config: ConfigOption = None,
    event: EventOption = None,
) -> None:
    """List a recording's streams, events and problems, and what an analysis would read from it."""
    from pydantic_core import to_jsonable_python

    from facecar.analysing import parse_events
    from facecar.analysis.settings import ReadingSettings
    from facecar.inspection import describe, inspect_file
    from facecar.study_file import load_settings

    settings = load_settings(config).analysis.reading if config else ReadingSettings()
    found = inspect_file(file, parse_events(event or []), settings)
    terminal.say(
        json.dumps(to_jsonable_python(asdict(found), inf_nan_mode="null")) if as_json else "\n".join(describe(found))
    )
