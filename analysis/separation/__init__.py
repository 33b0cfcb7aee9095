"""Blind source separation. Signals are rows, and an unmixing matrix has a row for each source."""
