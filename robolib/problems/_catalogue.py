"""Find the problems: book/problems holds a module for each chapter."""

import importlib
import importlib.machinery
import importlib.util
import numbers
import re
import sys
from functools import cache
from typing import Any

from robolib import _paths
from robolib.problems._problem import Problem

_PACKAGE = "robolib_book_problems"
_FOLDER = _paths.BOOK / "problems"


def chapters() -> list[str]:
    """The chapters that have problems, such as ``car``, in the order of the book."""
    found = sorted(path.stem.replace("_", "-") for path in _FOLDER.glob("[!_]*.py"))
    toc = _paths.ROOT / "_toc.yml"
    order = re.findall(r"file: .*/(\S+)", toc.read_text(encoding="utf-8")) if toc.is_file() else []
    return sorted(found, key=[*order, *found].index)


@cache
def definitions(chapter: str) -> dict[str, Any]:
    """One chapter's problems by name. No other chapter's module is run."""
    # Imported here because the checker, which runs in the page, must not load sympy.
    from robolib.problems._definition import Definition

    if chapter not in chapters():
        return {}
    if _PACKAGE not in sys.modules:
        spec = importlib.machinery.ModuleSpec(_PACKAGE, None, is_package=True)
        spec.submodule_search_locations = [str(_FOLDER)]
        sys.modules[_PACKAGE] = importlib.util.module_from_spec(spec)
    module = importlib.import_module(f"{_PACKAGE}.{chapter.replace('-', '_')}")
    found = [value for value in vars(module).values() if isinstance(value, Definition)]
    return {each.name: each for each in found if each.name.startswith(f"{chapter}/")}


def names(chapter: str | None = None) -> list[str]:
    """The problems' names, such as ``car/ekf-design``: all of them, or those of one chapter."""
    chosen = chapters() if chapter is None else [chapter.rpartition("/")[2]]
    return [name for each in chosen for name in definitions(each)]


def definition(name: str) -> Any:
    """The problem called ``name``, not yet drawn."""
    found = definitions(str(name).partition("/")[0]).get(str(name))
    if found is None:
        raise ValueError(f"name: there is no problem {name!r}; choose from {', '.join(names())}")
    return found


def draw(name: str, seed: int = 0) -> Problem:
    """One variant of a problem. The same seed gives the same variant on every platform."""
    if not isinstance(seed, numbers.Integral):
        raise ValueError(f"seed must be a whole number, not {seed!r}")
    return definition(name).draw(int(seed))


def variants(name: str, count: int = 20, seed: int = 0) -> list[Problem]:
    """``count`` distinct variants, drawn from ``seed`` upwards; fewer if there are no more."""
    return definition(name).variants(count, seed)
