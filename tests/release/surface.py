"""Print, as JSON, how each public name and command of the robolib on the path can be called."""

import dataclasses
import importlib
import inspect
import json
import re

from robolib import _paths
from robolib.cli import main


def parameters(function):
    try:
        listed = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        [p.name, p.kind.name, None if p.default is p.empty else default(p.default)] for p in listed
    ]


def default(value):
    return value.__name__ if inspect.isfunction(value) else repr(value)


def members(name, value):
    yield name, parameters(value) if callable(value) else []
    if inspect.isclass(value):
        own = {
            member
            for base in value.__mro__
            if base.__module__.startswith("robolib")
            for member in vars(base)
        }
        if dataclasses.is_dataclass(value):
            own |= {field.name for field in dataclasses.fields(value)}
        for member in own:
            if not member.startswith("_") or member == "__call__":
                found = getattr(value, member, None)
                yield f"{name}.{member}", parameters(found) if inspect.isroutine(found) else []


def library():
    page = (_paths.BOOK / "reference/api.md").read_text(encoding="utf-8")
    for module in map(importlib.import_module, re.findall(r"automodule:: (\S+)", page)):
        for name in module.__all__:
            yield from members(f"{module.__name__}.{name}", getattr(module, name))


def commands():
    for name in main.list_commands(None):
        options = main.get_command(None, name).params
        arguments = [each for each in options if each.param_type_name == "argument"]
        yield (
            name,
            {
                "arguments": [[each.nargs, each.required] for each in arguments],
                "flags": {
                    flag: [each.is_flag, each.nargs, list(getattr(each.type, "choices", ()))]
                    for each in options
                    if each not in arguments
                    for flag in each.opts + each.secondary_opts
                },
                "required": [
                    each.opts for each in options if each.required and each not in arguments
                ],
            },
        )


if __name__ == "__main__":
    print(json.dumps({"library": dict(library()), "commands": dict(commands())}))
