"""Tell which trials showed an image for more or fewer frames than planned."""

from collections.abc import Mapping
from typing import Any

WRONG_DURATION = "wrong_duration"
"""The column of the trial table that says so."""
WRONG_FLASHES = "wrong_flashes"
"""The speller's column with the numbers of the flashes concerned, between spaces."""


def had_wrong_duration(row: Mapping[str, Any], sitting: Mapping[str, Any]) -> bool | None:
    """Judge a finished trial by its mark, or in a recording of 1.0.0 by its measured duration.

    `sitting` is the first entry of the log. The result is None if the row cannot tell, as of a tone, or of the
    speller's flashes in 1.0.0, which kept only their mean.
    """
    if WRONG_DURATION in row:
        return bool(row[WRONG_DURATION])
    task = sitting.get("settings", {}).get("task", {})
    planned_s = task.get("image_s") or task.get("picture_s")
    screen = sitting.get("screen")
    if not (planned_s and screen and "image_duration_s" in row):
        return None
    if screen["pacing"] == "vsync" and not row["dropped_frames"]:
        return False  # Over a long image, a slightly wrong refresh rate could add up to a frame.
    planned_frames = max(1, round(planned_s * screen["refresh_hz"]))
    excess_frames = row["image_duration_s"] * screen["refresh_hz"] - planned_frames
    # The emotion study's duration is the mean of several pictures.
    return bool(abs(excess_frames * task.get("pictures", 1)) > 0.5)
