"""The names and codes of the events that every paradigm logs."""

LOG_FORMAT_VERSION = 1

SITTING = "sitting"
"""The first entry: settings, seeds, versions and the screen as measured."""
PROMPT = "prompt"
"""A text appeared that waits for any key."""
RUN_START = "run-start"
RUN_END = "run-end"
TRIAL = "trial"
"""A trial is finished; the entry is its row of the trial table."""
STIMULUS = "stimulus"
"""What epochs are cut around. It carries the run and trial numbers of its row."""
END = "end"
"""The last entry: whether the sitting was completed."""

CODES = {RUN_START: 90, RUN_END: 91}

PRACTICE_RUN = 0
PRACTICE_CODE_OFFSET = 100
"""Added to every code in practice, so that other tools never take practice for data."""
