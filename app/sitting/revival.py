"""Start a worker again when it dies."""

from collections.abc import Callable
from typing import Any, Generic

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.worker import Result, Worker, WorkerDiedError

_MOST_FAILED_STARTS = 5


class Revived(Generic[Result]):
    def __init__(self, start: Callable[[], Worker[Result]]) -> None:
        self._start = start
        self.worker = start()
        self.deaths = self._failed_starts = 0

    def exchange(self, question: object = None) -> Any:
        """Raises only if the worker gave up with a reason, or cannot be started any more."""
        try:
            answer = self.worker.exchange(question)
        except WorkerDiedError as error:
            self.deaths, self._failed_starts = self.deaths + 1, self._failed_starts + 1
            self.worker.close()
            if self._failed_starts > _MOST_FAILED_STARTS:
                raise AcquisitionError(f"The {self.worker.name} keeps crashing. Restart the computer.") from error
            self.worker = self._start()
            return None
        if self.worker.is_ready:
            self._failed_starts = 0
        return answer

    def close(self) -> None:
        self.worker.close()
