"""A checksum of a value's content, the same in every process and however the value was put together."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from types import FunctionType
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

_PLAIN = (str, bytes, int, float, np.generic, type(None), type(pd.NA))


def fingerprint(value: object) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(value):
        digest.update(piece)
    return digest.hexdigest()


def _pieces(value: Any) -> Iterator[Any]:
    if isinstance(value, _PLAIN):
        yield f"{value!r},".encode()
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.dtype.str}{value.shape}".encode()
        yield np.ascontiguousarray(value).reshape(-1).view(np.uint8)
    else:
        yield f"{type(value).__name__}(".encode()
        for member in _members(value):
            yield from _pieces(member)
        yield b")"


def _members(value: Any) -> Any:
    """Raises for a kind that it does not know, since passing one over would give stale results."""
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, Mapping):
        return value.items()
    if isinstance(value, np.ndarray):
        return value.shape, repr(value.tolist())
    if isinstance(value, pd.DataFrame):
        return value.index, value.columns, *(column.to_numpy() for _, column in value.items())
    if isinstance(value, pd.Series | pd.Index):
        return getattr(value, "index", None), getattr(value, "names", value.name), value.to_numpy()
    if isinstance(value, BaseModel):
        return vars(value).items()
    if is_dataclass(value):
        return [getattr(value, one.name) for one in fields(value)]
    if isinstance(value, FunctionType) and "<" not in value.__qualname__:
        return value.__module__, value.__qualname__
    if hasattr(value, "get_params"):
        return value.get_params().items()
    raise TypeError(f"A {type(value).__name__} has no fingerprint.")
