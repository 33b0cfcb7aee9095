from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from facecar.commands.options import Paradigm, ParadigmOption


class Until(StrEnum):
    EPOCHS = "epochs"
    REPORT = "report"


def analyze(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="A study, a data set's folder, or files.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write. An earlier analysis there is replaced.")],
    config: Annotated[Path | None, typer.Option(metavar="FILE", help="A study file to take [analysis] from.")] = None,
    paradigm: ParadigmOption = Paradigm.FACECAR,
    event: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=CODE", help="Name a marker code. Repeat it; the first name is the class to detect."),
    ] = None,
    until: Annotated[Until, typer.Option(help="Where to stop.")] = Until.REPORT,
) -> None:
    """Analyse recordings, up to a report."""
    from facecar.analysing import run_analysis

    run_analysis(paths, out, config, event or [], until_epochs=until is Until.EPOCHS)
