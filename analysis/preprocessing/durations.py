"""Say of each stimulus whether it was shown for the wrong time."""

import pandas as pd

from facecar.analysis.recording import Recording
from facecar.task.durations import WRONG_DURATION, WRONG_FLASHES, had_wrong_duration


def with_duration_marks(recording: Recording) -> pd.DataFrame:
    """Give a sitting's trials the column `wrong_duration` as 1 or 0, if any of them tells. Other files keep theirs."""
    trials = recording.trials
    if not recording.sitting or "image_duration_s" not in trials:
        return trials
    finished = trials[trials["image_duration_s"].notna()]
    if WRONG_FLASHES in trials:
        # Each flash carries its whole letter's row, but is an epoch of its own.
        listings = finished[WRONG_FLASHES].fillna("")
        verdicts: list[bool | None] = [
            str(flash) in listing.split() for flash, listing in zip(finished["flash"], listings, strict=True)
        ]
    else:
        verdicts = [had_wrong_duration(row, recording.sitting) for row in finished.to_dict("records")]
    marks = pd.Series(verdicts, finished.index, dtype=float)
    if marks.isna().all():
        return trials
    return trials.drop(columns=WRONG_FLASHES, errors="ignore").assign(**{WRONG_DURATION: marks})


def marked_wrong(trials: pd.DataFrame) -> pd.Series:
    """Tell which of the trials bear the mark."""
    return trials.reindex(columns=[WRONG_DURATION])[WRONG_DURATION].eq(1)


def unjudged_note(trials: pd.DataFrame) -> list[str]:
    """Tell an analyst who asked to leave them out if the files do not say which trials those are."""
    unjudged = trials.reindex(columns=[WRONG_DURATION])[WRONG_DURATION].isna().sum()
    if not unjudged:
        return []
    return [f"reject_wrong_duration is on, but the files do not say how long {unjudged} kept stimuli were shown."]
