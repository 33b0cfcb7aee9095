"""One participant's recordings as one MNE Raw, in which every dropout is a bad span."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import mne
import numpy as np
import pandas as pd

from facecar.acquisition.sensors import KINDS, LABELS
from facecar.analysis.preprocessing import joining
from facecar.analysis.readers.codes import normal_code
from facecar.analysis.readers.mne_files import DROPOUT, SIMULATED
from facecar.analysis.recording import BODY_RATE_HZ, NO_SEGMENT, Floats, Recording

MARKED_BAD = "BAD_marked"
_UNKNOWN_GAP_S, _LONGEST_GAP_S = 1.0, 60.0


@dataclass(frozen=True)
class Continuous:
    raw: mne.io.RawArray
    """With the events as annotations, and any body signals as further channels in their own units."""
    trials: pd.DataFrame
    """With `onset` in seconds, the screen's lag included. It is missing for a trial without EEG or marker."""
    events: pd.DataFrame
    """`onset`, `duration`, `trial_type` and `value` of the other markers and of the bad spans."""


def join(recordings: Sequence[Recording]) -> Continuous:
    """A gap holds the last value for as long as it lasted, up to a minute. Events keep their samples either way."""
    joining.make_alike(recordings)
    joining.require_distinct(recordings)
    segments = [segment for recording in recordings for segment in recording.segments]
    rate = segments[0].info["sfreq"]
    lost = np.array([seconds for one in recordings for seconds in (*(gap.seconds for gap in one.dropouts), 0)])
    gaps = np.rint(np.where(lost > 0, lost.clip(1 / rate, _LONGEST_GAP_S), _UNKNOWN_GAP_S) * rate).astype(int)
    gaps[-1] = 0
    lengths = np.array([len(segment) for segment in segments])
    starts = (np.cumsum(lengths + gaps) - lengths - gaps) / rate
    values = [np.pad(one.get_data(), ((0, 0), (0, gap)), "edge") for one, gap in zip(segments, gaps, strict=True)]
    raw = mne.io.RawArray(np.hstack(values), segments[0].info)
    raw.info["bads"] = list(dict.fromkeys(name for segment in segments for name in segment.info["bads"]))
    for kind in (kind for kind in KINDS if any(kind in one.body for one in recordings)):
        own = [
            np.pad(one, (0, gap), constant_values=np.nan)
            for one, gap in zip(_body(recordings, kind), gaps, strict=True)
        ]
        info = mne.create_info([LABELS[kind]], rate, "misc")
        raw.add_channels([mne.io.RawArray(np.concatenate(own)[None], info)], force_update_info=True)
    raw.info["description"] = SIMULATED if recordings[0].simulated else None

    def timed(table: pd.DataFrame) -> pd.DataFrame:
        onsets = (table["onset_s"] + starts[table["segment"]]).where(table["segment"] != NO_SEGMENT)
        return table.drop(columns=["segment", "onset_s"]).assign(onset=onsets)

    trials = timed(joining.joined_trials(recordings))
    as_recorded = [replace(one, trials=one.markers.assign(run=1), lag=None) for one in recordings]
    markers = timed(joining.joined_trials(as_recorded)).dropna(subset="onset")
    moments = [np.rint(times * rate) for times in (markers["onset"], trials["onset"] - trials["lag_s"])]
    codes = markers["value"].fillna(markers["code"]) if "value" in markers else markers["code"]
    codes = codes.map(lambda code: normal_code(code) if normal_code(code).isdecimal() else code)  # 10 for "S 10".
    own_codes = moments[1].map(codes.groupby(moments[0]).last())
    trials["code"] = trials["code"].fillna(own_codes) if "code" in trials else own_codes
    is_trial = pd.MultiIndex.from_arrays([moments[0], codes]).isin(list(zip(moments[1], own_codes, strict=True)))

    rows = [
        (onset, 0.0, "marker", code) for onset, code in zip(markers["onset"][~is_trial], codes[~is_trial], strict=True)
    ]
    for start, length, gap, segment in zip(starts, lengths, gaps, segments, strict=True):
        rows += [(start + first, last - first, MARKED_BAD, None) for first, last in segment.marked_bad]
        rows += [(start + length / rate, gap / rate, DROPOUT, None)] if gap else []
    events = pd.DataFrame(rows, columns=["onset", "duration", "trial_type", "value"])
    shown = trials.dropna(subset="onset")
    annotations = mne.Annotations(shown["onset"], 0, shown["label"].tolist())
    annotations.append(events["onset"], events["duration"], events["value"].fillna(events["trial_type"]).tolist())
    return Continuous(raw.set_annotations(annotations, emit_warning=False), trials, events)


def _body(recordings: Sequence[Recording], kind: str) -> Iterator[Floats]:
    """At each segment's own samples."""
    for recording in recordings:
        for place, segment in enumerate(recording.segments):
            own = recording.body[kind].segments[place] if kind in recording.body else np.array([np.nan])
            yield np.interp(np.arange(len(segment)) * BODY_RATE_HZ / segment.rate, np.arange(len(own)), own)
