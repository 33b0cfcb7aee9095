"""Run EEG experiments, record them over LSL, and analyse them up to a report.

The public Python names are those in `facecar.api.__all__`. Every other module is internal, and may change.
"""
