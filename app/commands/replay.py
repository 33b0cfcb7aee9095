from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from facecar.commands.options import ConfigOption


def replay(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording in any format that `analyze` reads.")],
    speed: Annotated[float, typer.Option(metavar="TIMES", min=1, max=50, help="How fast to send it.")] = 1.0,
    config: ConfigOption = None,
) -> None:
    """Stream a recording over LSL, to try live decoding."""
    from facecar.analysis.settings import ReadingSettings
    from facecar.live.replay import replay
    from facecar.study_file import load_settings

    with suppress(KeyboardInterrupt):
        replay(file, load_settings(config).analysis.reading if config else ReadingSettings(), speed)
