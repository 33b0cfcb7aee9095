from typing import Annotated

import typer

from facecar.commands.options import OverrideOption, SimulateOption, StudyArgument


def timing(
    study: StudyArgument,
    flashes: Annotated[int, typer.Option(metavar="N", min=10, max=10000, help="Each takes about half a second.")] = 100,
    simulate: SimulateOption = False,
    override: OverrideOption = None,
) -> None:
    """Measure the screen's lag with a photodiode, and store it."""
    from facecar.study import Study
    from facecar.timing_check import check_timing

    check_timing(Study.open(study), simulate, flashes, override or ())
