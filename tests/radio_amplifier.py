"""An amplifier that shares no code with facecar, and stamps its samples as they arrive over a radio link.

Its last channel counts the samples since `zero` on LSL's clock, whatever befalls the others. Faults begin with a
sitting's cues, and `{"2": {"stall": 1, "lose": 0.2}}` means that from the second cue on, the link stalls for a second
and the samples of 0.2 s are lost. "freeze" holds the EEG's values, and "after" puts the fault off.
"""

import json
import os
import queue
import sys
import threading
import time
import uuid
from collections import deque
from pathlib import Path

import numpy as np
import pylsl

LABELS = ("TP9", "TP10", "PO7", "P8", "counter")
RATE = 250
TRUE_RATE = RATE * 1.0001
PACKET = 5
CAPACITY = 2.0
STALL_S = 0.35
STALL_EVERY_S = 4.0


def follow(info, name, cues):
    """Pass on the times of a sitting's cues, if it is the one that records this amplifier."""
    inlet = pylsl.StreamInlet(info)
    is_ours = False
    while True:
        (text,), stamp = inlet.pull_sample()
        entry = json.loads(text)
        is_ours = is_ours or (entry["event"] == "sitting" and entry["settings"]["acquisition"]["stream"] == name)
        if is_ours and entry["event"] == "cue":
            cues.put(stamp)


def follow_sittings(name, cues):
    resolver = pylsl.ContinuousResolver("name", "facecar-log")
    known = set()
    while True:
        for info in resolver.results():
            if info.uid() not in known:
                known.add(info.uid())
                threading.Thread(target=follow, args=(info, name, cues), daemon=True).start()
        time.sleep(0.2)


def stream(name, zero, faults):
    info = pylsl.StreamInfo(name, "EEG", len(LABELS), RATE, "float32", uuid.uuid4().hex)
    info.set_channel_labels(list(LABELS))
    info.set_channel_units("microvolts")
    outlet = pylsl.StreamOutlet(info)
    cues = queue.Queue()
    threading.Thread(target=follow_sittings, args=(name, cues), daemon=True).start()
    noise = np.random.default_rng(0)
    spans = {"stall": [], "lose": [], "freeze": []}
    backlog = deque()
    taken = int((pylsl.local_clock() - zero) * TRUE_RATE)
    seen = 0
    free = 0.0

    def befalls(kind, moment):
        return any(start <= moment < end for start, end in spans[kind])

    while True:
        time.sleep(0.002)
        now = pylsl.local_clock()
        if not cues.empty():
            seen += 1
            fault = faults.get(str(seen), {})
            start = cues.get() + fault.get("after", 0)
            for kind in spans.keys() & fault.keys():
                spans[kind].append((start, start + fault[kind]))
                print(kind, start, start + fault[kind], flush=True)
        while (due := zero + (taken + PACKET - 1) / TRUE_RATE) <= now:
            packet = noise.normal(0, 8, (PACKET, len(LABELS))) * (not befalls("freeze", due))
            packet[:, -1] = taken + np.arange(PACKET)
            taken += PACKET
            if not befalls("lose", due):
                backlog.append((due, packet.astype(np.float32)))
        if befalls("stall", now) or (now - zero) % STALL_EVERY_S < STALL_S:
            free = now
            continue
        while backlog and free <= now:
            due, packet = backlog.popleft()
            outlet.push_chunk(packet)
            free = max(free, due) + PACKET / RATE / CAPACITY


if __name__ == "__main__":
    assert Path(os.environ["LSLAPICFG"]).is_file(), "Without it, LSL would search the whole network."
    stream(sys.argv[1], float(sys.argv[2]), json.loads(sys.argv[3]))
