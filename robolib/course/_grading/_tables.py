"""CSV files, as learning systems, spreadsheets and people write them."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from robolib._text import as_text, decode


@dataclass
class Table:
    """The cells of a file, the line on which each row begins, and how to write them back."""

    rows: list[list[str]]
    lines: list[int]
    separator: str
    newline: str
    codec: str
    all_quoted: bool

    def encode(self) -> bytes:
        text = io.StringIO()
        quoting: Any = csv.QUOTE_ALL if self.all_quoted else csv.QUOTE_MINIMAL
        csv.writer(
            text, delimiter=self.separator, lineterminator=self.newline, quoting=quoting
        ).writerows(self.rows)
        # Only Moodle's comments can hold a character that the file did not, and they are HTML.
        return text.getvalue().encode(self.codec, "xmlcharrefreplace")


def readings(path: Path) -> Iterator[Table]:
    """The file as each of the usual separators splits it. The caller knows which makes sense."""
    data = path.read_bytes()
    if data.startswith(b"PK\3\4"):
        raise ValueError("it is a workbook or an archive: save it as CSV")
    text, codec = decode(data)
    ending = re.search(r"\r\n|\r|\n", text)
    for separator in ",;\t|":
        reader = csv.reader(io.StringIO(text.rstrip("\0\x1a"), newline=""), delimiter=separator)
        rows, lines = [], [1]
        try:
            for row in reader:
                rows.append(row)
                lines.append(reader.line_num + 1)
        except csv.Error as error:
            raise ValueError(f"line {lines[-1]}: {error}") from None
        newline = ending[0] if ending else "\r\n"
        yield Table(rows, lines[:-1], separator, newline, codec, text.startswith('"'))


def read_number(cell: str) -> float | None:
    """A number that is not negative, with a decimal point or comma."""
    found = re.fullmatch(r"(\d+([.,]\d*)?|[.,]\d+)([eE][+-]\d\d)?", cell.strip())
    return float(found[0].replace(",", ".")) if found else None


def number(value: float | None) -> str:
    return "" if value is None else f"{value:.10g}"


def one_cell(text: str) -> str:
    """Students' text, as a cell that no spreadsheet takes for a formula."""
    # A spreadsheet set to semicolons would start a new cell, perhaps a formula, at each of these.
    return as_text(re.sub(r"[;\t\r\n]+(?=\s*[=+\-@])|[\x00-\x1f]", " ", text))
