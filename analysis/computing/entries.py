"""One cached value in one file: a signature, the pickle's length, the pickle, and the rows of its spools.

Unpickling can run code, and folders of results travel. So only what this user's key has signed is opened, and the
signature finds damage too.
"""

import hmac
import io
import os
import pickle
import secrets
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from platformdirs import user_state_path

from facecar.acquisition.rows import Spool, blocks
from facecar.analysis.computing.threads import meanwhile

UNFINISHED = ".part"
_SIGNATURE_BYTES, _LENGTH_BYTES = 32, 8


class NotCachedError(Exception):
    """An entry is absent or damaged."""


@cache
def signing_key() -> bytes:
    """Where it cannot be kept, nothing is reused from one run to the next."""
    path, key = user_state_path("facecar", appauthor=False) / "cache-key", secrets.token_bytes(_SIGNATURE_BYTES)
    with suppress(OSError):
        if not path.exists() or path.stat().st_size != len(key):
            with _atomically(path, 0o600) as file:
                file.write(key)
        return path.read_bytes()
    return key


def write_entry(path: Path, value: object, key: bytes) -> None:
    pickler, signature = _Pickler(pickled := io.BytesIO()), _signer(path, key)
    pickler.dump(value)
    with _atomically(path) as file:
        file.seek(_SIGNATURE_BYTES)
        for piece in (pickled.tell().to_bytes(_LENGTH_BYTES), pickled.getbuffer()):
            signature.update(piece)
            file.write(piece)
        for _, block in (one for spool in pickler.spools for one in blocks(spool)):
            signed = meanwhile(partial(signature.update, block.data))
            file.write(block.data)
            signed()
        file.seek(0)
        file.write(signature.digest())


def read_entry(path: Path, key: bytes) -> Any:
    try:
        file = path.open("rb")
    except OSError as error:
        raise NotCachedError from error
    with file:
        claimed, signature = file.read(_SIGNATURE_BYTES), _signer(path, key)
        while piece := file.read(2**20):
            signature.update(piece)
        if not hmac.compare_digest(claimed, signature.digest()):
            raise NotCachedError
        file.seek(_SIGNATURE_BYTES)
        return _Unpickler(file, int.from_bytes(file.read(_LENGTH_BYTES))).load()


def _signer(path: Path, key: bytes) -> hmac.HMAC:
    return hmac.new(key, path.name.encode(), "sha256")


@contextmanager
def _atomically(path: Path, mode: int = 0o666) -> Iterator[BinaryIO]:
    """Not synced: what a power cut leaves of an entry fails its signature."""
    draft = path.with_name(uuid.uuid4().hex + UNFINISHED)
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
        with suppress(PermissionError):  # On Windows, while another analysis reads the same entry.
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


class _Pickler(pickle.Pickler):
    def __init__(self, file: BinaryIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.spools: list[Spool] = []

    def persistent_id(self, value: object) -> object:
        if not isinstance(value, Spool):
            return None
        if value not in self.spools:
            self.spools.append(value)
        before = sum(len(one) * one.row_bytes for one in self.spools[: self.spools.index(value)])
        return value.dtype.str, value.row_shape, before, len(value)


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: BinaryIO, length: int) -> None:
        super().__init__(io.BytesIO(file.read(length)))
        self._file, self._rows_start = file, file.tell()
        self._spools: dict[object, Spool] = {}

    def persistent_load(self, name: Any) -> Spool:
        if name not in self._spools:
            dtype, row_shape, before, length = name
            # The very file that was checked, even if another has taken its name since.
            file = os.fdopen(os.dup(self._file.fileno()), "rb", buffering=0)
            self._spools[name] = Spool(np.dtype(dtype), row_shape, (file, self._rows_start + before, length))
        return self._spools[name]
