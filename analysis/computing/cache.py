"""The results of steps, kept by their inputs' content, their settings and the code's version."""

import hashlib
import os
import re
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from facecar.analysis.computing.change_time import change_time_ns
from facecar.analysis.computing.entries import UNFINISHED, NotCachedError, read_entry, signing_key, write_entry
from facecar.analysis.computing.fingerprint import fingerprint
from facecar.analysis.computing.version import code_version
from facecar.analysis.errors import AnalysisError

Value = TypeVar("Value")

NOTES = "notes"
"""The step of entries that only tell of files, and are no work of their own."""
FILES = "files"
"""The step of writing outputs, whose entries tell what was written."""
SPARE_BYTES = 10 * 10**9
_SMALL_BYTES, _PIECE_BYTES = 2**20, 2**25
_SETTLED_S, _ABANDONED_S = 2.0, 3600.0
_ENTRY = re.compile(rf"[0-9a-f]{{64}}|[0-9a-f]{{32}}{re.escape(UNFINISHED)}")
_TAG = """Signature: 8a477f597d28d172789f06886806bc55
# facecar keeps the steps of analyses here, to do them only once. They hold the participants' EEG.
# The folder can be deleted at any time, and backups can leave it out.
"""


@dataclass(frozen=True)
class Key:
    step: str
    digest: str


def key_of(step: str, *inputs: object) -> Key:
    return Key(step, fingerprint((code_version(), step, inputs)))


@dataclass
class Cache:
    """Without a folder, it keeps nothing."""

    folder: Path | None = None
    secret: bytes = field(default=b"", repr=False)
    may_compute: bool = True
    """If not, it raises NotCachedError."""
    announce: Callable[[str], None] | None = None
    computed: Counter[str] = field(default_factory=Counter)
    reused: Counter[str] = field(default_factory=Counter)

    @classmethod
    def open(cls, folder: Path) -> "Cache":
        if folder.is_file():
            raise AnalysisError(f"{folder}: is a file, where the cache should go. Give --cache a folder.")
        folder.mkdir(parents=True, exist_ok=True)
        if not any(folder.iterdir()):  # Backups must not pass over a folder that holds other things.
            (folder / "CACHEDIR.TAG").write_text(_TAG, encoding="utf-8")
        return cls(folder.absolute(), signing_key())

    def through(
        self, key: Key, compute: Callable[[], Value], is_usable: Callable[[Value], bool] | None = None
    ) -> Value:
        with suppress(NotCachedError):
            value: Value = self._get(key)
            if not is_usable or is_usable(value):
                self.reused[key.step] += 1
                return value
        self._begin(key.step)
        value = compute()
        self._put(key, value)
        self.computed[key.step] += 1
        return value

    def checksum(self, path: Path) -> str:
        """SHA-256. A large file is read again only once its size, times or identity have changed."""
        state = _lasting_state(path)
        key, is_large = _checksum_key(path, state), state[0] > _SMALL_BYTES
        if is_large:
            with suppress(NotCachedError):
                return str(self._get(key))
            self._begin("checksum")
        # Within the step of the disk's clock, a further change would leave the same times.
        is_settled = time.time() - change_time_ns(path) / 1e9 > _SETTLED_S
        digest = _sha256(path)
        if is_large and is_settled and _lasting_state(path) == state:
            self._put(key, digest)
        return digest

    def is_new(self, path: Path) -> bool:
        """Whether its checksum will take reading a large file."""
        if (state := _lasting_state(path))[0] <= _SMALL_BYTES:
            return False
        with suppress(NotCachedError):
            return not self._get(_checksum_key(path, state))
        return True

    def count(self, other: "Cache") -> None:
        self.computed += other.computed
        self.reused += other.reused

    def prune(self, used_since: float) -> None:
        """Of the entries that were last used before then, the newest stay, up to SPARE_BYTES."""
        found = []
        for path in self.folder.glob("*/*") if self.folder else ():
            with suppress(OSError):
                found += [(path.stat().st_mtime, path.stat().st_size, path)] if _ENTRY.fullmatch(path.name) else []
        spare = SPARE_BYTES
        for used, size, path in sorted((one for one in found if one[0] < used_since - _SETTLED_S), reverse=True):
            spare -= size
            if used < used_since - _ABANDONED_S if path.suffix == UNFINISHED else spare < 0:
                with suppress(OSError):
                    path.unlink()

    def _begin(self, step: str) -> None:
        if not self.may_compute:
            raise NotCachedError
        if self.announce and step not in (NOTES, FILES):
            self.announce(step)

    def _get(self, key: Key) -> Any:
        if not self.folder:
            raise NotCachedError
        value = read_entry(path := self.folder / key.step / key.digest, self.secret)
        with suppress(OSError):
            os.utime(path)
        return value

    def _put(self, key: Key, value: object) -> None:
        if self.folder:
            write_entry(self.folder / key.step / key.digest, value, self.secret)


def _checksum_key(path: Path, state: tuple[int, ...]) -> Key:
    return key_of(NOTES, str(path.resolve()), state)


def _sha256(path: Path) -> str:
    """In large pieces, since beside a busy thread each piece waits its turn at the interpreter."""
    digest, piece = hashlib.sha256(), memoryview(bytearray(min(path.stat().st_size + 1, _PIECE_BYTES)))
    with path.open("rb", buffering=0) as file:
        while count := file.readinto(piece):
            digest.update(piece[:count])
    return digest.hexdigest()


def _lasting_state(path: Path) -> tuple[int, ...]:
    """What vouches for a checksum from one analysis to the next."""
    return *file_state(path), change_time_ns(path)


def file_state(path: Path) -> tuple[int, ...]:
    state = path.stat()
    return state.st_size, state.st_mtime_ns, state.st_ctime_ns, state.st_ino
