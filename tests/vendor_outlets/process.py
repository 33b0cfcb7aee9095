"""Start an imitated connector from a test."""

import secrets
import sys
import time
from pathlib import Path

from tests.vendor_outlets.amplifier import Scenario
from tests.vendor_outlets.variants import VARIANTS

_ROOT = Path(__file__).parents[2]


class VendorOutlet:
    """One of `VARIANTS` in a process of its own, which is streaming when the constructor returns.

    `truth` is its `Connector`, and `scenario` the `Scenario` made of the remaining keywords. `port` is the path of its
    trigger box. That is None without a trigger input, and on Windows, which has no pseudo-terminals.
    """

    def __init__(self, spawn, folder, variant, *, serial=None, suffix="", marker_stream="facecar-markers", **scenario):
        serial = serial or str(10_000 + secrets.randbelow(50_000))
        self.truth = VARIANTS[variant](serial, suffix)
        self.scenario = Scenario(**scenario)
        port_file = folder / f"{variant}-{serial}.port"
        port_file.unlink(missing_ok=True)
        self.process = spawn(
            *(sys.executable, "-m", "tests.vendor_outlets", variant),
            f"--port-file={port_file.resolve()}",
            f"--serial={serial}",
            f"--suffix={suffix}",
            f"--marker-stream={marker_stream}",
            *_options(self.scenario),
            cwd=_ROOT,
        )
        self._wait_for(port_file)
        self.port = port_file.read_text() or None

    def _wait_for(self, port_file):
        deadline = time.monotonic() + 60
        while not port_file.exists():
            assert self.process.poll() is None, self.process.stdout.read()
            assert time.monotonic() < deadline, "The outlet did not start within a minute."
            time.sleep(0.01)


def _options(scenario):
    return [
        *("--waves", *(f"{code}={size_uv}" for code, size_uv in scenario.waves.items())),
        *("--dead-lines", scenario.dead_lines),
        *("--lost-pulses", *scenario.lost_pulses),
        *("--unplugged-after", scenario.unplugged_after),
        *("--light-lag-s", scenario.light_lag_s),
        *("--spurious-pulses", *(f"{number}={code}" for number, code in scenario.spurious_pulses.items())),
        *("--stall-s", scenario.stall_s),
        *("--stall-every-s", scenario.stall_every_s),
        *(["--waves-follow-markers"] if scenario.waves_follow_markers else []),
    ]
