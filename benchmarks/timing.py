"""What the benchmarks of the analysis's speed share."""

import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import count, takewhile

import psutil

from tests.source_study import Plan, write_participant

FULL_SIZE = Plan(rate=5000, pause_s=111)
"""288 trials in 18 minutes, at 64 channels: 1.4 GB."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float
    """The most that the command and all its workers held together."""
    withheld: float
    """The share of the time in which a virtual machine's host kept the cores from it."""
    said: str

    def __str__(self):
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB (cores withheld {self.withheld:.0%})"


def timed(*command):
    """From the start of its process to the end."""
    with tempfile.TemporaryFile("w+") as log, ThreadPoolExecutor(1) as pool:
        stolen, started, most = _stolen_s(), time.perf_counter(), 0
        process = subprocess.Popen([str(part) for part in command], stdout=log, stderr=subprocess.STDOUT)
        ending, top = pool.submit(lambda: (process.wait(), time.perf_counter() - started)), psutil.Process(process.pid)
        for look in takewhile(lambda _: wait([ending], 0.1).not_done, count()):
            with suppress(psutil.NoSuchProcess):
                if not look % 20:  # Finding them takes time from the command.
                    family = [top, *top.children(recursive=True)]
                most = max(most, sum(one.memory_info().rss for one in family))
        code, seconds = ending.result()
        log.seek(0)
        said = log.read()
    assert code == 0, said
    return Cost(seconds, most / 1e9, (_stolen_s() - stolen) / seconds / psutil.cpu_count(), said.strip())


def headers(study, people, plan=FULL_SIZE):
    """Of the first participants of a simulated study. Those who are not there yet are written."""
    missing = [n for n in range(1, people + 1) if not list(study.glob(f"sub-{n:03d}/*/eeg/*.json"))]
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(partial(write_participant, study, plan=plan), missing))
    return sorted(study.rglob("*.vhdr"))[:people]


def warm(path):
    """Into the system's file cache, so that whoever reads it first is not at a loss."""
    with path.open("rb") as file:
        while file.read(2**24):
            pass


def _stolen_s():
    return getattr(psutil.cpu_times(), "steal", 0)
