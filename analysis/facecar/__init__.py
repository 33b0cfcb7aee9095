"""The face/car decision."""
