"""Keep what the last successful build has read, so that the next one runs only what changed.

Sphinx forgets the warnings of a page that it has cached. So it works on a copy, and the copy
is kept only if the build succeeds.
"""

import contextlib
import json
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import platformdirs

from robolib import _paths
from robolib.course._site_inputs import digest, file_digest, files

# Given a folder to work in and the pages to read again, it writes the site to "html" in that
# folder, and returns the files that each page is made from.
Builder = Callable[[Path, list[str]], dict[str, list[str]]]


@contextlib.contextmanager
def folder() -> Iterator[Path]:
    """The cache of all copies of the book; a temporary one if the user's cannot be written."""
    default = platformdirs.user_cache_path("robolib", appauthor=False) / "builds"
    cache = Path(os.environ.get("ROBOLIB_BUILD_CACHE") or default).resolve()
    try:
        cache.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache).close()
    except OSError:
        print(f"Cannot write to {cache}, so nothing is kept for the next build.")
    else:
        yield cache
        return
    with tempfile.TemporaryDirectory() as temporary:
        yield Path(temporary).resolve()


@contextlib.contextmanager
def current_site(cache: Path, shared: str, build: Builder) -> Iterator[Path]:
    """The up-to-date site. ``shared`` is the digest of all that any page may depend on."""
    _forget_deleted_books(cache)
    home = cache / f"book-{digest(str(_paths.ROOT))}"
    home.mkdir(exist_ok=True)
    with _alone(home / "lock"):
        (home / "root").write_bytes(os.fsencode(_paths.ROOT))
        kept, work = home / "kept", home / "work"
        # Taken before the build, so that an edit made while it runs is seen by the next one.
        book = {str(_paths.BOOK / name): value for name, value in files(_paths.BOOK).items()}
        outdated = _outdated(kept, shared, book)
        if outdated != []:
            shutil.rmtree(work, ignore_errors=True)
            if outdated:
                # Every page is written anew, since its links and numbers come from the others.
                shutil.copytree(kept, work, ignore=lambda at, _: ["html"] * (Path(at) == kept))
            sources = build(work, outdated or [])
            used = {name for names in sources.values() for name in names}
            others = {n: file_digest(Path(n)) for n in used if not Path(n).is_relative_to(work)}
            record = {"shared": shared, "sources": sources, "files": others | book}
            (work / "record.json").write_text(json.dumps(record), encoding="utf-8")
            (kept / "record.json").unlink(missing_ok=True)  # a half-removed copy must not be used
            shutil.rmtree(kept, ignore_errors=True)
            work.rename(kept)
        yield kept / "html"


def _outdated(kept: Path, shared: str, book: dict[str, str | None]) -> list[str] | None:
    """The pages to read again, or None if the build must start afresh."""
    try:
        record: dict[str, Any] = json.loads((kept / "record.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    if record["shared"] != shared or not (kept / "html" / "index.html").is_file():
        return None
    before, sources = record["files"], record["sources"]
    now = {name: file_digest(Path(name)) for name in before.keys() - book.keys()} | book
    changed = {name for name in now if now[name] != before.get(name)}
    # Any page might read a file that none has declared. A draft that is in no page is harmless.
    if any(not name.endswith(".md") for name in changed.difference(*sources.values())):
        return None
    return sorted(page for page, names in sources.items() if changed.intersection(names))


@contextlib.contextmanager
def _alone(lock: Path) -> Iterator[None]:
    """Wait for any other build. SQLite's lock works on every system, and ends with its process."""
    with contextlib.closing(sqlite3.connect(lock, timeout=1)) as connection:
        waiting = False
        while True:
            try:
                connection.execute("BEGIN EXCLUSIVE")
                break
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise OSError(f"cannot lock {lock}: {error}") from None
                if not waiting:
                    print("Waiting for another build of this book to end.", flush=True)
                waiting = True
        yield


def _forget_deleted_books(cache: Path) -> None:
    for note in cache.glob("book-*/root"):
        with contextlib.suppress(OSError):  # another build may be removing it too
            if not Path(os.fsdecode(note.read_bytes())).exists():
                shutil.rmtree(note.parent)
