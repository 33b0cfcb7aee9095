"""Make a valid XDF file from what is whole in a cut or damaged one."""

from collections import deque
from contextlib import closing
from pathlib import Path

from facecar.acquisition.xdf import Tag
from facecar.acquisition.xdf_scan import XdfScan
from facecar.acquisition.xdf_writer import XdfWriter, already_there


def repair(damaged: Path, out: Path) -> XdfScan:
    """Chunks are copied byte for byte. Only the footers are new, and the file header gains the loss."""
    if out.exists():
        raise already_there(out)
    scan = XdfScan(damaged)
    deque(scan.chunks(), maxlen=0)
    header = {"datetime": "", **(scan.header or {})}  # Never the day of the repair.
    if scan.damage:
        header["repaired"] = " ".join([header.get("repaired", ""), *scan.damage]).strip()
    again = XdfScan(damaged)
    writer = XdfWriter(out, header)
    try:
        with closing(writer), damaged.open("rb") as file:
            for chunk in again.chunks():
                if chunk.tag not in (Tag.FILE_HEADER, Tag.STREAM_FOOTER):
                    file.seek(chunk.start)
                    writer.write_whole(file.read(chunk.end - chunk.start))
            writer.tallies = {number: stream.tally for number, stream in again.streams.items()}
    except BaseException:
        out.unlink()  # Half a copy would pass for the repaired file.
        raise
    return again
