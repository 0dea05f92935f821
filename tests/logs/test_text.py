import pytest

from robolib._text import decode

WESTERN = "Größe;Winkel [°];“Café”\r\n1,5;2;São João\r\n"


@pytest.mark.parametrize(
    ("text", "codec"),
    [(WESTERN, c) for c in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")]
    + [
        (WESTERN, "cp1252"),
        ("t,bearing [°]\n" + "1,2\n" * 50_000, "cp1252"),
        ("Идентификатор,Полное имя,Оценка\nУчастник 1,Студент А,отлично\n", "cp1251"),
        ("識別子,氏名,評点\n参加者1,学生です,提出済みの課題\n", "cp932"),
        ("", "utf-8"),
    ],
    ids=lambda value: value[:9],
)
def test_text_comes_back_and_is_written_back_the_same(text, codec):
    data = text.encode(codec)
    read, found = decode(data)
    assert read == text
    assert read.encode(found) == data


def test_big_endian_mark_is_dropped():
    assert decode(b"\xfe\xff" + WESTERN.encode("utf-16-be"))[0] == WESTERN


@pytest.mark.parametrize("data", [b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "ab".encode("utf-16")[:-1]])
def test_other_bytes_are_refused(data):
    with pytest.raises(ValueError, match="text"):
        decode(data)
