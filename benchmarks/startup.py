"""How long `facecar --help` takes, beside Python doing nothing."""

import statistics
import subprocess
import sys
import time

from tests.studies import FACECAR

if __name__ == "__main__":
    for name, command in {"facecar --help": (*FACECAR, "--help"), "Python alone": (sys.executable, "-c", "")}.items():
        times = []
        for _ in range(21):
            started = time.perf_counter()
            subprocess.run(command, check=True, capture_output=True)
            times.append(time.perf_counter() - started)
        print(f"{name}: {statistics.median(times):.3f} s (median), {max(times):.3f} at most")
