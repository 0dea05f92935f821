"""The ``robolib`` command. Each subcommand is imported only when it is used."""

import importlib
from typing import Any

import click

_COMMANDS = {
    "build": "robolib.course._book_commands",
    "serve": "robolib.course._book_commands",
    "notebooks": "robolib.course._book_commands",
    "regenerate": "robolib.course._book_commands",
    "exam": "robolib.problems.commands",
    "problem": "robolib.problems.commands",
    "release": "robolib.course._grade_commands",
    "grade": "robolib.course._grade_commands",
    "localize": "robolib.logs._commands",
    "slam": "robolib.logs._commands",
    "map": "robolib.logs._commands",
    "example": "robolib.logs._commands",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return getattr(importlib.import_module(_COMMANDS[cmd_name]), f"{cmd_name}_command")

    def invoke(self, ctx: click.Context) -> Any:
        # The library reports bad input with these two; a user needs the cause, not a traceback.
        try:
            return super().invoke(ctx)
        except (ValueError, OSError) as error:
            raise click.ClickException(str(error)) from error


@click.group(cls=_LazyGroup)
@click.version_option(package_name="robolib")
def main() -> None:
    """Build the book, release and grade its assignments, and run its filters on your logs."""
