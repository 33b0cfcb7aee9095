"""The study's eight steps from a recording to clean epochs."""
