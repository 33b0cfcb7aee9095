"""The names and codes of the events that every paradigm logs."""

LOG_FORMAT_VERSION = 1

SITTING = "sitting"
"""The first entry of each file: settings, seeds, versions, the checks and the screen as measured."""
PROMPT = "prompt"
"""A text appeared that waits for any key."""
RUN_START = "run-start"
RUN_END = "run-end"
TRIAL = "trial"
"""A trial is finished; the entry is its row of the trial table."""
STIMULUS = "stimulus"
"""What epochs are cut around. It carries the run and trial numbers of its row, and a trial may have several."""
PAUSE = "pause"
CONTINUE = "continue"
INTERRUPTED = "interrupted"
"""One attempt at a trial does not count, and the trial is open again."""
NOTE = "note"
"""The operator's own words."""
RESENT = "resent"
"""Holds the entries that were sent while no recorder was listening."""
FLASH = "flash"
"""The photodiode's patch alone, in the timing check."""
END = "end"
"""The last entry: whether the sitting was completed."""

CODES = {RUN_START: 90, RUN_END: 91, PAUSE: 92, CONTINUE: 93, FLASH: 94}

# Why an attempt was interrupted, besides the reason of a pause.
EEG_MISSING, SENSOR_MISSING, STOPPED = "EEG missing", "body signal missing", "stopped"

PRACTICE_RUN = 0
PRACTICE_CODE_OFFSET = 100
"""Added to every code in practice, so that other tools never take practice for data."""
