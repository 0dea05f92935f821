"""The commands that work on the book itself."""

import contextlib
from pathlib import Path

import click

from robolib.course import _site

_DEFAULT_PORT = 8000
_out = click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="_build/html",
    show_default=True,
    help="The site's folder.",
)


@click.command("build")
@_out
@click.option("--only", multiple=True, metavar="PAGE", help="Preview one page, as motion/unicycle.")
def build_command(out: Path, only: tuple[str, ...]) -> None:
    """Build the website, running the chapters that have changed since the last build."""
    _site.build(out, only)
    click.echo(f"The site is in {out}. Its labs need a server: try `robolib serve`.")


@click.command("serve")
@_out
@click.option("--port", type=click.IntRange(0, 65535), help="Default: 8000, or a free one.")
def serve_command(out: Path, port: int | None) -> None:
    """Serve the website on this computer, building it first if it is not there."""
    if not (out / "index.html").is_file():
        _site.build(out)
    try:
        server = _site.server(out, _DEFAULT_PORT if port is None else port)
    except OSError as error:
        if port is not None:
            raise OSError(f"cannot use port {port}: {error.strerror}") from None
        server = _site.server(out, 0)
    with server, contextlib.suppress(KeyboardInterrupt):
        click.echo(f"The book is at http://127.0.0.1:{server.server_port}/ (Ctrl+C stops it)")
        server.serve_forever()


@click.command("notebooks")
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def notebooks_command(folder: Path) -> None:
    """Write the chapters and assignments to DIR as notebooks. Existing files are kept."""
    from robolib.course._notebooks import export

    written, kept = export(folder)
    for path in kept:
        click.echo(f"Kept your {path}")
    click.echo(f"Wrote {len(written)} notebooks to {folder}. Open them with `jupyter lab`.")


@click.command("regenerate")
@click.argument("chapters", nargs=-1)
@click.option("--check", is_flag=True, help="Write nothing; fail with a diff if a file is stale.")
def regenerate_command(chapters: tuple[str, ...], check: bool) -> None:
    """Write robolib/generated from the chapters' derivations.

    CHAPTERS, such as motion/unicycle, limits the work to those chapters.
    """
    from robolib.course._regenerate import regenerate

    diff = regenerate(chapters, check)
    if check and diff:
        click.echo(diff, nl=False)
        raise click.ClickException("robolib/generated is stale: run `robolib regenerate`")
    click.echo("Rewrote robolib/generated." if diff else "robolib/generated is up to date.")
