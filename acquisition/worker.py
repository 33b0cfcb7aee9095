"""Run a job in a process of its own, the same way on every operating system."""

import math
import multiprocessing
import select
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from typing import Any, Generic, TypeVar

from facecar.acquisition import lsl
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.lsl_configuration import Configuration

Result = TypeVar("Result")

_STOP_SIGNALS = [number for number in signal.Signals if number.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]
_START_S = 120.0
_STOP_S = 30.0

LATER = object()
"""What a job answers to leave a question open until it has news."""


class WorkerDiedError(AcquisitionError):
    """The process was killed or crashed, as opposed to giving up with a reason."""


class _Message(Enum):
    READY = auto()
    NEWS = auto()
    QUESTION = auto()
    ANSWER = auto()
    STOP = auto()
    RESULT = auto()


class Control:
    """A job's line to whoever started it."""

    def __init__(self, connection: Any) -> None:
        self._connection = connection
        self._has_message = _watch(connection)
        self.is_orphaned = False
        self.is_awaited = False
        """Whether a question is open that was answered with `LATER`."""

    def report_ready(self, news: object = None) -> None:
        with suppress(OSError):
            self._connection.send((_Message.READY, news))

    def report(self, news: object) -> None:
        """Only to a starter that follows it, or the line would fill."""
        with suppress(OSError):
            self._connection.send((_Message.NEWS, news))

    def answer_now(self, answer: object) -> None:
        """Answer the open question. Unlike a report, this cannot fill the line of a starter that does not listen."""
        self.is_awaited = False
        with suppress(OSError):
            self._connection.send((_Message.ANSWER, answer))

    def should_stop(self, wait_s: float, answer: Callable[[Any], object] = lambda question: None) -> bool:
        """Answers questions while it waits. Also true once the starter has died, so that the job can finish."""
        deadline = time.monotonic() + wait_s
        try:
            while self._has_message(max(0.0, deadline - time.monotonic())):
                kind, question = self._connection.recv()
                if kind is _Message.STOP:
                    return True
                reply = answer(question)
                self.is_awaited = reply is LATER
                if not self.is_awaited:
                    self._connection.send((_Message.ANSWER, reply))
                if time.monotonic() >= deadline:
                    break
        except (EOFError, OSError):
            self.is_orphaned = True
        return self.is_orphaned


class Worker(Generic[Result]):
    def __init__(self, name: str, job: Callable[[Control], Result]) -> None:
        context = multiprocessing.get_context("spawn")
        self.name, self.is_ready, self._is_asked, self._is_stopping = name, False, False, False
        self._connection, far_end = context.Pipe()
        self._has_message = _watch(self._connection)
        self._process = context.Process(target=_work, args=(job, far_end, lsl.configuration_so_far()), name=name)
        self._process.start()
        far_end.close()

    def wait_until_ready(self) -> Any:
        """Returns the job's news."""
        news = self._await(_Message.READY, _START_S)
        self.is_ready = True
        return news

    def exchange(self, question: object = None) -> Any:
        """The answer to an earlier question, if it has come. Never waits, and raises if the job has ended.

        Only one question is ever open, so that neither side can block the other by not listening.
        """
        answer = None
        while message := self._receive(0):
            kind, content = message
            if kind is _Message.RESULT:
                raise WorkerDiedError(f"The {self.name} ended early. Start again.")
            self.is_ready, self._is_asked = True, False
            answer = content if kind is _Message.ANSWER else None
        if self.is_ready and not self._is_asked:
            self._is_asked = True
            self._send(_Message.QUESTION, question)
        return answer

    def follow(self, seconds: float | None) -> Iterator[Any]:
        """What the job reports, and last its result. It is stopped after so long, or by `ask_to_stop`."""
        end = time.monotonic() + (math.inf if seconds is None else seconds)
        while not self._is_stopping and (left_s := end - time.monotonic()) > 0:
            if message := self._receive(min(left_s, _STOP_S)):
                yield message[1]
                if message[0] is _Message.RESULT:
                    return
        yield self.stop()

    def ask_to_stop(self) -> None:
        """Never waits, so a signal's handler may call it."""
        if not self._is_stopping:
            self._is_stopping = True
            self._send(_Message.STOP, None)

    def stop(self) -> Result:
        self.ask_to_stop()
        result: Result = self._await(_Message.RESULT, _STOP_S)
        return result

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self._connection.close()
        self._process.join(_STOP_S)
        self.kill()
        self._process.join()

    def __enter__(self) -> "Worker[Result]":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _send(self, kind: _Message, content: object) -> None:
        with suppress(OSError):  # Receiving tells why it has gone.
            self._connection.send((kind, content))

    def _await(self, wanted: _Message, timeout_s: float) -> Any:
        while message := self._receive(timeout_s):
            if message[0] is wanted:
                return message[1]
        raise AcquisitionError(f"The {self.name} does not answer. Close other programs and start again.")

    def _receive(self, timeout_s: float) -> tuple[_Message, Any] | None:
        try:
            if not self._has_message(timeout_s):
                return None
            kind, content = self._connection.recv()
        except (EOFError, OSError) as error:
            raise WorkerDiedError(
                f"The {self.name} ended unexpectedly. What was recorded until then is kept. Start again."
            ) from error
        if isinstance(content, AcquisitionError):
            raise content
        return kind, content


@contextmanager
def on_stop_signals(action: Callable[[], None]) -> Iterator[None]:
    """Let a starter turn Ctrl+C and its kin into an orderly stop."""
    previous = {number: signal.signal(number, lambda *_: action()) for number in _STOP_SIGNALS}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _watch(connection: Any) -> Callable[[float], bool]:
    """Give a way to wait for a message. The connection's own builds a selector each time, which costs as much as
    recording does."""
    if sys.platform == "win32":

        def has_message(wait_s: float) -> bool:
            while True:
                with suppress(InterruptedError):  # Ctrl+C, which its handler has dealt with.
                    return bool(connection.poll(wait_s))

        return has_message
    waiting = select.poll()
    waiting.register(connection, select.POLLIN)
    return lambda wait_s: connection.closed or bool(waiting.poll(1000 * wait_s))


def _work(job: Callable[[Control], object], connection: Any, configuration: Configuration | None) -> None:
    # Ctrl+C and a closed terminal reach every process of the group, but the starter decides when to stop.
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    if configuration:  # The lab's file may have changed since, or lie in another working folder.
        lsl.adopt(configuration)
    try:
        outcome = job(Control(connection))
    except AcquisitionError as error:
        outcome = error
    with suppress(OSError):
        connection.send((_Message.RESULT, outcome))
