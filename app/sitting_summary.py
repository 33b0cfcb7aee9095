"""Tell the operator how a sitting went."""

from statistics import fmean

from facecar import terminal
from facecar.sitting import Outcome

_TOLERATED_LOSS_S = 0.5


def summarise(outcome: Outcome) -> None:
    rows = outcome.rows
    terminal.say(f"{'Finished' if outcome.completed else 'Stopped'} after {len(rows)} trials.")
    if rows:
        terminal.say(
            f"{fmean(row['correct'] for row in rows):.0%} correct. Images lasted "
            f"{fmean(row['image_duration_s'] for row in rows) * 1000:.1f} ms on average. "
            f"Dropped frames: {sum(row['dropped_frames'] for row in rows)}."
        )
    for loss in losses(outcome):
        terminal.warn(loss)
    terminal.say(f"Saved: {outcome.files.recording}")


def losses(outcome: Outcome) -> list[str]:
    (eeg, *events), seconds = outcome.recording.streams, outcome.recording.seconds
    found = []
    recorded_s = eeg.samples / eeg.nominal_rate if eeg.nominal_rate else seconds * bool(eeg.samples)
    if seconds - recorded_s > _TOLERATED_LOSS_S + seconds / 1000:
        found.append(
            f"Only {recorded_s:.1f} s of EEG arrived in {seconds:.1f} s. Check the amplifier and its connection "
            "before the next participant."
        )
    if lost := outcome.events_sent - sum(stream.samples for stream in events):
        found.append(f"{lost} of {outcome.events_sent} events did not reach the recording. Keep the trial table.")
    if outcome.rows_unwritten:
        found.append(
            f"The last {outcome.rows_unwritten} rows could not be written to {outcome.files.trials}; the recording "
            "has them. Keep that file closed during a sitting."
        )
    return found
