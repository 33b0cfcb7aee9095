"""A simulated study of known truth, in the source data set's layout and with its faults."""

import json
from dataclasses import dataclass, replace
from functools import lru_cache

import mne
import numpy as np
import pandas as pd
import pybv
from scipy import signal

from facecar import api
from facecar.acquisition.settings import AmplifierSettings
from facecar.acquisition.synthetic_eeg import CHANNELS, SyntheticEeg, Wave

N170_SITES, P300_SITES = ("P7", "P8", "PO7", "PO8", "TP9", "TP10"), ("Pz", "CPz", "POz")
N170_UV, P300_UV = {"face": -7.0, "car": -3.0}, {"high": 9.0, "low": 6.0}
SMALL_CAP = "Fp1 Fp2 F3 F4 Fz C3 C4 Cz CPz Pz POz O1 O2 PO3 PO4 PO7 PO8 T7 T8 TP9 TP10 P7 P8 EOG ECG"
TABLE_LATE_S = 0.222


@dataclass(frozen=True)
class Plan:
    rate: int = 250
    channels: tuple = tuple(CHANNELS)
    pictures: int = 18
    """Of each category. A run shows each once in each condition."""
    effect: float = 1.0
    """Scales every difference between classes and between conditions."""
    drift: float = 0.0
    lost: float = 0.03
    """The share of image markers, of answer markers, and of answers, that is missing."""
    pause_s: float = 5


def design(rng, plan):
    """The true trials of both runs."""
    cards = [(c, label, n) for c in (1, 2, 3, 4) for label in ("car", "face") for n in range(1, plan.pictures + 1)]
    trials = pd.DataFrame(
        [cards[i] for _ in range(2) for i in rng.permutation(len(cards))], columns=["condition", "label", "number"]
    )
    count, is_low, is_uncued = len(trials), trials["condition"] > 2, trials["condition"] % 2 == 0
    is_right = rng.random(count) > 0.03 + plan.effect * (0.08 * is_low)
    other = trials["label"].map({"face": "car", "car": "face"})
    return trials.assign(
        run=np.repeat([1, 2], len(cards)),
        side=rng.integers(0, 2, count),
        image=trials["number"] + 18 * (trials["label"] == "face") + 36 * is_low,
        answer=trials["label"].where(is_right, other).where(rng.random(count) > plan.lost),
        rt_s=np.round(
            rng.uniform(0.4, 0.55) + plan.effect * (0.08 * is_low + 0.04 * is_uncued) + rng.gamma(2, 0.05, count), 3
        ),
        onset_s=np.round(
            (np.cumsum(rng.uniform(3.2, 3.5, count)) + np.repeat([0, plan.pause_s], len(cards))) * plan.rate
        )
        / plan.rate,
        has_marker=rng.random(count) > plan.lost,
        has_answer_marker=rng.random(count) > plan.lost,
    )


def markers_of(trials):
    """Times and codes."""
    found = []
    for one in trials.itertuples():
        found += [(one.onset_s - 1, 74 + one.side if one.condition % 2 else 76), (one.onset_s + 0.2, 73)]
        found += [(one.onset_s, 10 * one.condition + one.side)] * one.has_marker
        if one.has_answer_marker and one.answer in ("face", "car"):
            found.append((one.onset_s + one.rt_s, 6 if one.answer == "face" else 5))
    return sorted(found)


def write_tables(folder, stem, trials):
    folder.mkdir(parents=True, exist_ok=True)
    answered = trials["answer"].notna()
    table = pd.DataFrame(
        {
            "condition": trials["condition"],
            "image_index": trials["image"],
            "key_press": trials["answer"].map({"car": 1, "face": 2}),
            "response_time": (trials["rt_s"] - TABLE_LATE_S).round(4).where(answered),
            "response_corr": (trials["answer"] == trials["label"]).astype(int).where(answered),
            "stimulus_side": trials["side"] + 1,
            "prioritization_cue": np.where(trials["condition"] % 2, 74 + trials["side"], 76),
        }
    )
    for run, rows in table.groupby(trials["run"]):
        rows.to_csv(folder / f"{stem}_run-0{run}_beh.tsv", sep="\t", index=False, na_rep="n/a")


def signal_of(rng, trials, plan):
    """Channels × samples in µV. People differ in their waves, gains and, with drift, in how those wander."""
    eeg = SyntheticEeg(AmplifierSettings(rate_hz=plan.rate), int(rng.integers(2**31)))
    n170, p300 = (
        Wave("N170", rng.normal(170, 4), 15, 0, N170_SITES),
        Wave("P300", rng.normal(400, 15), 60, 0, P300_SITES),
    )
    own, seconds = rng.normal(0, 1, 2), int(trials["onset_s"].max()) + 4
    wander = plan.drift * np.cumsum(rng.normal(0, 3 / len(trials) ** 0.5, len(trials)))
    blocks, waiting = [], list(zip(trials.itertuples(), wander, strict=True))
    for second in range(seconds):
        while waiting and waiting[0][0].onset_s < second + 2:
            one, moved = waiting.pop(0)
            sizes = (
                -5 + plan.effect * (N170_UV[one.label] + 5),
                7.5 + plan.effect * (P300_UV["high" if one.condition < 3 else "low"] - 7.5),
            )
            for wave, size, shift in zip((n170, p300), sizes, own + moved, strict=True):
                eeg.evoke(one.onset_s, replace(wave, amplitude_uv=size + shift))
        blocks.append(eeg.next_block(plan.rate)[:, [CHANNELS.index(name) for name in plan.channels]].astype(np.float32))
    values = np.vstack(blocks).T
    if plan.drift:
        for row in values:
            walks = np.cumsum(rng.normal(0, 1, (2, seconds)), axis=1) * plan.drift
            offset, gain = (np.interp(np.arange(len(row)) / plan.rate, range(seconds), walk) for walk in walks)
            row[:] = (row - row.mean()) * np.exp(0.3 * gain / seconds**0.5) + 10 * offset
        values *= rng.uniform(0.7, 1.4)
    return values


def write_participant(root, number, plan, seed=0):
    """Returns the header's path and the true trials."""
    rng, name = np.random.default_rng([seed, number]), f"sub-{number:03d}"
    folder, stem = root / name / "sourcedata-eeg_outside-MRT", f"{name}_task-pdm_acq-outsideMRT"
    trials = design(rng, plan)
    write_tables(folder / "beh", stem, trials)
    events = [{"onset": round(time * plan.rate), "description": int(code)} for time, code in markers_of(trials)]
    events.append({"onset": 5, "description": "Sync On", "type": "Comment"})
    pybv.write_brainvision(
        data=signal_of(rng, trials, plan) * np.float32(1e-6),
        sfreq=plan.rate,
        ch_names=list(plan.channels),
        fname_base=f"{stem}_eeg",
        folder_out=folder / "eeg",
        events=events,
    )
    (folder / "eeg" / f"{stem}_eeg.json").write_text(json.dumps({"Simulated": True}))
    return folder / "eeg" / f"{stem}_eeg.vhdr", trials


def write_study(root, people, plan, seed=0):
    return {f"sub-{n:03d}": write_participant(root, n, plan, seed) for n in range(1, people + 1)}


@lru_cache(maxsize=1)
def as_recorded(header, rate):
    raw = mne.io.read_raw_brainvision(header, preload=True)
    recorded = signal.resample_poly(raw.get_data(), 1, round(raw.info["sfreq"] / rate), axis=1, padtype="mean")
    return dict(zip(raw.ch_names, mne.filter.filter_data(recorded * 1e6, rate, 0.5, 40), strict=True))


def artefact_sizes(header, epochs):
    """Of blinks and of heartbeats: the mean EEG at their peaks, in µV RMS over channels, as recorded and as cleaned."""
    rate = epochs.info["sfreq"]
    recorded, cleaned = as_recorded(header, rate), epochs.get_data() * 1e6
    cleaned -= cleaned.mean(axis=0)
    cleaned -= cleaned.mean(axis=2, keepdims=True)
    for channel, least_uv in (("EOG", 120), ("ECG", 500)):
        peaks = signal.find_peaks(np.abs(recorded[channel]), least_uv, distance=rate / 2)[0]
        places = peaks - epochs.events[:, :1] - round(epochs.tmin * rate)
        rows, columns = np.nonzero((places >= 0) & (places < len(epochs.times)))
        before = [recorded[name][peaks[columns]].mean() for name in epochs.ch_names]
        yield np.std(before), cleaned[rows, :, places[rows, columns]].mean(axis=0).std()


def n170_share_kept(folder, number, plan, settings):
    """Two recordings that differ only in the effect: their difference after cleaning, over that as recorded."""
    cleaned, recorded = [], []
    for effect in (1, 0):
        header, truth = write_participant(folder / f"effect-{effect}", number, replace(plan, effect=effect, lost=0))
        raw, trials = api.read_raw(header)
        trials = trials.drop(columns="correct")
        everything = {"overrides": {"all": {"keep_epochs": [f"{t.run}:{t.trial}" for t in trials.itertuples()]}}}
        epochs = api.preprocess(raw, trials, api.AnalysisSettings(**settings, **everything), "all")[0]
        events = np.column_stack([np.rint(truth["onset_s"] * plan.rate), 0 * truth["run"], truth["label"] == "face"])
        as_it_is = mne.Epochs(raw.set_eeg_reference(), events.astype(int), {"face": 1, "car": 0}, 0, 0.3, None)
        for found, own in ((cleaned, epochs), (recorded, as_it_is)):
            face, car = (own[label].average(list(N170_SITES)).crop(0.1, 0.25).data.mean(axis=0) for label in N170_UV)
            found.append(face - car)
    return np.subtract(*cleaned).min() / np.subtract(*recorded).min()
