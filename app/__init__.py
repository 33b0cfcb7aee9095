"""Run the face/car EEG experiment, record it over LSL, and analyse it up to a report."""
