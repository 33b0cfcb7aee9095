"""Arguments that several commands take."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from facecar.checks.findings import Overridable


class Paradigm(StrEnum):
    FACECAR = "facecar"
    ODDBALL = "oddball"
    CONCEALED = "concealed"
    SPELLER = "speller"
    EMOTION = "emotion"


StudyArgument = Annotated[Path, typer.Argument(metavar="STUDY", help="The study's folder.", show_default=False)]
ParadigmOption = Annotated[Paradigm, typer.Option(help="The experiment.")]
RecordedParadigmOption = Annotated[
    Paradigm | None, typer.Option(help="The experiment, where neither a study file nor the files' names tell.")
]
SimulateOption = Annotated[
    bool, typer.Option("--simulate", help="Rehearse with a simulated amplifier and participant.")
]
OverrideOption = Annotated[
    list[Overridable] | None,
    typer.Option(
        metavar="CHECK", help=f"Go ahead although this check fails; repeat it. One of {', '.join(Overridable)}."
    ),
]
WaiveOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ELECTRODE", help="Go ahead although this electrode is bad; repeat it. The others are checked."
    ),
]
ConfigOption = Annotated[Path | None, typer.Option(metavar="FILE", help="A study file to take [analysis] from.")]
EventOption = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=CODE", help="Name a marker code. Repeat it; the first name is the class to detect."),
]
