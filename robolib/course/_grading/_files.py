"""List the files of a download, and write results. Archives are read in memory, never unpacked."""

import contextlib
import functools
import io
import os
import re
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from robolib.course._grading._limits import MB

_LARGEST_FILE = 50 * MB
# Most entries, and most bytes when unpacked: of a download, and of a zip file inside one.
_DOWNLOAD, _INNER = (50_000, 4096 * MB), (2_000, 200 * MB)
_JUNK = re.compile(r"__MACOSX|__pycache__|Thumbs\.db|desktop\.ini|\.[^.].*|~\$.*", re.IGNORECASE)


@dataclass(frozen=True)
class File:
    """``parts`` is its path, through any archives. ``read`` works until the next file is listed."""

    parts: tuple[str, ...]
    modified: float
    read: Callable[[], bytes]  # raises ValueError, with the end of a sentence about the file


def write_whole(path: Path, data: str | bytes) -> None:
    """Write a file so that an interruption leaves either the old one or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    partial.write_bytes(data.encode(errors="replace") if isinstance(data, str) else data)
    partial.replace(path)


def list_files(source: Path, leave_out: Iterable[Path], skipped: list[str]) -> Iterator[File]:
    """The files in a folder or zip file, or the one file. Junk is added to ``skipped``."""
    if source.is_dir():
        yield from _folder(source.resolve(), {path.resolve() for path in leave_out}, skipped)
    elif source.suffix.lower() == ".zip":
        try:
            yield from _archive(source, (), _DOWNLOAD, skipped)
        except ValueError as error:
            raise ValueError(f"{source} {error}") from None
    else:
        yield _on_disk(source, (source.name,))


def _on_disk(path: Path, parts: tuple[str, ...]) -> File:
    return File(parts, path.stat().st_mtime, lambda: _read(lambda: path.open("rb")))


def _folder(root: Path, leave_out: set[Path], skipped: list[str]) -> Iterator[File]:
    def walk(folder: Path) -> Iterator[File]:
        for path in sorted(set(folder.iterdir()) - leave_out):
            parts = tuple(os.fsencode(p).decode(errors="replace") for p in path.parts[depth:])
            if _JUNK.fullmatch(path.name):
                skipped.append("/".join(parts))
            elif path.is_symlink() or not (path.is_dir() or path.is_file()):
                # A link in a student's folder could lead to the solution.
                yield _unreadable(parts, "is a link, not a file")
            elif path.is_dir():
                if not any(path.iterdir()):
                    yield _unreadable((*parts, ""), "is an empty folder")
                yield from walk(path)
            elif path.suffix.lower() == ".zip":
                yield from _inner(path, parts, skipped, _DOWNLOAD if alone else _INNER)
            else:
                yield _on_disk(path, parts)

    depth = len(root.parts)
    # A zip file that has the folder to itself is the class's download, not one student's work.
    alone = len([p for p in root.iterdir() if p not in leave_out and p.name[0] != "."]) == 1
    return walk(root)


def _inner(
    source: Path | IO[bytes], parts: tuple[str, ...], skipped: list[str], most: tuple[int, int]
) -> Iterator[File]:
    """A student's zip file. Whatever is wrong with it, the student must not go missing."""
    problem = "holds no notebook"
    try:
        for file in _archive(source, parts, most, skipped):
            problem = ""
            yield file
    except ValueError as error:
        problem = str(error)
    if problem:
        yield _unreadable(parts, problem)


def _archive(
    source: Path | IO[bytes], prefix: tuple[str, ...], most: tuple[int, int], skipped: list[str]
) -> Iterator[File]:
    try:
        archive = zipfile.ZipFile(source)
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError, OSError) as error:
        raise ValueError(f"is a damaged zip file: {error}") from None
    with archive:
        entries = [entry for entry in archive.infolist() if entry.filename[-1:] not in "/\\"]
        if len(entries) > most[0] or sum(entry.file_size for entry in entries) > most[1]:
            raise ValueError(f"unpacks to more than {most[0]:,} files or {most[1] // MB:,} MB")
        for entry in entries:
            name = _name(entry)
            own = [part for part in name.split("/") if part != "."]
            if any(part in ("", "..") or _JUNK.fullmatch(part) for part in own) or not own:
                skipped.append("/".join((*prefix, name)))
                continue
            parts = (*prefix, *own)
            read = functools.partial(_read, functools.partial(_open_entry, archive, entry))
            if not name.lower().endswith(".zip"):
                yield File(parts, time.mktime((*entry.date_time, 0, 0, -1)), read)
            elif most is _INNER:
                yield _unreadable(parts, "is a zip file inside a zip file")
            else:
                try:
                    yield from _inner(io.BytesIO(read()), parts, skipped, _INNER)
                except ValueError as error:
                    yield _unreadable(parts, str(error))


def _name(entry: zipfile.ZipInfo) -> str:
    name = entry.filename.replace("\\", "/")
    if not entry.flag_bits & 0x800:  # many tools write UTF-8 without saying so
        with contextlib.suppress(UnicodeError):
            return name.encode("cp437").decode()
    return name


def _open_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    # Only these two are unpacked piece by piece; the others could fill the memory in one go.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise NotImplementedError("it is compressed in an unusual way")
    if entry.flag_bits & 1:
        raise NotImplementedError("it needs a password")
    return archive.open(entry)


def _read(opener: Callable[[], IO[bytes]]) -> bytes:
    try:
        with opener() as stream:
            data = stream.read(_LARGEST_FILE + 1)
    except Exception as error:  # a damaged archive raises half a dozen unrelated kinds
        raise ValueError(f"cannot be read: {error}") from None
    if len(data) > _LARGEST_FILE:
        raise ValueError(f"is larger than {_LARGEST_FILE // MB} MB")
    return data


def _unreadable(parts: tuple[str, ...], problem: str) -> File:
    def read() -> bytes:
        raise ValueError(problem)

    return File(parts, 0, read)
