"""Use spare cores within one step, without changing its numbers."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import mne
from threadpoolctl import threadpool_limits

Item = TypeVar("Item")
Value = TypeVar("Value")

_POOL: ContextVar[tuple[ThreadPoolExecutor, int] | None] = ContextVar("pool", default=None)


@contextmanager
def reproducibly(threads: int = 1) -> Iterator[None]:
    """BLAS gets one thread, since its sums round differently with each number, and ICA can turn that into other
    components. `in_threads` gets them all."""
    with threadpool_limits(1), mne.use_log_level("error"), ThreadPoolExecutor(threads) as pool:
        earlier = _POOL.set((pool, threads) if threads > 1 else None)
        try:
            yield
        finally:
            _POOL.reset(earlier)


def in_threads(work: Callable[[Item], Value], items: Iterable[Item]) -> Iterator[Value]:
    """As `map`, and only a few items ahead of its reader."""
    if not (found := _POOL.get()):
        yield from map(work, items)
        return
    pool, threads = found
    begun: deque[Future[Value]] = deque()
    for item in items:
        begun.append(pool.submit(work, item))
        if len(begun) > 2 * threads:
            yield begun.popleft().result()
    yield from (one.result() for one in begun)


def meanwhile(work: Callable[[], Value]) -> Callable[[], Value]:
    """Begins the work on a spare core, if there is one. Calling what it returns gives the value."""
    return found[0].submit(work).result if (found := _POOL.get()) else work
