"""Join one participant's recordings."""

from collections.abc import Sequence
from itertools import combinations

import pandas as pd

from facecar.analysis.errors import AnalysisError
from facecar.analysis.preprocessing.durations import with_duration_marks
from facecar.analysis.recording import NO_SEGMENT, Floats, Recording

_COMPARED_SAMPLES = 5000
_LARGEST_ROUNDING_V = 1e-6
_LARGEST_ROUNDING_SHARE = 0.1


def make_alike(recordings: Sequence[Recording]) -> list[str]:
    """Keep the channels that all recordings have, and return the others. They must share most."""
    infos = [recording.segments[0].info for recording in recordings]
    every = list(dict.fromkeys(name for info in infos for name in info.ch_names))
    shared = every
    rates = [one.recorded_rate or one.segments[0].rate for one in recordings]
    for recording, info, rate in zip(recordings, infos, rates, strict=True):
        shared = [name for name in shared if name in info.ch_names]
        if info["sfreq"] != infos[0]["sfreq"] or 2 * len(shared) <= max(info["nchan"], infos[0]["nchan"]):
            own, first = (f"{', '.join(one.ch_names)} at {hz:g} Hz" for one, hz in ((info, rate), (infos[0], rates[0])))
            raise AnalysisError(
                f"{recording.path}: has {own}, but {recordings[0].path.name} has {first}, so they cannot be runs of "
                "one participant. Analyse them apart, or put them in folders sub-01, sub-02."
            )
    for segment in (segment for recording in recordings for segment in recording.segments):
        if segment.ch_names != shared:
            segment.pick(shared)
    return [name for name in every if name not in shared]


def require_distinct(recordings: Sequence[Recording]) -> None:
    """A copy would count twice, and put the decoder's test epochs among its training epochs."""
    for one, other in combinations(recordings, 2):
        first, second = (recording.segments[0].get_data(stop=_COMPARED_SAMPLES) for recording in (one, other))
        if _is_a_copy(first, second):
            raise AnalysisError(f"{other.path}: begins with the same EEG as {one.path}. Leave out the copy.")
        if one.path.name == other.path.name and one.sitting:
            raise AnalysisError(
                f"{other.path}: has the id of {one.path}, but is from another study. Analyse the studies apart."
            )


def _is_a_copy(first: Floats, second: Floats) -> bool:
    """Compare channels × samples. A copy in another format differs by its rounding, and perhaps by offsets."""
    if first.shape != second.shape:
        return False
    rounding_v = min(_LARGEST_ROUNDING_V, _LARGEST_ROUNDING_SHARE * first.std(axis=1).max())
    return bool((first - second).std(axis=1).max() <= rounding_v)


def joined_trials(recordings: Sequence[Recording]) -> pd.DataFrame:
    """Segments and runs are numbered through, but the parts of one sitting share their runs.

    Onsets gain the screen's lag. `replaced` marks an attempt for which another one counts.
    """
    tables, segments, runs = [], 0, 0
    runs_before: dict[object, int] = {}
    for recording in recordings:
        trials = with_duration_marks(recording)
        lag_s = recording.lag.median_ms / 1000 if recording.lag else 0.0
        before = runs if recording.sitting else max(0, runs + 1 - trials["run"].min())
        run = trials["run"] + runs_before.setdefault(recording.sitting.get("sitting_id", recording.path), before)
        segment = (trials["segment"] + segments).where(trials["segment"] != NO_SEGMENT, NO_SEGMENT)
        origin = {"file": recording.path.name, "simulated": recording.simulated}
        tables.append(trials.assign(run=run, segment=segment, onset_s=trials["onset_s"] + lag_s, lag_s=lag_s, **origin))
        segments, runs = segments + len(recording.segments), max(runs, run.max())
    joined = pd.concat(tables, ignore_index=True)
    return joined.assign(replaced=_replaced(joined)).drop(columns="finished") if "finished" in joined else joined


def _replaced(trials: pd.DataFrame) -> pd.Series:
    """The last finished attempt counts, with all its stimuli."""
    known = trials.reindex(columns=["run", "trial", "file", "attempt", "finished"])
    known["showing"] = known.groupby(["run", "trial", "file", "attempt"], dropna=False).ngroup()
    finished_last = known.sort_values("finished", key=lambda column: column.eq(True), kind="stable")
    return known["showing"] != finished_last.groupby(["run", "trial"])["showing"].transform("last").sort_index()
