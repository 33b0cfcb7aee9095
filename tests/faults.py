"""Kill a process during a recording, and count what that cost."""

import time

import numpy as np

from facecar.acquisition.xdf_repair import repair
from tests.processes import Said, descendant, is_recorder
from tests.recordings import load_streams
from tests.studies import FACECAR


def streams_of(path, scratch):
    """As pyxdf reads them, once a cut last chunk is taken off."""
    repair(path, repaired := scratch / f"{time.monotonic_ns()}.repaired")
    return load_streams(repaired, dejitter_timestamps=False)


def counts_in(streams, amplifier):
    return streams[amplifier.name]["time_series"][:, -1].astype(int)


def kill_and_count(spawn, folder, amplifier, victim, delay_s):
    """How many seconds of what the amplifier had sent are not in the file."""
    out = folder / f"{time.monotonic_ns()}.xdf"
    process = spawn(*FACECAR, "record", "--out", out, "--stream", amplifier.name)
    said = Said(process)
    said.wait_for("Recording")
    target = {"recorder": descendant(process, is_recorder), "command": process, "amplifier": amplifier.process}[victim]
    time.sleep(delay_s)
    target.kill()
    sent = amplifier.last_sent
    if victim == "amplifier":
        said.wait_for("ALARM: Nothing is arriving")
        process.terminate()
    said.to_the_end()
    counts = counts_in(streams_of(out, folder), amplifier)
    assert (np.diff(counts) == 1).all()
    return (sent - counts[-1]) / amplifier.rate
