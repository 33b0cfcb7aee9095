"""Make sure that there is a screen to open the window on."""

import ctypes
import os
import subprocess
import sys
from ctypes.util import find_library

from facecar import linux_packages, terminal
from facecar.errors import UsageError
from facecar.scaling import opt_out_of_scaling
from facecar.shell import command_line

_servers: list[subprocess.Popen[bytes]] = []


def require_display(may_be_virtual: bool, size: tuple[int, int]) -> None:
    """Prepare the desktop for the task, before PsychoPy is imported.

    Only Linux can be without a display. There a virtual one is started, if nobody needs to see it.
    """
    opt_out_of_scaling()
    terminal.ignore_clicks()
    if sys.platform != "linux":
        return
    if not linux_packages.has_display() and not may_be_virtual:
        raise UsageError(
            "There is no display (DISPLAY is not set), so a participant would see nothing. Start facecar from "
            "the desktop of the stimulus computer, or add --simulate."
        )
    if needs := linux_packages.missing():
        raise UsageError(linux_packages.advice(needs))
    if not linux_packages.has_display():
        terminal.say("There is no display, so the window opens on a virtual screen.")
        server, os.environ["DISPLAY"] = start_xvfb(size, "-terminate")
        _servers.append(server)
    # Stopping Xvfb under PsychoPy's open connections would abort this process. Instead it ends by itself
    # when its last client has gone, and this connection lasts until we exit, however we exit.
    if not _connect(os.environ["DISPLAY"]):
        raise UsageError(
            f'Cannot open the display "{os.environ["DISPLAY"]}". Start facecar from the desktop, or unset '
            "DISPLAY to simulate on a virtual screen."
        )


def start_xvfb(size: tuple[int, int], *options: str) -> tuple[subprocess.Popen[bytes], str]:
    """The server, and the name of the free display that it chose."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size[0]}x{size[1]}x24", "-nolisten", "tcp", *options]
    # In a session of its own, Ctrl+C does not take the screen away before the sitting has stopped.
    server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True)
    assert server.stdout
    with server.stdout:
        number = server.stdout.readline().decode().strip()
    if not number:
        raise UsageError(f"The virtual screen did not start. Run `{command_line(*command)}` to see why.")
    return server, f":{number}"


def _connect(display: str) -> bool:
    open_display = ctypes.CDLL(find_library("X11")).XOpenDisplay
    open_display.restype = ctypes.c_void_p
    return bool(open_display(display.encode()))
