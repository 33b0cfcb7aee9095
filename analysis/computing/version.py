"""Which code computes, so that results of other code are neither reused nor mixed in."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

_LIBRARIES = """
facecar matplotlib mne neurokit2 numba numpy pandas pydantic pyriemann pywavelets scikit-learn scipy statsmodels
"""
_PACKAGES = ("acquisition", "analysis", "task")


def versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES.split()}


@cache
def source_checksum() -> str:
    """A version number does not tell two checkouts apart."""
    files = (file for name in _PACKAGES for file in (Path(__file__).parents[2] / name).rglob("*"))
    sources = sorted((file for file in files if file.suffix in (".py", ".html", ".css")), key=Path.as_posix)
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()


@cache
def code_version() -> str:
    libraries = ", ".join(f"{name} {number}" for name, number in versions().items())
    return f"Python {'.'.join(platform.python_version_tuple()[:2])}, {libraries}, source {source_checksum()[:16]}"
