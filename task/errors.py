class TaskError(Exception):
    """The task cannot be shown as designed. The message names the cause and the remedy."""
