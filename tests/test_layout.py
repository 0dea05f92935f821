"""The rules of docs/architecture.md on what may import what."""

import ast
import graphlib

import jupytext
import pytest

from robolib import _aliases, _paths

FILES = {
    ".".join(path.relative_to(_paths.PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in _paths.PACKAGE.rglob("*.py")
}
OF_NAMED_TUPLES = {"_replace", "_asdict", "_fields", "_make"}


def private(name):
    return name.startswith("_") and not name.endswith("__") and name not in OF_NAMED_TUPLES


def imports(source):
    """The dotted names within robolib that ``source`` imports, also inside functions."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for name in (prefix + alias.name for alias in node.names):
                if name.startswith("robolib."):
                    yield name.removeprefix("robolib.")


IMPORTS = {module: set(imports(path.read_text(encoding="utf-8"))) for module, path in FILES.items()}


def package(name):
    return name.split(".")[0]


def module_of(name):
    return name if name in FILES else name.rpartition(".")[0]


def test_no_package_reaches_into_the_private_parts_of_another():
    assert [
        (module, name)
        for module, names in IMPORTS.items()
        for name in names
        if package(name) != package(module) and any(map(private, name.split(".")[1:]))
    ] == []


@pytest.mark.parametrize("unit", [module_of, package])
def test_imports_form_no_circle(unit):
    graph = {}
    for module, names in IMPORTS.items():
        graph.setdefault(unit(module), set()).update({*map(unit, names)} - {unit(module)})
    order = list(graphlib.TopologicalSorter(graph).static_order())  # raises on a circle
    assert order.index("models") < order.index("estimation")


def test_the_library_itself_needs_no_alias():
    used = {name for names in IMPORTS.values() for name in names}
    assert [name for name in used if name in _aliases.MOVED and name not in FILES] == []
    assert [name for name in used if module_of(name) and module_of(name) not in FILES] == []


@pytest.mark.parametrize("chapter", _paths.chapters())
def test_a_chapter_uses_no_private_name(chapter):
    cells = jupytext.read(_paths.chapter(chapter)).cells
    source = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    names = [part for name in imports(source) for part in name.split(".")]
    names += [node.attr for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Attribute)]
    assert [name for name in names if private(name)] == []
