"""Emotion from the EEG and the body's signals."""
