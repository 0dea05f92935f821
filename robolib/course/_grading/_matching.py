"""Find the rows of a gradebook that a submission belongs to, or say why there are none."""

import re
import unicodedata

from robolib.course._grading._sheets import Row, Sheet
from robolib.course._grading._systems import Label


class Unmatched(ValueError):
    """The message says why no row can be chosen without a guess."""


def rows_of(sheet: Sheet, student: str, label: Label) -> list[Row]:
    """One row, or one for each member of a group."""
    if not label.system:
        return [row_named(sheet, student)]
    if label.system != sheet.system:
        raise Unmatched(f"the download is {label.system}'s, but the sheet is {sheet.system}'s")
    if label.system == "Brightspace":  # its sheets do not hold the number that its downloads do
        return [row_named(sheet, label.name)]
    if members := _members(sheet, label.name):
        return members
    ids = {id.casefold() for id in (label.id, *label.other_ids)}
    row = _only([row for row in sheet.students if row.id.casefold() in ids], f"the id {label.id!r}")
    # A number alone may be a group's, another assignment's, or part of a name made by hand.
    if label.name != label.id and not any(_agree(label.name, n) for n in (row.name, row.alias)):
        raise Unmatched(f"the row with the id {label.id!r} has another name, {row.name!r}")
    return [row]


def row_named(sheet: Sheet, text: str, *, or_id: bool = False) -> Row:
    """The one row with this name, in any order of its words, or with this login or address."""
    wanted = text.strip().casefold()
    rows = [
        row
        for row in sheet.students
        if wanted in map(str.casefold, [*row.logins, *[row.id] * or_id])
        or sorted(_words(row.name)) == sorted(_words(text)) != []
    ]
    return _only(rows, repr(text))


def _only(rows: list[Row], what: str) -> Row:
    if len(rows) != 1:
        raise Unmatched(f"{what} fits {len(rows)} rows" if rows else f"{what} is not in the sheet")
    return rows[0]


def _members(sheet: Sheet, folder: str) -> list[Row]:
    """The members of the Moodle group that has a folder of this name."""

    def as_folder(group: str) -> str:
        kept = re.sub(r"""[&<>"`|':\\/]""", "", unicodedata.normalize("NFC", group))
        return " ".join(kept.replace("_", " ").split())

    names = {g for row in sheet.students for g in row.groups if as_folder(g) == as_folder(folder)}
    if len(names - {""}) > 1:
        raise Unmatched(f"{folder!r} fits the groups {', '.join(sorted(names))}")
    return [row for row in sheet.students if (names - {""}) & set(row.groups)]


def _words(name: str) -> list[str]:
    plain = re.sub(r"['’]", "", unicodedata.normalize("NFKC", name).casefold())
    return re.findall(r"[^\W_]+", plain)


def _agree(in_download: str, in_sheet: str) -> bool:
    """Whether each word of the sheet's name is in the download's, which may run them together."""

    def unaccented(name: str) -> list[str]:
        letters = unicodedata.normalize("NFKD", name)
        return _words("".join(char for char in letters if not unicodedata.combining(char)))

    words = unaccented(in_sheet)
    return bool(words) and all(word in "".join(unaccented(in_download)) for word in words)
