"""The view's own process, whose death or slowness costs the sitting nothing."""

import secrets
import sys
import time
from dataclasses import dataclass, field
from functools import partial
from threading import Lock, Thread
from typing import Any

import psutil
from threadpoolctl import threadpool_limits

from facecar.acquisition import lsl
from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.roster import Selection
from facecar.acquisition.settings import AcquisitionSettings
from facecar.acquisition.worker import Control, Worker
from facecar.view.messages import Command, TaskState, ViewReport
from facecar.view.server import HOST, ViewServer
from facecar.view.watcher import Scene, Watcher

_UPDATE_S = 0.1
# Long enough for the page to learn that the sitting ended, and did not break down.
_LAST_LOOK_S = 0.6


@dataclass(frozen=True)
class ViewJob:
    scene: Scene
    selection: Selection
    settings: AcquisitionSettings
    port: int
    secret: str = field(default_factory=lambda: secrets.token_urlsafe(12))

    @property
    def url(self) -> str:
        return f"http://{HOST}:{self.port}/{self.secret}/"


def start_view(job: ViewJob) -> Worker[None]:
    """Its news is its port. Asked with a `TaskState`, it answers with a `ViewReport`."""
    return Worker("operator's view", partial(_serve, job))


class _Desk:
    """Where the page's requests and the sitting's questions meet."""

    def __init__(self, watcher: Watcher) -> None:
        self._watcher, self._lock = watcher, Lock()
        self._commands: list[Command] = []
        self._is_live = False

    def update(self) -> None:
        with self._lock:
            self._watcher.update()

    def snapshot(self) -> dict[str, Any]:
        with self._lock:
            return self._watcher.snapshot()

    def obey(self, command: Command) -> bool:
        with self._lock:
            if self._is_live:
                self._commands.append(command)
            return self._is_live

    def answer(self, task: TaskState) -> ViewReport:
        with self._lock:
            self._watcher.tell(task)
            commands, self._commands, self._is_live = self._commands, [], task.is_live
            return ViewReport(commands, self._watcher.bad_channels, self._watcher.pulse_warning)


def _serve(job: ViewJob, control: Control) -> None:
    lsl.configure(job.settings)
    desk = _Desk(Watcher(job.scene, job.selection))
    psutil.Process().nice(
        psutil.BELOW_NORMAL_PRIORITY_CLASS if sys.platform == "win32" else max(10, psutil.Process().nice())
    )
    try:
        server = ViewServer(job.port, job.secret, desk.snapshot, desk.obey)
    except OSError as error:
        raise AcquisitionError(
            f"The operator's view cannot use port {job.port} ({error.strerror}). Set `port` under [view] to 0."
        ) from error
    with server, threadpool_limits(1):
        Thread(target=server.serve_forever, args=(_UPDATE_S,), daemon=True).start()
        control.report_ready(server.port)
        while not control.should_stop(_UPDATE_S, desk.answer):
            desk.update()
        time.sleep(_LAST_LOOK_S)
        server.shutdown()
