"""LSL, XDF, recording and the simulated amplifier."""
