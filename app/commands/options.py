"""Arguments that several commands take."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Paradigm(StrEnum):
    FACECAR = "facecar"


StudyArgument = Annotated[Path, typer.Argument(metavar="STUDY", help="The study's folder.", show_default=False)]
ParadigmOption = Annotated[Paradigm, typer.Option(help="The experiment.")]
