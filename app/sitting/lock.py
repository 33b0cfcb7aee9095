"""Keep two runs from writing to one participant. The system frees a lock however its holder ends."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from facecar.errors import UsageError
from facecar.participant import Participant
from facecar.study import Study

_LINGERING_S = 15.0


@contextmanager
def claim(study: Study, participant: Participant, simulated: bool) -> Iterator[Path]:
    """Gives the lock that the recorder is to hold, since a recorder outlives a killed task by some seconds."""
    study.locks.mkdir(exist_ok=True)
    name = f"{study.recordings(simulated).name}-{participant.id.lower()}"
    recorders = study.locks / f"{name}-recorder"
    with ExitStack() as held:
        try:
            held.enter_context(FileLock(study.locks / name, timeout=0))
            with FileLock(recorders, timeout=_LINGERING_S):
                pass
        except Timeout as error:
            raise UsageError(
                f"Participant {participant.id} is being recorded by another facecar right now. Stop that one with "
                "Escape, or use another id."
            ) from error
        yield recorders
