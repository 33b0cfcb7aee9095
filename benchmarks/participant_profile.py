"""Where the time from a full-size file to clean epochs goes, by looking at the main thread every few milliseconds.

python -m benchmarks.participant_profile FILE.vhdr

The file is one that benchmarks.participant wrote. Nothing is imported here that the analysis would have to load.
"""

import sys
import tempfile
import threading
import time
import traceback
from collections import defaultdict

STAGES = {
    "_check": "checksum, beside opening the file and loading SciPy's filters",
    "resample": "resampling",
    "apply_filters": "filters",
    "decompose": "ICA's fit",
    "cut_epochs": "cutting and judging epochs",
    "judge_epochs": "cutting and judging epochs",
    "preprocess": "spectra, noisy channels and the components' review",
    "write_entry": "writing the cache and the epochs",
    "_save_epochs": "writing the cache and the epochs",
    "run_analysis": "the rest",
}
"""By the innermost of these functions."""


def watch(spent, is_done):
    before = time.perf_counter(), time.process_time()
    while not is_done.wait(0.004):
        stack = traceback.walk_stack(sys._current_frames()[threading.main_thread().ident])
        stage = next(filter(None, (STAGES.get(frame.f_code.co_name) for frame, _ in stack)), "loading libraries")
        now = time.perf_counter(), time.process_time()
        spent[stage], before = [so_far + b - a for so_far, a, b in zip(spent[stage], before, now, strict=True)], now


if __name__ == "__main__":
    spent, is_done = defaultdict(lambda: [0, 0]), threading.Event()
    (watcher := threading.Thread(target=watch, args=(spent, is_done), daemon=True)).start()
    from facecar.cli import app

    with tempfile.TemporaryDirectory() as out:
        app(["analyze", sys.argv[1], "--until=epochs", "--out", out], standalone_mode=False)
        is_done.set()
    watcher.join()
    for stage, (seconds, processor_s) in {**spent, "all": map(sum, zip(*spent.values(), strict=True))}.items():
        print(f"{seconds:5.1f} s, {processor_s:5.1f} s of processor time: {stage}")
