"""Answer jobs from the cache, and spread the others over the workers."""

import socket
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, Self, TypeVar

from facecar.analysis.computing.cache import Cache, Key, key_of
from facecar.analysis.computing.entries import NotCachedError
from facecar.analysis.computing.threads import reproducibly
from facecar.analysis.computing.workers import Workers, cluster_workers, local_workers
from facecar.analysis.errors import AnalysisError

Value = TypeVar("Value")
Job = Callable[[Cache], Value]
"""It may be begun more than once, and in another process."""
Progress = Callable[[str, float], None]
"""Told what is going on, and the share of that which is done."""

_LOOK_EVERY_S = 1.0


@dataclass(frozen=True)
class Step(Generic[Value]):
    """The job of calling a function that depends on nothing but its arguments."""

    key: Key
    call: Callable[[], Value]

    @classmethod
    def of(cls, name: str, function: Callable[..., Value], *arguments: object) -> "Step[Value]":
        return cls(key_of(name, function, arguments), partial(function, *arguments))

    def __call__(self, cache: Cache) -> Value:
        return cache.through(self.key, self.call)


@dataclass
class Runner:
    """By default it does everything in this process, and keeps nothing."""

    cache: Cache = field(default_factory=Cache)
    jobs: int = 1
    scheduler: str | None = None
    progress: Progress = lambda step, done: None
    _workers: Workers | None = None
    _stack: ExitStack = field(default_factory=ExitStack)

    def __enter__(self) -> Self:
        if self.jobs < 1:
            raise AnalysisError(f"jobs is {self.jobs}. Give the number of cores to use, 1 or more.")
        if self.scheduler:
            self._workers = self._stack.enter_context(cluster_workers(self.scheduler))
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def run(self, title: str, jobs: Iterable[Job[Value]], count: int, says_count: bool = False) -> Iterator[Value]:
        """Their values, in order. Only a few jobs are taken ahead, since they hold their inputs."""
        done = 0

        def tell(step: str = "") -> None:
            counted = f" ({done} of {count} done)" if says_count and count > 1 else ""
            self.progress(f"{title}{counted}{f', {step}' if step else ''}", done / max(1, count))

        tell()
        is_alone = not self._workers and (self.jobs == 1 or count == 1)
        outcomes = (self._here(job, tell) for job in jobs) if is_alone else self._spread(jobs, tell)
        try:
            for value, used in outcomes:
                self.cache.count(used)
                done += 1
                tell()
                yield value
        except self._losses() as error:
            raise AnalysisError(self._workers and self._workers.loss_advice) from error

    def _spread(self, jobs: Iterable[Job[Value]], tell: Callable[[str], None]) -> Iterator[tuple[Value, Cache]]:
        begun: deque[Future[tuple[Value, Cache]]] = deque()
        for job in jobs:
            begun.append(self._from_cache(job) or self._submit(job, begun, tell))
            while begun and begun[0].done():
                yield begun.popleft().result()
        while begun:
            self._wait([begun[0]], tell)
            yield begun.popleft().result()

    def _here(self, job: Job[Value], tell: Callable[[str], None]) -> tuple[Value, Cache]:
        return _do(job, Cache(self.cache.folder, self.cache.secret, announce=tell), self.jobs)

    def _from_cache(self, job: Job[Value]) -> Future[tuple[Value, Cache]] | None:
        cache, found = Cache(self.cache.folder, self.cache.secret, may_compute=False), Future[tuple[Value, Cache]]()
        with suppress(NotCachedError):
            found.set_result((job(cache), cache))
        return found if found.done() else None

    def _submit(self, job: Job[Value], begun: Iterable[Future[Any]], tell: Callable[[str], None]) -> Future[Any]:
        self._workers = self._workers or self._stack.enter_context(local_workers(self.jobs))
        while len(busy := [one for one in begun if not one.done()]) > 2 * self._workers.count():
            self._wait(busy, tell)
        return self._workers.submit(partial(_do, job, Cache(self.cache.folder, self.cache.secret)))

    def _wait(self, futures: list[Future[Any]], tell: Callable[[str], None]) -> None:
        while not wait(futures, _LOOK_EVERY_S, FIRST_COMPLETED).done:
            tell("" if self._workers and self._workers.count() else "waiting for a worker")

    def _losses(self) -> tuple[type[BaseException], ...]:
        return self._workers.losses if self._workers else ()


def _do(job: Job[Value], cache: Cache, threads: int = 1) -> tuple[Value, Cache]:
    if cache.folder and not cache.folder.is_dir():
        raise AnalysisError(
            f"{cache.folder}: is not there for the computer {socket.gethostname()}. Put the recordings, the results "
            "and the cache on a disk that every worker shares."
        )
    with reproducibly(threads):
        return job(cache), cache
