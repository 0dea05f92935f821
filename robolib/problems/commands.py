"""The ``robolib exam`` command."""

from pathlib import Path

import click

from robolib.problems import _catalogue, _exam

__all__: list[str] = []


def _listed(values: tuple[str, ...]) -> list[str]:
    return [name for value in values for name in value.replace(",", " ").split()]


@click.command("exam")
@click.option("--seed", type=int, default=0, show_default=True, help="Decides the whole exam.")
@click.option(
    "--chapters", multiple=True, metavar="NAME...", help="Such as car cells. Default: all."
)
@click.argument("more", nargs=-1, metavar="")
@click.option(
    "--minutes", type=click.IntRange(1), default=90, show_default=True, help="The length."
)
@click.option(
    "--problems", multiple=True, metavar="NAME,...", help="Exactly these, as car/ekf-cycle."
)
@click.option(
    "--copies", type=click.IntRange(1, 1000), default=1, help="Papers with other variants."
)
@click.option("--title", default="Mobile robots", show_default=True, help="The papers' heading.")
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), default="exam", show_default=True
)
def exam_command(
    seed: int,
    chapters: tuple[str, ...],
    more: tuple[str, ...],
    minutes: int,
    problems: tuple[str, ...],
    copies: int,
    title: str,
    out: Path,
) -> None:
    """Write printable exam papers, each with its solutions and marking scheme.

    Every copy has the same questions and marks, in different variants. Open a file in a browser
    and print it; it needs no network.
    """
    if bool(chapters) == bool(problems) and (chapters or more):
        raise click.UsageError(
            "name either chapters, after --chapters, or problems, after --problems"
        )
    if problems:
        names = _listed(problems + more)
    else:
        names = _exam.choose(seed, _listed(chapters + more), minutes)
    papers = _exam.papers(names, seed, copies)
    out.mkdir(parents=True, exist_ok=True)
    for number, paper in enumerate(papers, start=1):
        for kind in "paper", "solutions":
            text = _exam.document(f"{title}, paper {number}", paper, solved=kind == "solutions")
            (out / f"{kind}-{number}.html").write_text(text, encoding="utf-8")
    for name in names:
        click.echo(f"{name}: {_catalogue.definition(name).minutes} minutes")
    filled = sum(problem.minutes for problem in papers[0])
    if not problems and filled < 0.9 * minutes:
        click.echo(f"These chapters' problems fill only {filled} of the {minutes} minutes.")
    wanted = [] if problems else [name.rpartition("/")[2] for name in _listed(chapters + more)]
    if missing := [c for c in wanted if not any(name.startswith(f"{c}/") for name in names)]:
        click.echo(f"There is no time left for a problem from {', '.join(missing)}.")
    if len({tuple(problem.question for problem in paper) for paper in papers}) < copies:
        click.echo("Some papers are the same: these problems have too few variants.")
    if stale := len([*out.glob("paper-*.html")]) - copies:
        click.echo(
            f"{out} also holds {stale} papers of an earlier run, which were left as they are."
        )
    click.echo(f"Wrote paper-N.html and solutions-N.html to {out}, for N from 1 to {copies}.")


@click.command("problem")
@click.argument("name")
@click.option("--variants", type=click.IntRange(1), default=3, show_default=True)
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), default="problem.html")
def problem_command(name: str, variants: int, out: Path) -> None:
    """Write some variants of a problem, with their solutions, as one HTML file.

    NAME is a problem, such as car/ekf-cycle, or a chapter, such as car.
    """
    names = _catalogue.names(name) or [name]
    drawn = [problem for each in names for problem in _catalogue.variants(each, variants)]
    out.write_text(_exam.document(name, drawn, solved=True), encoding="utf-8")
    click.echo(f"Wrote {len(drawn)} variants to {out}.")
