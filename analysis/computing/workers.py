"""Other processes that do jobs: on this computer, or those of a Dask cluster."""

import os
import pickle
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import loky
import psutil

from facecar.analysis.computing.version import code_version
from facecar.analysis.errors import AnalysisError

_MOST_BY_DEFAULT, _BYTES_PER_JOB = 8, 10**9
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_CONNECT_S = 15
_KEPT = "What was finished is cached, and the same command goes on from there."
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Workers:
    executor: Any
    count: Callable[[], int]
    losses: tuple[type[BaseException], ...]
    """What a job raises when its worker is gone for good."""
    loss_advice: str

    def submit(self, job: Callable[[], Any]) -> Future[Any]:
        future: Future[Any] = self.executor.submit(_do, code_version(), pickle.dumps(job, pickle.HIGHEST_PROTOCOL))
        return future


def default_jobs() -> int:
    room = int(psutil.virtual_memory().available // _BYTES_PER_JOB)
    return max(1, min(int(loky.cpu_count()), room, _MOST_BY_DEFAULT))


@contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    """loky's, which unlike Python's own do not run the analyst's script again."""
    environment = dict.fromkeys(_THREAD_VARIABLES, "1")
    executor = loky.ProcessPoolExecutor(count, initializer=_serve, initargs=(os.getpid(),), env=environment)
    advice = f"A worker was killed, most likely for lack of memory. Give --jobs a smaller number. {_KEPT}"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "A worker stopped while")  # loky renews one that has grown.
        try:
            yield Workers(executor, lambda: count, (loky.BrokenProcessPool,), advice)
        finally:
            executor.shutdown(kill_workers=True)


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    try:
        import dask
        from distributed import Client, KilledWorker
        from distributed.client import ClosedClientError
        from distributed.comm import CommClosedError
    except ImportError as error:
        raise AnalysisError(
            '--scheduler needs Dask. Install it with `pip install ".[cluster]"` in facecar\'s folder.'
        ) from error
    advice = f"{address}: the scheduler is gone, or one job killed several workers. Look at their logs. {_KEPT}"
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "4GB"}):
        try:
            client = Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise AnalysisError(
                f"{address}: no Dask scheduler answers there ({error}). Give the address that `dask scheduler` "
                "printed, such as tcp://node1:8786."
            ) from error
        with client:

            def count() -> int:
                if client.status != "running":
                    raise AnalysisError(advice)
                return len(client.nthreads())

            losses = KilledWorker, CancelledError, ClosedClientError, CommClosedError
            yield Workers(client.get_executor(pure=False), count, losses, advice)


def _do(version: str, job: bytes) -> Any:
    if version != code_version():
        raise AnalysisError(
            f"A worker runs {code_version()}, but this command runs {version}. Start both from one installation."
        )
    # The limit on BLAS, the filters of warnings and Matplotlib's style each hold for the whole process.
    with _ONE_AT_A_TIME:
        return pickle.loads(job)()


def _serve(starter: int) -> None:
    """Ctrl+C is the starter's to handle. If the starter is killed, nobody else would end this process."""

    def end_with_starter() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(starter)
            while process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_starter, daemon=True).start()
