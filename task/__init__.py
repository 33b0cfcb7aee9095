"""Trial plans, the marker vocabulary and presentation."""
