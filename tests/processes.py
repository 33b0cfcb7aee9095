"""Start, follow and find processes, for tests and benchmarks."""

import os
import re
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress

import psutil

from facecar.acquisition import lsl
from facecar.acquisition.settings import AcquisitionSettings

# Only a process that is attached to a console can send Ctrl+C there.
_CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""


def confine_lsl(folder):
    """To this machine, here and in every process that is started from here."""
    file = folder / "lsl_api.cfg"
    file.write_text(lsl.configuration_text(AcquisitionSettings()))
    os.environ["LSLAPICFG"] = str(file)
    lsl.library()


@contextmanager
def spawning():
    """Start processes that end with the block, and their children with them."""
    started = []

    def start(*command, **options):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        defaults = {**pipes, "encoding": "utf-8", "errors": "replace"}
        if sys.platform == "win32":
            defaults["creationflags"] = subprocess.CREATE_NO_WINDOW  # A console of its own, for `interrupt`.
        started.append(subprocess.Popen([str(part) for part in command], **defaults | options))
        return started[-1]

    try:
        yield start
    finally:
        for process in started:
            with process:
                family = psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []
                for member in [process, *family]:
                    with suppress(psutil.NoSuchProcess):
                        member.kill()


def interrupt(process):
    """Press Ctrl+C for a spawned process. On Windows, its children hear that too."""
    if sys.platform == "win32":
        subprocess.run([sys.executable, "-c", _CTRL_C, str(process.pid)], check=True, capture_output=True)
    else:
        process.send_signal(signal.SIGINT)


class Said:
    """What a running process has printed so far."""

    def __init__(self, process):
        self.process, self.text = process, ""
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        with suppress(ValueError):  # A failed test closes the pipe.
            for line in self.process.stdout:
                self.text += line

    def wait_for(self, pattern, times=1):
        """The last match."""
        deadline = time.monotonic() + 60
        while len(found := re.findall(pattern, self.text)) < times:
            assert self._reader.is_alive() or len(re.findall(pattern, self.text)) >= times, self.text
            assert time.monotonic() < deadline, self.text
            time.sleep(0.01)
        return found[-1]

    def to_the_end(self):
        self._reader.join()
        self.process.wait()
        assert "Traceback" not in self.text, self.text
        return self.text


def descendant(process, holds):
    """The process that this one started and that `holds` is true of."""
    (found,) = filter(holds, psutil.Process(process.pid).children(recursive=True))
    return found


def is_recorder(process):
    return any(file.path.endswith(".xdf") for file in process.open_files())


def listens(process):
    """Whether it is the operator's view. LSL's own sockets are on every interface."""
    return any(one.laddr.ip == "127.0.0.1" and one.status == "LISTEN" for one in process.net_connections("tcp"))
