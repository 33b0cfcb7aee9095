import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from facecar import terminal


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording in any format that `analyze` reads.")],
    as_json: Annotated[bool, typer.Option("--json", help="For scripts.")] = False,
) -> None:
    """List a recording's streams, events and problems."""
    from pydantic_core import to_jsonable_python

    from facecar.inspection import describe, inspect_file

    found = inspect_file(file)
    terminal.say(
        json.dumps(to_jsonable_python(asdict(found), inf_nan_mode="null")) if as_json else "\n".join(describe(found))
    )
