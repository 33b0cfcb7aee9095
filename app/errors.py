class UsageError(Exception):
    """A mistake in a command, a study or the computer's set-up. The message names the cause and the remedy."""
