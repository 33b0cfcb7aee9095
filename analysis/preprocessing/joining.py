"""Join the trials of one participant's recordings into one table."""

from collections.abc import Sequence

import pandas as pd

from facecar.analysis.recording import NO_SEGMENT, Recording


def joined_trials(recordings: Sequence[Recording]) -> pd.DataFrame:
    """Segments and runs are numbered through, but the parts of one sitting share their runs.

    Onsets gain the screen's lag. `replaced` marks an attempt for which another one counts.
    """
    tables, segments, runs = [], 0, 0
    runs_before: dict[object, int] = {}
    for recording in recordings:
        trials, lag_s = recording.trials, recording.lag.median_ms / 1000 if recording.lag else 0.0
        run = trials["run"] + runs_before.setdefault(recording.sitting.get("sitting_id", recording.path), runs)
        segment = (trials["segment"] + segments).where(trials["segment"] != NO_SEGMENT, NO_SEGMENT)
        origin = {"file": recording.path.name, "simulated": recording.simulated}
        tables.append(trials.assign(run=run, segment=segment, onset_s=trials["onset_s"] + lag_s, lag_s=lag_s, **origin))
        segments, runs = segments + len(recording.segments), max(runs, run.max())
    joined = pd.concat(tables, ignore_index=True)
    return joined.assign(replaced=_replaced(joined)) if "attempt" in joined else joined


def _replaced(trials: pd.DataFrame) -> pd.Series:
    """The last finished attempt counts. Only a finished one has the image's duration."""
    finished_last = trials.sort_values("image_duration_s", key=pd.Series.notna, kind="stable")
    return finished_last.duplicated(["run", "trial"], keep="last").sort_index()
