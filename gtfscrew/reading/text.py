"""This module decodes bytes to text, whatever program saved them."""

import codecs
import re
from typing import NamedTuple

from gtfscrew.errors import InputError

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp932",
    "gb18030",
    "cp949",
]


DAMAGED = "UTF-8 with its stray bytes replaced"


class Decoded(NamedTuple):
    text: str
    guessed: str = ""
    """This is the code page that was guessed, if the file does not name its encoding and is not Unicode."""


def wide_encoding(head: bytes) -> str | None:
    """Return the name of the encoding if these first bytes of a file are UTF-16 or UTF-32, and otherwise None."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    head = head[:400]
    if head.count(0) > len(head) // 4 and (0 not in head[0::2] or 0 not in head[1::2]):
        return "utf-16-le" if 0 in head[1::2] else "utf-16-be"
    return None


def decode(data: bytes, name: str, code_page: str = "") -> Decoded:
    """Decode a file. `code_page` is the guess made for related files, so that an id reads the same in all of them."""
    if encoding := wide_encoding(data):
        try:
            return Decoded(data.decode(encoding).lstrip("\ufeff"))
        except UnicodeDecodeError:
            raise InputError(f"{name} starts as {encoding.upper()} but is cut off or damaged. Save it again.") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or b"\0" in data[:4096].rstrip(b"\0"):
        raise InputError(f"{name} is a binary file, not text. Save it as plain text (UTF-8), or a table as .xlsx.")
    try:
        return Decoded(data.decode("utf-8").lstrip("\ufeff"))
    except UnicodeDecodeError:
        pass
    with_replacements = data.decode("utf-8", "replace").lstrip("\ufeff")
    if 2 * with_replacements.count("\ufffd") < len(with_replacements) - len(
        with_replacements.encode("ascii", "ignore")
    ):
        return Decoded(with_replacements, DAMAGED)
    code_page = code_page or guess_code_page(data)
    return Decoded(data.removeprefix(codecs.BOM_UTF8).decode(code_page, "backslashreplace"), code_page)


def guess_in_words(name: str, guessed: str) -> str:
    return f"{name} is not clean UTF-8, so it was read as {guessed}. If names look wrong, save it as UTF-8."


def guess_code_page(data: bytes) -> str:
    """Guess the code page of bytes that are not Unicode.

    The guess is Western European unless whole words are not ASCII, because on a few accents detectors guess worse than
    that.
    """
    words = [word for word in re.findall(rb"[A-Za-z\x80-\xff]+", data[:4_000_000]) if not word.isascii()][:2000]
    sample = b" ".join(words)
    if sum(byte > 127 for byte in sample) < len(sample) / 2 or len(sample) < 16:
        return _CODE_PAGES[0]
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else _CODE_PAGES[0]
