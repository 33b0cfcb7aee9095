"""The system packages that a window needs on Linux. As a script, it installs those that are missing."""

import os
import shutil
import subprocess
import sys
from ctypes.util import find_library
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Need:
    name: str
    is_program: bool
    packages: dict[str, str]
    """By package manager."""

    def is_met(self) -> bool:
        return bool(shutil.which(self.name) if self.is_program else find_library(self.name))


def _need(name: str, apt: str, dnf: str, pacman: str, is_program: bool = False) -> Need:
    return Need(name, is_program, {"apt-get": apt, "dnf": dnf, "pacman": pacman})


WINDOW = (
    _need("GL", "libgl1 libgl1-mesa-dri libglx-mesa0", "mesa-libGL mesa-dri-drivers", "mesa"),
    _need("GLU", "libglu1-mesa", "mesa-libGLU", "glu"),
    _need("fontconfig", "libfontconfig1", "fontconfig", "fontconfig"),
    # Psychtoolbox links these, and without it PsychoPy cannot time keys. PortAudio brings in the first two
    # under whatever names a release gives them.
    _need("jack", "libportaudio2", "portaudio", "portaudio"),
    _need("asound", "libportaudio2", "portaudio", "portaudio"),
    _need("udev", "libudev1", "systemd-libs", "systemd-libs"),
)
VIRTUAL_SCREEN = _need("Xvfb", "xvfb", "xorg-x11-server-Xvfb", "xorg-server-xvfb", is_program=True)
KEY_PRESSER = _need("xdotool", "xdotool", "xdotool", "xdotool", is_program=True)
NAMESPACES = _need("ip", "iproute2", "iproute", "iproute2", is_program=True)

_INSTALL = {
    "apt-get": "{sudo}apt-get update && {sudo}apt-get install -y --no-install-recommends {packages}",
    "dnf": "{sudo}dnf install -y {packages}",
    "pacman": "{sudo}pacman -S --needed --noconfirm {packages}",
}


def has_display() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY"))


def missing(for_tests: bool = False) -> list[Need]:
    if sys.platform != "linux":
        return []
    wanted = {
        VIRTUAL_SCREEN: for_tests or not has_display(),
        KEY_PRESSER: for_tests,
        NAMESPACES: for_tests and _is_root(),
    }
    needs = [*WINDOW, *(need for need, is_wanted in wanted.items() if is_wanted)]
    return [need for need in needs if not need.is_met()]


def install_line(needs: list[Need]) -> str:
    manager = next((name for name in _INSTALL if shutil.which(name)), "apt-get")
    packages = " ".join(dict.fromkeys(need.packages[manager] for need in needs))
    return _INSTALL[manager].format(sudo="" if _is_root() else "sudo ", packages=packages)


def advice(needs: list[Need]) -> str:
    names = ", ".join(need.name for need in needs)
    return f"This computer lacks {names}. Run this line, then start again:\n\n    {install_line(needs)}\n"


def _is_root() -> bool:
    return sys.platform != "win32" and os.geteuid() == 0


def _may_install() -> bool:
    if _is_root():
        return True
    return bool(shutil.which("sudo")) and subprocess.run(["sudo", "-n", "true"], capture_output=True).returncode == 0


def main() -> None:
    for_tests = "--for-tests" in sys.argv
    if (needs := missing(for_tests)) and _may_install():
        print(f"Installing system packages: {install_line(needs)}", flush=True)
        subprocess.run(install_line(needs), shell=True, env={**os.environ, "DEBIAN_FRONTEND": "noninteractive"})
    if needs := missing(for_tests):
        sys.exit(advice(needs))


if __name__ == "__main__":
    main()
