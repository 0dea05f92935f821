"""Run the book's filters on recorded logs, which :func:`robolib.data.read_log` opens."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from robolib.logs._example import write_example
    from robolib.logs._filters import localize, slam
    from robolib.logs._mapping import build_map
    from robolib.logs._run import LogRun

    Run = LogRun

__all__ = ["LogRun", "Run", "build_map", "localize", "slam", "write_example"]

# Imported on first use: `robolib --help` passes through here, even with no generated code.
_HOMES = {
    "LogRun": "_run.LogRun",
    "Run": "_run.LogRun",  # its earlier name
    "build_map": "_mapping.build_map",
    "localize": "_filters.localize",
    "slam": "_filters.slam",
    "write_example": "_example.write_example",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module, _, member = _HOMES[name].partition(".")
    return getattr(importlib.import_module(f"{__name__}.{module}"), member)


def __dir__() -> list[str]:
    return __all__
