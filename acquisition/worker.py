"""Run a job in a process of its own, the same way on every operating system."""

import multiprocessing
import signal
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Generic, TypeVar

from facecar.acquisition.errors import AcquisitionError

Result = TypeVar("Result")

STOP_SIGNALS = [number for number in signal.Signals if number.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]
_START_S = 120.0
_STOP_S = 30.0


class Control:
    """A job's line to whoever started it."""

    def __init__(self, connection: Any) -> None:
        self._connection = connection

    def report_ready(self) -> None:
        self._connection.send(None)

    def should_stop(self, wait_s: float) -> bool:
        """Also true once the starter has died, so that the job still finishes its work."""
        try:
            return bool(self._connection.poll(wait_s))
        except OSError:  # How Windows reports a closed pipe.
            return True


class Worker(Generic[Result]):
    def __init__(self, name: str, job: Callable[[Control], Result]) -> None:
        context = multiprocessing.get_context("spawn")
        self._name = name
        self._connection, far_end = context.Pipe()
        self._process = context.Process(target=_work, args=(job, far_end), name=name)
        self._process.start()
        far_end.close()

    def wait_until_ready(self) -> None:
        self._receive(_START_S)

    def check(self) -> None:
        """Raise the job's error if it has ended without being asked to."""
        if not self._process.is_alive():
            self._receive(0)
            raise AcquisitionError(f"The {self._name} ended early. Start again.")

    def stop(self) -> Result:
        with suppress(OSError):
            self._connection.send(None)
        result: Result = self._receive(_STOP_S)
        return result

    def __enter__(self) -> "Worker[Result]":
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()
        self._process.join(_STOP_S)
        self._process.kill()
        self._process.join()

    def _receive(self, timeout_s: float) -> Any:
        try:
            if not self._connection.poll(timeout_s):
                raise AcquisitionError(f"The {self._name} does not answer. Close other programs and start again.")
            message = self._connection.recv()
        except (EOFError, OSError) as error:
            raise AcquisitionError(
                f"The {self._name} ended unexpectedly. What was recorded until then is kept. Start again."
            ) from error
        if isinstance(message, AcquisitionError):
            raise message
        return message


def _work(job: Callable[[Control], object], connection: Any) -> None:
    # Ctrl+C and a closed terminal reach every process of the group, but the starter decides when to stop.
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    try:
        outcome = job(Control(connection))
    except AcquisitionError as error:
        outcome = error
    with suppress(OSError):
        connection.send(outcome)
