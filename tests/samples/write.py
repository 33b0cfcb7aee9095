"""Write one small sample of every stored format with the real commands, into a new folder for this release.

    unshare --map-root-user --uts sh -c 'hostname lab-pc && python -m tests.samples.write'

The computer's name goes into every recording, hence the namespace. All the signals are simulated.
"""

import json
import os
import shutil
import signal
import tempfile
from importlib.metadata import version
from pathlib import Path

from tests.companions import BRIEF_EPOCHS, BRIEF_TRIALS, companion_study
from tests.interface import interface
from tests.processes import Said, confine_lsl, spawning
from tests.studies import FACECAR, facecar, on_display, small_study, succeed, wait_for

SIMULATION = {"rate_hz": 200, "channels": ["TP9", "Pz"], "effect": 4}
COMMON = {"monitor": {"fullscreen": False, "window_px": (640, 480), "width_cm": 40}, "simulation": SIMULATION}
KEEP_ALL = {"improbability_z": 99, "blink_uv": 0}
# Each sitting is left unfinished, so that later releases must resume it.
STUDIES = {
    "facecar": (
        "Trial 27 of",
        {
            "task": {"trials": 30, "practice_trials": 0},
            "timing": {"patch": "left", "channel": "light"},
            "analysis": {"permutations": 19, "epochs": KEEP_ALL, "decoding": {"models": [], "blocks": 3}},
        },
    ),
    "oddball": ("Trial 7 of", {"task": {"runs": 1, "repeats": 2, "interval_s": 1.2, "target": 2}}),
    "concealed": ("Trial 7 of", {"task": {"repeats": 2, "image_s": 0.5, "pause_s": 0.7}}),
    "speller": (
        "Trial 3 of",
        {"task": {"copy_text": "A9", "repetitions": 2, "cue_s": 0.5, "free_letters": 3, "rehearsal_text": "HI"}},
    ),
    "emotion": (
        "",
        {
            "task": BRIEF_TRIALS | {"runs": 2, "repeats": 1, "pictures": 1, "picture_s": 4},
            "analysis": {"epochs": BRIEF_EPOCHS},
        },
    ),
}
NO_FORMATS = (
    "contact-sheet.png",
    "*_summary.txt",
    ".locks",
    "cache",
    "figures",
    "report.html",
    "methods.txt",
    "*-lock",
)


def sit(paradigm, stop_at, sections):
    if paradigm == "facecar":
        small_study(Path(paradigm), **COMMON, **sections)
        succeed("timing", paradigm, "--simulate", "--flashes", 10)
    else:
        companion_study(Path(paradigm), paradigm, **COMMON, **sections)
    with spawning() as spawn:
        said = Said(spawn(*FACECAR, "run", paradigm, "--participant", "01", "--simulate", env=on_display(None)))
        if stop_at:
            wait_for(lambda: stop_at in said.text, said.process, timeout_s=200)
            said.process.send_signal(signal.SIGINT)
        assert "To go on" in said.to_the_end(), said.text


def derive():
    succeed("analyze", "facecar", "--out", "results")
    provenance = Path("results", "provenance.json")
    provenance.write_text(provenance.read_text().replace(f"{Path.cwd()}/", ""))
    succeed("export", "emotion", "--bids", "bids")
    (model,), (recording,) = (list(Path("speller").rglob(pattern)) for pattern in ("*model*.json", "*.xdf"))
    succeed("decode", "--model", model, recording, "--out", "decisions.tsv")
    Path("inspect.json").write_text(facecar("inspect", recording, "--json").stdout)
    lines = (f"{json.dumps(name)}: {json.dumps(own)}" for name, own in interface().items())
    Path("interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    target = Path(__file__).resolve().with_name(version("facecar"))
    assert not target.exists(), "A release's samples are never written again."
    with tempfile.TemporaryDirectory() as configuration, tempfile.TemporaryDirectory() as folder:
        confine_lsl(Path(configuration))
        os.chdir(folder)
        for name, (stop_at, sections) in STUDIES.items():
            sit(name, stop_at, sections)
        derive()
        shutil.copytree(folder, target, ignore=shutil.ignore_patterns(*NO_FORMATS))
