"""A program written against the release can still make every call that it made."""

import json
from pathlib import Path

import pytest

pytestmark = pytest.mark.xdist_group("release")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


@pytest.fixture(scope="module")
def surfaces(then, now):
    return [json.loads(run(Path(__file__).with_name("surface.py"))) for run in (then, now)]


def accepts(old, new):
    """Whether every call that fits the parameters ``old`` fits ``new``, with the same meaning."""
    today = {name: (i, kind, default) for i, (name, kind, default) in enumerate(new)}
    for i, (name, kind, default) in enumerate(old):
        if name not in today:
            return False
        place, new_kind, new_default = today.pop(name)
        if new_kind != kind or (kind in POSITIONAL and place != i):
            return False
        if default not in (None, new_default):
            return False
    return all(default or kind.startswith("VAR") for _, kind, default in today.values())


def test_the_comparison_notices_a_break():
    a, b = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    assert accepts([a], [a, b])
    for broken in ([a], [b, a], [a, [*b[:2], "2"]], [a, b, ["c", "KEYWORD_ONLY", None]]):
        assert not accepts([a, b], broken)


def test_every_public_name_takes_the_arguments_that_it_took(surfaces):
    old, new = (surface["library"] for surface in surfaces)
    assert "robolib.estimation.EKF.update" in old
    assert [name for name in old if name not in new or not accepts(old[name], new[name])] == []


def test_every_command_takes_the_flags_that_it_took(surfaces):
    old, new = (surface["commands"] for surface in surfaces)
    assert "--out" in old["grade"]["flags"]
    for name, was in old.items():
        command = new[name]
        assert all(flags in was["required"] for flags in command["required"]), name
        assert len(command["arguments"]) == len(was["arguments"]), name
        for before, after in zip(was["arguments"], command["arguments"], strict=True):
            assert after[0] in (before[0], -1) and after[1] <= before[1], name
        for flag, (is_flag, count, choices) in was["flags"].items():
            assert command["flags"][flag][:2] == [is_flag, count], (name, flag)
            assert set(choices) <= set(command["flags"][flag][2]), (name, flag)
