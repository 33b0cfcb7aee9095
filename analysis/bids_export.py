"""Write recordings as a BIDS data set: for each participant one BrainVision file, unprocessed, and its events."""

import json
import shutil
import uuid
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne_bids
import pandas as pd

from facecar.acquisition.sensors import LABELS, TITLES
from facecar.analysis.cohort import Cohort, for_each_participant, second_of_a_name
from facecar.analysis.computing.cache import Cache
from facecar.analysis.computing.runner import Progress, Runner
from facecar.analysis.computing.version import versions
from facecar.analysis.continuous import Continuous, join
from facecar.analysis.errors import AnalysisError
from facecar.analysis.identity import Identity, identify, read_or_pass, usable
from facecar.analysis.readers.bids import DESCRIPTION
from facecar.analysis.readers.codes import EventNames
from facecar.analysis.settings import AnalysisSettings
from facecar.analysis.tables import write_table

FORMAT_VERSION = 1
"""Of what facecar adds to BIDS: the events' further columns, and its fields in the sidecar."""
_COLUMNS = {
    "trial_type": "The stimulus's class, `marker` for any other marker, or a bad span. BAD_dropout holds no real EEG.",
    "value": "The marker's code.",
    "run": "The run's number.",
    "trial": "The trial's number within its run.",
    "attempt": "Above 1 if the trial was shown before.",
    "replaced": "1 if another attempt at this trial counts instead.",
    "condition": "1 and 2 have high coherence, 3 and 4 low, and 5 and 6 are mixed. Odd conditions have a valid cue.",
    "coherence": "How much of the picture's phase was kept.",
    "cue": "Where the arrow pointed.",
    "side": "Where the image was.",
    "picture": "Which picture the image was made from.",
    "tone": "Which of the oddball's tones sounded.",
    "pitch_hz": "Its pitch.",
    "informed": "1 if the participant knew the probe.",
    "letter": "The letter that was to be copied.",
    "spelled": "The letter that was decoded live.",
    "line": "What flashed: columns 1 to 6 from the left, or rows 7 to 12 from the top.",
    "flash": "The flash's number within its letter.",
    "repetition": "How often this line had flashed for the letter, this time included.",
    "pictures": "The files that the trial showed, in their order.",
    "valence": "The participant's rating, from 1 for very unpleasant to 5 for very pleasant.",
    "arousal": "The participant's rating, from 1 for calm to 5 for very excited.",
    "answer": "The class that the participant chose.",
    "correct": "1 for a right answer and 0 for a wrong one.",
    "marker": "Whether the trial's marker was found, missing or uncertain.",
    "lag_s": "The screen's lag in seconds. It is included in a stimulus's onset, but not in that of other markers.",
}
_README = """EEG with its markers, exported by facecar.

Each participant has one recording, in which the parts of their sitting follow one another. Nothing is filtered or
re-referenced. Where samples were lost, and between parts, the last value is held and the events table has a row
BAD_dropout. Only EEG, EOG and ECG channels are included, and for the emotion study the body's signals. Those
are interpolated to the EEG's samples from 128 Hz, and are not a number where they were lost.
"""


def export_bids(
    paths: Sequence[Path], out: Path, names: EventNames, settings: AnalysisSettings, progress: Progress
) -> Cohort[bool]:
    """`out` appears only when it is whole."""
    if out.exists() and (out.is_file() or any(out.iterdir())):
        raise AnalysisError(f"{out}: is not empty, and an export overwrites nothing. Give --bids a new folder.")
    draft = out.absolute().with_name(f".{out.absolute().name}-{uuid.uuid4().hex[:8]}")
    task = "events" if names else settings.paradigm

    written: set[str] = set()

    def write(label: str, files: Sequence[Path], _: Cache) -> tuple[Identity, bool]:
        found = {path: read_or_pass(path, names, settings.reading) for path in files}
        identity, recordings = identify(label, found), usable(found, settings)
        if identity.name.lower() in written:
            raise second_of_a_name(files[0], identity.name)
        place = mne_bids.BIDSPath(identity.name.removeprefix("sub-"), task=task, datatype="eeg", root=draft)
        _write_participant(join(recordings), place, settings.filters.mains_hz, recordings[0].simulated)
        _describe_body(place, {kind: signal.unit for one in recordings for kind, signal in one.body.items()})
        written.add(identity.name.lower())
        return identity, recordings[0].simulated

    try:
        cohort = for_each_participant(paths, settings, Runner(progress=progress), write)
        _describe(draft, out.absolute().name, any(cohort.done.values()))
        out.mkdir(exist_ok=True)
        for entry in draft.iterdir():
            shutil.move(entry, out)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return cohort


def _write_participant(data: Continuous, place: Any, mains_hz: float, simulated: bool) -> None:
    # The positions are a template's, and BIDS wants only measured ones.
    raw = data.raw.set_annotations(None).set_montage(None)
    raw.info["line_freq"] = mains_hz
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Encountered unsupported non-voltage units")
        mne_bids.write_raw_bids(raw, place, format="BrainVision", allow_preload=True, readme=False)
    trials = data.trials.rename(columns={"label": "trial_type", "code": "value", "rt_s": "response_time"})
    trials = trials.assign(duration=trials.get("image_duration_s", 0.0))
    trials = trials.astype({flag: int for flag in ("replaced", "informed") if flag in trials})
    events = pd.concat([trials, data.events], ignore_index=True).filter(
        ["onset", "duration", "response_time", *_COLUMNS]
    )
    stem = f"{place.directory / place.copy().update(suffix=None, extension=None).basename}"
    write_table(events.sort_values("onset", kind="stable"), Path(f"{stem}_events.tsv"))
    _update(
        Path(f"{stem}_events.json"), {name: {"Description": text} for name, text in _COLUMNS.items() if name in events}
    )
    own = {"Simulated": simulated, "FacecarFormatVersion": FORMAT_VERSION}
    _update(Path(f"{stem}_eeg.json"), {"Manufacturer": "n/a", **own})


def _describe_body(place: Any, units: dict[str, str]) -> None:
    if units:
        path = place.copy().update(suffix="channels", extension=".tsv").fpath
        table = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False, index_col="name")
        for kind, unit in units.items():
            table.loc[LABELS[kind], ["units", "description"]] = unit or "n/a", TITLES[kind]
        table.to_csv(path, sep="\t", lineterminator="\n")


def _describe(root: Path, name: str, simulated: bool) -> None:
    generator = {"Name": "facecar", "Version": versions()["facecar"]}
    _update(root / DESCRIPTION, {"Name": f"{name} (simulated)" if simulated else name, "GeneratedBy": [generator]})
    warning = "SIMULATED DATA. This EEG was made by a program, not recorded from a person.\n\n" if simulated else ""
    (root / "README").write_text(warning + _README, encoding="utf-8")


def _update(path: Path, fields: dict[str, Any]) -> None:
    """Without MNE-BIDS's placeholder for the authors, who are the lab's to name."""
    known = json.loads(path.read_text(encoding="utf-8-sig")) if path.exists() else {}
    known.pop("Authors", None)
    path.write_text(json.dumps(known | fields, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
