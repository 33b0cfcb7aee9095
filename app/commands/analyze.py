from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from facecar.commands.options import ConfigOption, EventOption, Paradigm, ParadigmOption


class Until(StrEnum):
    EPOCHS = "epochs"
    REPORT = "report"


def analyze(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="A study, a data set's folder, or files.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write. An earlier analysis there is replaced.")],
    config: ConfigOption = None,
    paradigm: ParadigmOption = Paradigm.FACECAR,
    event: EventOption = None,
    until: Annotated[Until, typer.Option(help="Where to stop.")] = Until.REPORT,
) -> None:
    """Analyse recordings, up to a report."""
    from facecar.analysing import run_analysis

    run_analysis(paths, out, config, event or [], until_epochs=until is Until.EPOCHS)
