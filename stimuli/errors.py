class StimulusError(Exception):
    """A mistake in the pictures or their folder. The message names the cause and the remedy."""
