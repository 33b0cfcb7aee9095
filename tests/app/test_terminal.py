"""What is printed and suggested, in each system's terminal."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from facecar.shell import Shell, command_line, expanded
from tests.desktop import is_wine, windows_only
from tests.studies import FACECAR, refusal, succeed

AWKWARD = [
    "plain",
    "my study",
    "R&D (2)",
    "Ann's",
    "Ann\u2019s",
    "$HOME",
    "%PATH%",
    "100%",
    "a;b,c",
    "`a^b`",
    "چهره 1",
    "#1",
    "@a",
]
ECHO = "import json, sys; print(json.dumps(sys.argv[1:]))"


def run_in(shell, line, folder):
    """Give the line to the real shell, and return what it printed."""
    if shell is Shell.POWERSHELL:
        program = shutil.which("pwsh") or shutil.which("powershell")
        if not program or is_wine():
            pytest.skip("PowerShell is not installed.")
        (folder / "line.ps1").write_text(f"& {line}", encoding="utf-8-sig")
        command = [program, "-NoProfile", "-ExecutionPolicy", "Bypass", "-File", "line.ps1"]
        return subprocess.check_output(command, cwd=folder)
    if (shell is Shell.CMD) != (sys.platform == "win32"):
        pytest.skip(f"This system has no {shell.name} shell.")
    return subprocess.check_output(line, shell=True, cwd=folder)


@pytest.mark.parametrize("shell", Shell)
def test_a_suggested_command_reaches_the_program_word_for_word(tmp_path, shell):
    (tmp_path / "echo.py").write_text(ECHO)
    line = command_line(sys.executable, "echo.py", *AWKWARD, "01", Path("-pilot"), shell=shell)
    assert json.loads(run_in(shell, line, tmp_path)) == [*AWKWARD, "01", f".{os.sep}-pilot"]


@pytest.mark.parametrize(
    ("shell", "word", "quoted"),
    [
        (Shell.CMD, r"C:\data\pilot-1", r"C:\data\pilot-1"),
        (Shell.CMD, "C:\\my data\\", '"C:\\my data\\\\"'),
        (Shell.POWERSHELL, r"C:\data\pilot-1", r"C:\data\pilot-1"),
        (Shell.POWERSHELL, r"\\lab\c$\Ann's", r"'\\lab\c$\Ann''s'"),
    ],
)
def test_windows_paths_are_quoted_only_as_far_as_needed(shell, word, quoted):
    assert command_line("facecar", word, shell=shell) == f"facecar {quoted}"


def test_the_steps_that_init_suggests_can_be_pasted(tmp_path):
    shell = Shell.CMD if sys.platform == "win32" else Shell.POSIX
    (tmp_path / "echo.py").write_text(ECHO)
    said = run_in(shell, command_line(*FACECAR, "init", "R&D study", shell=shell), tmp_path).decode()
    suggested = said.splitlines()[-1].partition(": facecar ")[2]
    echo = command_line(sys.executable, "echo.py", shell=shell)
    assert json.loads(run_in(shell, f"{echo} {suggested}", tmp_path)) == ["run", "R&D study"]
    assert said.count(suggested.removeprefix("run")) == 4


def test_redirected_output_keeps_every_character(tmp_path):
    # On POSIX, these give Python the narrow encoding that it has on Windows.
    narrow = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": ""}
    script = "from facecar import cli, terminal\ncli.app = lambda **_: terminal.say('\\u22122.7 \\xb5V')\ncli.main()"
    with (tmp_path / "log.txt").open("wb") as log:
        subprocess.run([sys.executable, "-c", script], stdout=log, env=os.environ | narrow, check=True)
    assert (tmp_path / "log.txt").read_text("utf-8") == "−2.7 µV\n"


def test_errors_keep_every_character_too(tmp_path):
    assert "−2.7 µV چهره" in refusal("inspect", tmp_path / "−2.7 µV چهره.xdf")


@windows_only
def test_wildcards_are_expanded_but_a_path_that_exists_is_not_taken_for_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("pilot2", "pilot[2]"):
        (tmp_path / name).mkdir()
    assert sorted(expanded(["pilot*"])) == ["pilot2", "pilot[2]"]
    succeed("init", "pilot[2]")
    assert [file.parent.name for file in tmp_path.rglob("study.toml")] == ["pilot[2]"]


@windows_only
def test_a_click_cannot_halt_the_console_during_a_sitting(spawn):
    script = """
import ctypes, msvcrt
from facecar.display import require_display
console = open("CONIN$", "r+b", buffering=0)
handle = ctypes.c_void_p(msvcrt.get_osfhandle(console.fileno()))
kernel, mode = ctypes.windll.kernel32, ctypes.c_uint32()
kernel.SetStdHandle(-10, handle)
kernel.SetConsoleMode(handle, 0xC7)
require_display(False, (1, 1))
kernel.GetConsoleMode(handle, ctypes.byref(mode))
print(hex(mode.value))
"""
    assert spawn(sys.executable, "-c", script).stdout.read().strip() == "0x87"
