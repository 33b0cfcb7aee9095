"""Do each step once, and where there are cores for it. Nothing here knows of EEG."""
