"""Text from bytes, however an editor or a spreadsheet saved it."""

import codecs
import re

# UTF-32's little-endian mark begins with UTF-16's, so it has to be tried first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 1 << 16


def decode(data: bytes) -> tuple[str, str]:
    """Return the text, without a byte-order mark, and the codec that writes it back.

    Line endings are left alone. Marked UTF-16 and UTF-32 are written back marked, in the
    machine's byte order. Raises ``ValueError`` when the bytes are not text.
    """
    codec = unicode_codec(data)
    try:
        text = data.decode(codec)
    except UnicodeDecodeError as error:
        if codec != "utf-8":
            raise ValueError(f"damaged {codec} text at byte {error.start}") from error
        codec = _legacy_codec(data)
        text = data.decode(codec)
    if "\0" in text.rstrip("\0"):
        raise ValueError("not a text file")
    return text, codec


def unicode_codec(data: bytes) -> str:
    """Name the Unicode form that the first bytes point to; UTF-8 when they point to none."""
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return codec
    # Digits, separators and line ends leave a zero in one half of each UTF-16 unit.
    head = data[:_SAMPLE]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 10 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _legacy_codec(data: bytes) -> str:
    if b"\0" in data.rstrip(b"\0"):
        raise ValueError("not a text file")
    if _reads_as_western(data):
        return "cp1252"
    from charset_normalizer import from_bytes

    # Only lines with a high byte tell code pages apart; the rest would drown them.
    evidence = b"\n".join(line for line in data.splitlines() if not line.isascii())
    for match in from_bytes(evidence[:_SAMPLE].rpartition(b"\n")[0] or evidence):
        if not match.encoding.startswith("utf") and _round_trips(data, match.encoding):
            return match.encoding
    return "cp1252" if _round_trips(data, "cp1252") else "latin-1"


def _reads_as_western(data: bytes) -> bool:
    """Whether Windows-1252 gives lone accents and signs, as Western languages have.

    A few such bytes are too little for a statistical guess, and are by far the commonest case.
    """
    if not _round_trips(data, "cp1252"):
        return False
    text = data[: 16 * _SAMPLE].decode("cp1252")
    run = 0
    for before, char in zip(" " + text, text, strict=False):
        run = 0 if char.isascii() else run + 1
        # Cyrillic, Greek and CJK come out as runs; Central European letters as signs in words.
        if run > 2 or (before.isalpha() and char in "³¹¿¥£¯¼¾±¶"):
            return False
    return True


def _round_trips(data: bytes, codec: str) -> bool:
    try:
        return data.decode(codec).encode(codec) == data
    except UnicodeError:
        return False


def as_text(cell: str) -> str:
    """``cell``, marked if need be so that no spreadsheet takes it for a formula."""
    return f"'{cell}" if re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell
