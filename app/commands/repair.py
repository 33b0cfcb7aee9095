from pathlib import Path
from typing import Annotated

import typer

from facecar import terminal


def repair(
    file: Annotated[Path, typer.Argument(metavar="FILE.xdf", help="A cut or damaged recording. It is not changed.")],
    out: Annotated[Path, typer.Option(metavar="FILE.xdf", help="A new file.")],
) -> None:
    """Make a valid XDF file from a cut one, and say what was lost."""
    from facecar.acquisition.xdf_repair import repair as repair_file

    scan = repair_file(file, out)
    for line in scan.damage or ["The file was whole."]:
        terminal.say(line)
    if scan.damage and scan.streams and not scan.losses:
        terminal.say("No byte of it had to be dropped.")
    for stream in scan.streams.values():
        tally, expected = stream.tally, (stream.footer or {}).get("sample_count", "")
        lost = int(expected) - tally.samples if expected.isdecimal() else 0
        kept = f"{tally.samples:,} samples over {tally.last_stamp - tally.first_stamp:.2f} s kept"
        terminal.say(f'  "{stream.header.name}": {kept}{f", {lost:,} lost" if lost > 0 else ""}')
    terminal.say(f"Saved: {out}")
