"""Bytes become the text that was typed, or a refusal that says why."""

import pytest

from lbbd_core import InputError
from lbbd_core.files import read_bytes, read_text


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "f").write_bytes(data)
        return tmp_path / "f"

    return save


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_unicode_form_gives_the_same_text(saved, encoding, mark):
    assert read_text(saved(f"{mark}a: Łódź\r\nb: 東京\r".encode(encoding))) == "a: Łódź\nb: 東京\n"


@pytest.mark.parametrize("text", ["Köln", "São João", "Größe", "Évry à Œuilly", "€180", "Açúcar"])
def test_western_words_in_windows_1252_are_read(saved, text):
    assert read_text(saved(f"name\n{text}".encode("cp1252"))) == f"name\n{text}"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Москва", "cp1251"),
        ("Уфа", "cp1251"),
        ("Łódź", "cp1250"),
        ("Αθήνα", "cp1253"),
        ("Muğla", "cp1254"),
        ("東京", "cp932"),
        ("北京", "gbk"),
        ("Köln", "cp850"),
        ("Orléans", "mac_roman"),
    ],
)
def test_another_code_page_is_refused_until_it_is_named(saved, text, encoding):
    path = saved(f"name\n{text}".encode(encoding))
    with pytest.raises(InputError, match=r"line 2: .*ambiguous"):
        read_text(path)
    assert read_text(path, encoding) == f"name\n{text}"


def test_padding_at_the_end_is_dropped(saved):
    assert read_text(saved(b"1 2\r\n\x1a\0\0")) == "1 2\n"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (b"a: 1\nb\0c", "line 2: the control character U.0000"),
        (b"PK\x03\x04abc", "binary"),
        ("a\nb".encode("utf-16")[:-1], "line 2: .*not valid UTF-16"),
        ("Köln Zürich Genève\n".encode() + b"\xff", "line 2: .*not valid UTF-8"),
    ],
)
def test_what_is_not_text_is_refused(saved, data, message):
    with pytest.raises(InputError, match=message):
        read_text(saved(data))


def test_a_missing_file_and_a_folder_are_told_apart(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "none")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


def test_the_size_limit_is_exact(saved):
    assert read_bytes(saved(b"12345"), limit=5) == b"12345"
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(saved(b"123456"), limit=5)
