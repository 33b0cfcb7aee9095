from pathlib import Path
from typing import Annotated

import typer

from facecar.errors import UsageError


def decode(
    model: Annotated[Path, typer.Option(metavar="FILE.json", help="From `facecar train`, or from a sitting.")],
    paths: Annotated[
        list[Path] | None, typer.Argument(metavar="[PATH]...", help="Recordings. Without any, live.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.tsv", help="A new table of the recordings' decisions.")
    ] = None,
    stream: Annotated[str, typer.Option(metavar="NAME", help="Live: the EEG stream, if there are several.")] = "",
    markers: Annotated[str, typer.Option(metavar="NAME", help="Live: likewise, the marker stream.")] = "",
    duration: Annotated[float | None, typer.Option(metavar="SECONDS", min=0, help="Live: else until Ctrl+C.")] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A study file, for [acquisition] or [analysis.reading].")
    ] = None,
) -> None:
    """Decode each trial with a saved model. It works live from LSL, or on the same causal path from files."""
    from facecar.analysis.live.model import LiveModel
    from facecar.live.standalone import decode_files, decode_streams
    from facecar.settings import DEFAULT_PARADIGM, default_settings
    from facecar.study_file import load_settings

    loaded = LiveModel.load(model)
    if paths:
        if stream or markers or duration is not None:
            raise UsageError("--stream, --markers and --duration are for live decoding. Leave out them or the files.")
        return decode_files(loaded, paths, out, config)
    if out:
        raise UsageError("--out is for files. Live decisions go to an LSL stream, which `facecar record` saves.")
    settings = load_settings(config) if config else default_settings(DEFAULT_PARADIGM)
    acquisition = settings.acquisition.model_copy(update={"stream": stream or settings.acquisition.stream})
    return decode_streams(loaded, settings.model_copy(update={"acquisition": acquisition}), markers, duration)
