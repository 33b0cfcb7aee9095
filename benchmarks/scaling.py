"""Time and memory with ten times the length, and with ten times the participants.

python -m benchmarks.scaling FOLDER [length|participants]

FOLDER is as for benchmarks.participant. The long recording takes 14 GB more for a while, and the participants 8 GB.
"""

import re
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.timing import FULL_SIZE, headers, timed
from tests.studies import FACECAR

TIMES, FEW = 10, 2
EVENTS = [f"--event={'high' if code < 30 else 'low'}={code}" for code in (10, 11, 20, 21, 30, 31, 40, 41)]


def repeated(header, folder, times):
    """The recording with its markers, so many times over."""
    copy, samples = folder / f"{times}.vhdr", header.with_suffix(".eeg")
    shutil.copy(header, copy)
    with copy.with_suffix(".eeg").open("wb") as target:
        for _ in range(times):
            with samples.open("rb") as source:
                shutil.copyfileobj(source, target, 2**24)
    opening, *markers = re.split(r"(?m)^Mk\d+=", header.with_suffix(".vmrk").read_text("utf-8"))
    length, fields = samples.stat().st_size // (4 * len(FULL_SIZE.channels)), [one.split(",", 3) for one in markers]
    lines = [f"{a},{b},{int(at) + turn * length},{rest}" for turn in range(times) for a, b, at, rest in fields]
    copy.with_suffix(".vmrk").write_text(opening + "".join(f"Mk{n}={one}" for n, one in enumerate(lines, 1)), "utf-8")
    return copy


def report(what, costs):
    for size, cost in costs.items():
        print(f"{size} {what}: {cost}")
    small, large = costs.values()
    print(f"  {large.seconds / small.seconds:.1f} times the time, {large.gigabytes / small.gigabytes:.2f} the memory")


def length(folder, scratch):
    (header,), costs = headers(folder / "study", 1), {}
    for times in (1, TIMES):
        file = repeated(header, scratch, times)
        costs[18 * times] = timed(*FACECAR, "analyze", file, *EVENTS, "--until=epochs", "--out", scratch / str(times))
    report("minutes, to clean epochs", costs)


def participants(folder, scratch):
    """Recorded at 500 Hz, the rate to which every later step is brought anyway."""
    files = headers(folder / "many", FEW * TIMES, replace(FULL_SIZE, rate=500))
    costs = {n: timed(*FACECAR, "analyze", *files[:n], "--out", scratch / str(n)) for n in (FEW, FEW * TIMES)}
    report("participants, to the report", costs)


if __name__ == "__main__":
    for name in sys.argv[2:] or ["length", "participants"]:
        with tempfile.TemporaryDirectory(dir=sys.argv[1]) as scratch:
            {"length": length, "participants": participants}[name](Path(sys.argv[1]), Path(scratch))
