"""One participant's recordings as one MNE Raw, in which every dropout is a bad span."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd

from facecar.acquisition.sensors import KINDS, LABELS
from facecar.analysis.preprocessing import joining
from facecar.analysis.readers.codes import normal_code
from facecar.analysis.readers.event_source import set_aside
from facecar.analysis.readers.mne_files import DROPOUT, SIMULATED
from facecar.analysis.recording import BODY_RATE_HZ, NO_SEGMENT, UNREFERENCED, Floats, Integers, Recording
from facecar.analysis.segment import Segment

MARKED_BAD = "BAD_marked"
_UNKNOWN_GAP_S = 1.0
_LONGEST_GAP_S = 60.0


@dataclass(frozen=True)
class Continuous:
    raw: mne.io.RawArray
    """With the events as annotations, and any body signals as further channels in their own units."""
    trials: pd.DataFrame
    """With `onset` in seconds, the screen's lag included. It is missing for a trial without EEG or marker."""
    markers: pd.DataFrame
    """The markers within the EEG that are no trial's, with `onset` and all their columns."""
    bad_spans: pd.DataFrame
    """The `onset`, `duration` and `trial_type` of the dropouts, and of what the files mark as bad."""
    unshared_channels: list[str]
    """The channels that are left out because only some of the recordings have them."""


def join(recordings: Sequence[Recording]) -> Continuous:
    """Put the recordings one after another.

    A gap holds the last value for as long as it lasted, up to a minute. Events keep their samples either way.
    """
    unshared_channels = joining.make_alike(recordings)
    joining.require_distinct(recordings)
    segments = [segment for recording in recordings for segment in recording.segments]
    rate = segments[0].rate
    gaps = _gap_lengths(recordings, rate)
    lengths = np.array([len(segment) for segment in segments]) + gaps
    starts_s = (np.cumsum(lengths) - lengths) / rate

    trials = _timed(joining.joined_trials(recordings), starts_s)
    markers = _joined_markers(recordings, trials, starts_s)
    trial_markers = _markers_of_trials(trials, markers, rate)
    trial_codes = trial_markers.map(marker_values(markers))
    trials["code"] = trials["code"].fillna(trial_codes) if "code" in trials else trial_codes
    if "value" in markers and "value" not in trials:
        trials["value"] = trial_markers.map(markers["value"])
    markers = markers.drop(index=trial_markers.to_numpy())
    bad_spans = _bad_spans(segments, starts_s, gaps)

    shown = trials.dropna(subset="onset")
    annotations = mne.Annotations(shown["onset"], 0, shown["label"].tolist())
    annotations.append(markers["onset"], np.zeros(len(markers)), marker_values(markers).tolist())
    annotations.append(bad_spans["onset"], bad_spans["duration"], bad_spans["trial_type"].tolist())
    raw = _joined_raw(recordings, segments, gaps).set_annotations(annotations, emit_warning=False)
    return Continuous(raw, trials, markers, bad_spans, unshared_channels)


def marker_values(markers: pd.DataFrame) -> pd.Series:
    """Give each marker's `value` as text, or its `code` if it has none. "S 10" and 10.0 both become "10"."""

    def plain(code: object) -> str:
        normal = normal_code(code)
        return normal if normal.isdecimal() else str(code)

    codes = markers["code"].astype(object)
    if "value" in markers:
        codes = codes.where(markers["value"].isna(), markers["value"])
    return codes.map(plain).astype(object)


def _gap_lengths(recordings: Sequence[Recording], rate: float) -> Integers:
    """Count the samples to insert after each segment."""
    lost_s: list[float] = []
    for recording in recordings:
        lost_s += [dropout.seconds for dropout in recording.dropouts]
        lost_s.append(0)  # The pause before the next recording is of unknown length.
    gaps_s = np.where(np.array(lost_s) > 0, np.clip(lost_s, 1 / rate, _LONGEST_GAP_S), _UNKNOWN_GAP_S)
    gaps_s[-1] = 0
    return np.rint(gaps_s * rate).astype(np.int64)


def _joined_raw(recordings: Sequence[Recording], segments: Sequence[Segment], gaps: Integers) -> mne.io.RawArray:
    padded = [np.pad(part.get_data(), ((0, 0), (0, gap)), "edge") for part, gap in zip(segments, gaps, strict=True)]
    raw = mne.io.RawArray(np.hstack(padded), segments[0].info)
    raw.info["bads"] = list(dict.fromkeys(name for segment in segments for name in segment.info["bads"]))
    for kind in KINDS:
        if any(kind in recording.body for recording in recordings):
            parts = zip(_body_signal(recordings, kind), gaps, strict=True)
            signal = np.concatenate([np.pad(part, (0, gap), constant_values=np.nan) for part, gap in parts])
            info = mne.create_info([LABELS[kind]], raw.info["sfreq"], "misc")
            raw.add_channels([mne.io.RawArray(signal[None], info)], force_update_info=True)
    if not recordings[0].setup.has_reference:
        raw.info["temp"] = UNREFERENCED
    raw.info["description"] = SIMULATED if recordings[0].simulated else None
    return raw


def _body_signal(recordings: Sequence[Recording], kind: str) -> Iterator[Floats]:
    """Interpolate the signal to the samples of each segment in turn."""
    for recording in recordings:
        for place, segment in enumerate(recording.segments):
            signal = recording.body[kind].segments[place] if kind in recording.body else np.array([np.nan])
            yield np.interp(np.arange(len(segment)) * BODY_RATE_HZ / segment.rate, np.arange(len(signal)), signal)


def _timed(table: pd.DataFrame, starts_s: Floats) -> pd.DataFrame:
    """Replace `segment` and `onset_s` by the `onset` in the joined signal."""
    onsets = (table["onset_s"] + starts_s[table["segment"]]).where(table["segment"] != NO_SEGMENT)
    return table.drop(columns=["segment", "onset_s"]).assign(onset=onsets)


def _joined_markers(recordings: Sequence[Recording], trials: pd.DataFrame, starts_s: Floats) -> pd.DataFrame:
    """Join the markers that lie within the EEG. A `run` column is numbered through as that of the trials was."""
    tables = []
    first_segment = 0
    first_trial = 0
    for recording in recordings:
        markers = _timed(_named_as_in_trials(recording), starts_s[first_segment:])
        if "run" in markers and pd.api.types.is_numeric_dtype(markers["run"]):
            markers["run"] += trials["run"].iloc[first_trial] - recording.trials["run"].iloc[0]
        tables.append(markers.dropna(subset="onset"))
        first_segment += len(recording.segments)
        first_trial += len(recording.trials)
    return pd.concat(tables, ignore_index=True)


def _named_as_in_trials(recording: Recording) -> pd.DataFrame:
    """Give the markers' columns the prefix `source_` wherever the trials have it, so that the two line up."""
    markers = recording.markers
    for name in markers.columns.difference(["code", "segment", "onset_s"]):
        renamed = set_aside(markers, [name])
        if renamed.columns.difference(markers.columns).isin(recording.trials.columns).all():
            markers = renamed
    return markers


def _markers_of_trials(trials: pd.DataFrame, markers: pd.DataFrame, rate: float) -> pd.Series:
    """Find the row of each trial's marker. A trial without a marker has no entry.

    Of several markers at the trial's sample, it is the one with the trial's code or class, or else the last.
    """
    codes = markers["code"].map(normal_code).to_dict()
    values = marker_values(markers).map(normal_code).to_dict()
    rows_at: defaultdict[int, list[int]] = defaultdict(list)
    for row, onset in markers["onset"].items():
        rows_at[round(onset * rate)].append(row)

    found = {}
    shown = trials.dropna(subset="onset").reindex(columns=["onset", "lag_s", "code", "label"])
    for trial, onset, lag_s, code, label in shown.itertuples(name=None):
        candidates = rows_at[round((onset - lag_s) * rate)]
        wanted = normal_code(label if pd.isna(code) else code)
        fitting = [row for row in candidates if wanted in (codes[row], values[row])]
        if candidates:
            found[trial] = (fitting or candidates)[-1]
            candidates.remove(found[trial])
    return pd.Series(found, dtype=np.int64)


def _bad_spans(segments: Sequence[Segment], starts_s: Floats, gaps: Integers) -> pd.DataFrame:
    rows = []
    for segment, start_s, gap in zip(segments, starts_s, gaps, strict=True):
        rows += [(start_s + first, last - first, MARKED_BAD) for first, last in segment.marked_bad]
        if gap:
            rows.append((start_s + len(segment) / segment.rate, gap / segment.rate, DROPOUT))
    return pd.DataFrame(rows, columns=["onset", "duration", "trial_type"]).astype({"onset": float, "duration": float})
