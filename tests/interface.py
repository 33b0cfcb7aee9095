"""What outside programs rely on: the commands with their options, and the public Python names."""

import inspect
from enum import EnumType
from typing import get_args

from pydantic import BaseModel
from typer.main import get_command

from facecar import api
from facecar.cli import app


def interface():
    """For each command and name, its parameters in their order."""
    commands = {
        f"facecar {name}": [_option(one) for one in command.params]
        for name, command in get_command(app).commands.items()
    }
    return commands | {f"api.{name}": _parameters(getattr(api, name)) for name in api.__all__}


def breaks(released, now):
    """What a program that was written against `released` would trip over."""
    for name, old in released.items():
        if (new := now.get(name)) is None:
            yield f"{name} is gone"
            continue
        by_name = {one["name"]: one for one in new}
        for one in old:
            if not (same := by_name.pop(one["name"], None)):
                yield f"{name} has lost {one['name']}"
            elif same["required"] > one["required"] or not set(one["choices"]) <= set(
                same["choices"] or one["choices"]
            ):
                yield f"{name} asks more of {one['name']}"
        yield from (f"{name} now needs {one['name']}" for one in by_name.values() if one["required"])
        before, after = ([one["name"] for one in own if one["positional"]] for own in (old, new))
        if after[: len(before)] != before:
            yield f"{name} has another order"


def _option(one):
    kinds = [kind := one.type_descriptor.annotation, *get_args(kind)]
    choices = [choice.value for kind in kinds if isinstance(kind, EnumType) for choice in kind]
    return _entry(one.opts[0], one.required, one.param_type_name == "argument", choices)


def _parameters(public):
    if inspect.isclass(public) and issubclass(public, Exception):
        return []
    if inspect.isclass(public) and issubclass(public, BaseModel):
        return [_entry(name, False, False) for name in _settings(public().model_dump())]
    return [
        _entry(name, one.default is one.empty, one.kind is not one.KEYWORD_ONLY)
        for name, one in inspect.signature(public).parameters.items()
    ]


def _settings(section, above=""):
    for name, value in section.items():
        yield from _settings(value, f"{above}{name}.") if isinstance(value, dict) and value else [above + name]


def _entry(name, required, positional, choices=()):
    return {"name": name, "required": required, "positional": positional, "choices": list(choices)}
