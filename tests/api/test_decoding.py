import codecs

import pytest

import tertium
from tertium import translators
from tertium.model.source import Source
from tertium.translators.decoding import as_unicode, decode

TEXT = '(deffacts a\n  (name "Zoë €"))\n'


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_encodings_and_line_ends(encoding, mark, ending):
    assert decode((mark + TEXT.replace("\n", ending)).encode(encoding), "a").text == TEXT


def test_utf_32_and_a_dos_end_of_file():
    assert decode(TEXT.encode("utf-32"), "a").text == TEXT
    assert decode(TEXT.encode() + b"\x1a", "a").text == TEXT
    assert decode(b"", "a").text == ""


@pytest.mark.parametrize("page", ["cp1251", "cp1252", "shift_jis", "cp437"])
def test_a_legacy_code_page_is_kept(page):
    data = '(a "Привет é 日本")'.encode(page, "ignore")
    assert decode(data, "a").text.encode("utf-8", "surrogateescape") == data


def test_other_languages_read_windows_1252_and_say_so():
    source, (warning,) = as_unicode(decode("p.\nq('é€').".encode("cp1252"), "a.swsl"))
    assert source.text == "p.\nq('é€')."
    assert str(warning).startswith("a.swsl:2:4: warning: the file is not UTF-8")
    assert as_unicode(Source("a", "é")) == (Source("a", "é"), ())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PK\x03\x04\x14\x00\x00\x00\x08\x00" + bytes(range(256)), "binary file"),
        (codecs.BOM_UTF16_LE + b"(\x00a", "cut off at byte 4"),
    ],
)
def test_what_is_no_text_is_refused(data, message):
    with pytest.raises(tertium.InputError, match=message):
        decode(data, "a")


@pytest.mark.parametrize(
    ("name", "text", "language"),
    [
        ("A.CLP", "", "clips"),
        ("a.Swsl", "", "swsl"),
        ("a.jess", "", "jess"),
        ("run.bat", "(run)", "clips"),
        ("rules.txt", "; about (this)\n\n(defrule a =>)", "clips"),
        ("rules", "// about\n/* (this)\n */ p(a).", "swsl"),
    ],
)
def test_the_language_is_told_from_suffix_or_content(name, text, language):
    assert translators.detect(Source(name, text)).name == language


def test_an_unknown_language_names_the_way_out():
    with pytest.raises(tertium.InputError, match="--from"):
        translators.detect(Source("a.txt", "=== notes ==="))
    with pytest.raises(tertium.InputError, match="did you mean clips"):
        translators.named("clisp")


@pytest.mark.parametrize("row", translators.FORMATS.values(), ids=translators.FORMATS)
def test_every_function_that_a_row_names_exists(row):
    roles = ("reader", "writer", "library", "goal", "show", "show_rows")
    assert all(callable(row.function(role)) for role in roles if getattr(row, role))
