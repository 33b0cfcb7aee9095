class AnalysisError(Exception):
    """A mistake in the analysis's input. The message names the file, the cause and the remedy."""


class NoTrialsError(AnalysisError):
    """A sound recording that holds nothing to analyse, such as a false start."""


class MixedKindsError(AnalysisError):
    """Simulated and real recordings together, or different tasks, which is no single participant's fault."""


class OverrideError(AnalysisError):
    def __init__(self, what: str) -> None:
        super().__init__(f"[analysis.overrides] names {what}. Correct the study file.")
