"""``robolib release`` and ``robolib grade``."""

import importlib.util
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from robolib.course._grading._late import LateRule
from robolib.course._grading._limits import Limits

_masters = click.option(
    "--masters",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    envvar="ROBOLIB_MASTERS",
    show_envvar=True,
    help="The folder of masters. By default, assignments/ in the checkout.",
)
_seed = click.option(
    "--seed",
    type=int,
    default=0,
    show_default=True,
    envvar="ROBOLIB_SEED",
    show_envvar=True,
    help="Draws the inputs of the checks. Choose your own and keep it to yourself.",
)
_FOLDER = click.Path(file_okay=False, path_type=Path)


def _limit(flag: str, default: int, text: str) -> Any:
    return click.option(
        flag, type=click.IntRange(1), default=default, show_default=True, help=f"The limit {text}"
    )


def _require_extra() -> None:
    if not all(map(importlib.util.find_spec, ("otter", "psutil", "jinja2"))):
        raise click.ClickException(
            "this needs the [grade] extra. In a checkout of the book, run: pip install '.[grade]'"
        )


@click.command()
@click.argument("name")
@click.option("--out", type=_FOLDER, help="The folder to write to.")
@click.option("--site", is_flag=True, help="Update the copy and page in book/assignments instead.")
@_masters
@_seed
def release_command(
    name: str, out: Path | None, site: bool, masters: Path | None, seed: int
) -> None:
    """Make an assignment's student copy, solution and Gradescope zip."""
    if site == (out is not None):
        raise click.UsageError("give either --out DIR or --site")
    _require_extra()
    from robolib.course._assignments._master import find_master, read_master
    from robolib.course._assignments._release import (
        SITE_SEED,
        check_destination,
        release,
        update_site,
    )
    from robolib.course._assignments._solution import Solution
    from robolib.course._grading._proof import prove

    master = read_master(find_master(name, masters))
    check_destination(out)
    solution = Solution(master, SITE_SEED if site else seed)
    prove(solution)
    written = update_site(solution) if out is None else release(solution, out)
    click.echo(f"{master.path}: {len(master.all_questions)} questions, {master.points:g} points")
    click.echo("The solution earns everything, the blank copy nothing, and no leak was found.")
    for path in written:
        click.echo(f"wrote {path}")


@click.command()
@click.argument("name")
@click.argument("submissions", type=click.Path(exists=True, path_type=Path))
@click.option("--out", type=_FOLDER, required=True, help="The folder to write to, and resume from.")
@click.option(
    "--gradebook",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Your learning system's gradebook or worksheet (CSV), to fill in as OUT/gradebook.csv.",
)
@click.option("--column", help="The heading of the gradebook's column, if it is not found.")
@click.option(
    "--overwrite",
    metavar="STUDENT",
    multiple=True,
    help="Replace this student's grade even if a person entered it; or 'all'. May be repeated.",
)
@click.option(
    "--due",
    type=click.DateTime(["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M:%S"]),
    metavar="'YYYY-MM-DD HH:MM'",
    help="The deadline, on the clock that your learning system shows you.",
)
@click.option(
    "--late-penalty",
    type=click.FloatRange(0, 100),
    metavar="PERCENT",
    help="The share of the full points to take off for each day begun after --due. "
    "Without --due it is taken once, from work that Canvas or Moodle calls late.",
)
@_masters
@_seed
@click.option("--jobs", type=click.IntRange(1), help="Notebooks at a time. By default, one a core.")
@_limit("--cell-seconds", Limits.step, "for one cell, or one call of an answer.")
@_limit("--total-seconds", Limits.total, "for a whole notebook.")
@_limit("--memory-mb", Limits.memory, "on a notebook's memory.")
@click.option(
    "--sandbox/--no-sandbox",
    default=None,
    help="Insist on bubblewrap, or do without. By default it is used where it works.",
)
def grade_command(
    name: str,
    masters: Path | None,
    cell_seconds: int,
    total_seconds: int,
    memory_mb: int,
    due: datetime | None,
    late_penalty: float | None,
    **options: Any,
) -> None:
    """Grade a notebook, a folder of them, or a learning system's download."""
    _require_extra()
    from robolib.course._assignments._master import find_master, read_master
    from robolib.course._grading._grade import grade

    master = read_master(find_master(name, masters))
    try:
        limits = Limits(cell_seconds, total_seconds, memory_mb)
        grade(master, limits=limits, late=LateRule(due, late_penalty), **options)
    except KeyboardInterrupt:
        click.echo("Interrupted. Run the same command again to go on from here.", err=True)
        raise SystemExit(130) from None
