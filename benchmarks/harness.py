"""What the benchmarks of recording share."""

import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import pyxdf

from tests.processes import confine_lsl, spawning


@contextmanager
def bench():
    """A scratch folder, and a way to start processes, with LSL confined to this machine."""
    with tempfile.TemporaryDirectory() as folder, spawning() as spawn:
        confine_lsl(Path(folder))
        yield Path(folder), spawn


def follow(processes, is_done):
    """Print each process's memory over the second and the last tenth of the time, and its share of a core."""
    readings = []
    with suppress(psutil.NoSuchProcess):
        while not is_done():
            now = time.monotonic()
            readings.append(
                [(now, one.memory_info().rss / 1e6, sum(one.cpu_times()[:2])) for one in processes.values()]
            )
            time.sleep(1)
    for name, (times, memory, cpu) in zip(processes, np.array(readings[:-3]).transpose(1, 2, 0), strict=True):
        tenths = [np.median(tenth) for tenth in np.array_split(memory, 10)]
        share = (cpu[-1] - cpu[0]) / (times[-1] - times[0])
        print(f"  {name}: {tenths[1]:.0f} MB early, {tenths[-1]:.0f} late, {memory.max():.0f} at most; {share:.0%} CPU")


def last_channel(path):
    """The stamps and last channel of the largest stream, read by pyxdf without holding the rest."""

    def keep_last(values, stamps, stream, _):
        return values[:, -1:].copy() if isinstance(values, np.ndarray) else values, stamps, stream

    streams = pyxdf.load_xdf(path, on_chunk=keep_last, synchronize_clocks=False, dejitter_timestamps=False)[0]
    largest = max(streams, key=lambda stream: len(stream["time_stamps"]))
    return largest["time_stamps"], largest["time_series"][:, 0]
