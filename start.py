"""Install facecar into .venv beside this file, then run it.

    python start.py demo    or any other facecar command, with its options
    python start.py test    the tests, with any pytest options

It needs only the standard library, and runs on Pythons older and newer than facecar itself does.
"""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
TOOLS, ENVIRONMENT = ROOT / ".tools", ROOT / ".venv"
# PsychoPy's keyboard hook for Windows has no wheel for 3.12, and building it needs a compiler.
NEWEST_MINOR = 11 if os.name == "nt" else 12


def program(environment: Path, name: str) -> Path:
    return environment / "Scripts" / f"{name}.exe" if os.name == "nt" else environment / "bin" / name


def succeeds(*command: object) -> bool:
    return subprocess.run([str(part) for part in command], cwd=ROOT).returncode == 0


def find_uv() -> Path:
    """uv installs several times faster than pip, and can fetch a Python that PsychoPy supports."""
    uv = Path(shutil.which("uv") or program(TOOLS, "uv"))
    if uv.exists():
        return uv
    print("Installing facecar. The first time, this takes a minute or two.", flush=True)
    if not succeeds(sys.executable, "-m", "venv", "--clear", TOOLS):
        as_root = hasattr(os, "geteuid") and os.geteuid() == 0
        line = "apt-get update && apt-get install -y python3-venv"
        if not (as_root and succeeds("sh", "-c", line) and succeeds(sys.executable, "-m", "venv", "--clear", TOOLS)):
            sys.exit(f"This Python lacks its venv module. On Debian or Ubuntu, run:\n\n    sudo sh -c '{line}'\n")
    if not succeeds(program(TOOLS, "python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "uv"):
        sys.exit("Could not download the installer, uv. Check the internet connection, then start again.")
    return uv


def install(for_tests: bool) -> None:
    uv, python = find_uv(), program(ENVIRONMENT, "python")
    wanted = sys.executable if 11 <= sys.version_info.minor <= NEWEST_MINOR else f">=3.11,<3.{NEWEST_MINOR + 1}"
    if not python.exists() and not succeeds(uv, "venv", "--quiet", "--clear", "--python", wanted, ENVIRONMENT):
        sys.exit("No Python that PsychoPy supports could be found or fetched. Install Python 3.11, then start again.")
    # mypy can follow the package mapping of pyproject.toml only through a strict editable install.
    options = ["--python", python, "--constraint", "constraints.txt", "--config-settings", "editable_mode=strict"]
    project = ".[test]" if for_tests else "."
    if not succeeds(uv, "pip", "install", "--quiet", "--compile-bytecode", *options, "--editable", project):
        sys.exit("The installation failed; the cause is above. Check the internet connection, then start again.")


def main(arguments: list[str]) -> int:
    testing = arguments[:1] == ["test"]
    install(testing)
    python = program(ENVIRONMENT, "python")
    needs_window = arguments[:1] in (["test"], ["demo"], ["run"], ["check"], ["timing"])
    if needs_window and not succeeds(python, "-m", "facecar.linux_packages", *(["--for-tests"] if testing else [])):
        return 1
    command = ["pytest", *arguments[1:]] if testing else ["facecar", *arguments]
    for number in signal.Signals:
        if number.name in ("SIGINT", "SIGBREAK"):
            signal.signal(number, lambda *_: None)  # The command hears Ctrl+C too, and needs time to stop cleanly.
    return subprocess.run([str(python), "-m", *command], cwd=ROOT if testing else None).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
