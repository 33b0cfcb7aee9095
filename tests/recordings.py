"""Simulated recordings of known truth, written without waiting for them to happen."""

import json
from contextlib import closing
from dataclasses import asdict
from xml.sax.saxutils import escape

import numpy as np
import pyxdf

from facecar.acquisition.events import Event
from facecar.acquisition.settings import AmplifierSettings
from facecar.acquisition.synthetic_eeg import CHANNELS, SyntheticEeg
from facecar.acquisition.xdf_writer import XdfWriter
from facecar.participant import new_part
from facecar.task.facecar.plan import plan_runs
from facecar.task.facecar.settings import TaskSettings
from facecar.task.facecar.simulation import RESPONSES, simulated_answers

START = 5000.0


def header(name, kind, count, rate, number_format, labels=(), unit="microvolts", extra=""):
    channels = "".join(f"<channel><label>{escape(label)}</label><unit>{unit}</unit></channel>" for label in labels)
    return (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{count}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate><channel_format>{number_format}</channel_format>"
        f"<desc><channels>{channels}</channels>{extra}</desc></info>"
    )


def write_xdf(path, eeg, stamps, labels, rate, events, stream="markers", unit="microvolts", extra="", participant=""):
    """`events` are pairs of a time and a text."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with closing(XdfWriter(path, {"participant": participant})) as writer:
        signal = writer.add_stream(header("amp", "EEG", eeg.shape[1], rate, "float32", labels, unit, extra))
        for start in range(0, len(eeg), 2500):
            writer.write_samples(signal, stamps[start : start + 2500], eeg[start : start + 2500].astype(np.float32))
        markers = writer.add_stream(header(stream, "Markers", 1, 0, "string"))
        texts = np.array([[text.encode()] for _, text in events], dtype=object)
        writer.write_samples(markers, np.array([time for time, _ in events]), texts)
        for number in (signal, markers):
            writer.write_clock_offset(number, START, 0.0)
    return path


def write_sitting(path, seed, trials=40, rate=1000, channels=CHANNELS, responses=RESPONSES, participant=""):
    eeg = SyntheticEeg(AmplifierSettings(rate_hz=rate), seed)
    answer, log, now = simulated_answers({"face": "j", "car": "k"}, seed), [], 3.0
    for run in plan_runs(TaskSettings(trials=trials, practice_trials=0), 18, seed).values():
        for trial in run:
            row = {"run": trial.run, "trial": trial.number, "coherence": trial.coherence, "side": trial.side}
            row |= {"event": "stimulus", "condition": trial.condition, "category": trial.category}
            for response in responses:
                if response.follows(row):
                    eeg.evoke(now, response.wave)
            key = answer(Event("stimulus", now, details=row))
            result = {"correct": (key.name == "j") == (trial.category == "face"), "rt_s": key.time - now}
            result |= {"event": "trial", "image_duration_s": 0.2, "dropped_frames": 0}
            log += [(START + now, json.dumps(row)), (START + key.time, json.dumps(row | result))]
            now = key.time + trial.pause_s + 1
        now += 2.5
    samples = np.vstack([eeg.next_block(rate) for _ in range(int(now))])[:, [CHANNELS.index(c) for c in channels]]
    extra = f"<simulated>true</simulated><planted>{json.dumps([asdict(one) for one in responses])}</planted>"
    stamps = START + np.arange(len(samples)) / rate
    return write_xdf(path, samples, stamps, channels, rate, log, "facecar-log", extra=extra, participant=participant)


def write_part(study, plan, trials, eeg_ends_s=3.0):
    """The next part of a planned sitting: these trials, two seconds apart, and EEG until so long after the last."""
    first = {"event": "sitting", **plan.identity, **plan.design.details, "checks": []}
    log = [(START, json.dumps(first | {"settings": study.settings.model_dump(mode="json")}))]
    for number, trial in enumerate(trials, start=1):
        which = {"run": trial.run, "trial": trial.number, "attempt": plan.ledger.next_attempt(trial)}
        log += [(START + 2 * number, json.dumps({"event": event, **which})) for event in ("stimulus", "trial")]
    stamps = START + np.arange(0, 2 * len(trials) + eeg_ends_s, 0.01)
    return write_xdf(new_part(plan.folder, "facecar"), stamps[:, None], stamps, ["Cz"], 100, log, "facecar-log")


def load_streams(path, **options):
    """By name, as pyxdf reads them."""
    return {stream["info"]["name"][0]: stream for stream in pyxdf.load_xdf(path, **options)[0]}


def log_of(streams):
    log = streams["facecar-log"]
    return [
        {**json.loads(text), "time": time} for (text,), time in zip(log["time_series"], log["time_stamps"], strict=True)
    ]
