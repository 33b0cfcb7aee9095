class AcquisitionError(Exception):
    """A stream or a recording went wrong. The message names the cause and the remedy."""
