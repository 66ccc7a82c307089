"""This module decodes bytes to text, whatever program saved them."""

import codecs
import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress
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
_RARER_CODE_PAGES = ["cp1258", "cp874", "cp950", "mac_roman", "cp850", "cp852", "cp866", "iso8859_2"]
"""These are tried only against text that is known, because a guess among so many would often be wrong."""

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
    return Decoded(without_mark(data).decode(code_page, "backslashreplace"), code_page)


def guess_in_words(name: str, guessed: str) -> str:
    return f"{name} is not clean UTF-8, so it was read as {guessed}. If names look wrong, save it as UTF-8."


def code_page_of(data: bytes, known_text: Collection[str]) -> str:
    """Return the code page in which the bytes hold most of the known text, or "" if none does or they are UTF-8."""
    with suppress(UnicodeDecodeError):
        data.decode()
        return ""
    cells, known = _cells_beyond_ascii(data), "\n".join(known_text)
    found = {
        page: sum(byte > 127 for cell in cells & _cells_beyond_ascii(known.encode(page, "replace")) for byte in cell)
        for page in (*_CODE_PAGES, *_RARER_CODE_PAGES)
    }
    best = max(found, key=lambda page: found[page])
    return best if found[best] else ""


def _cells_beyond_ascii(data: bytes) -> set[bytes]:
    return {cell.strip() for cell in set(re.split(rb'[,;|"\t\r\n]', data)) if not cell.isascii()}


def may_be_garbled(original: str, cell: str) -> bool:
    """Return whether saving in a code page, or opening UTF-8 as one, could have turned `original` into `cell`.

    >>> [may_be_garbled("Łuka Née", cell) for cell in ("?uka Née", "Luka Nee", "Åuka NÃ©e", "Łuka Ray")]
    [True, True, True, False]
    """
    if original.isascii() or cell == original:
        return False
    if len(cell) == len(original) and all(
        one == other
        or (not one.isascii() and (other in "?\ufffd" or (other.isascii() and "LATIN" in unicodedata.name(one, ""))))
        for one, other in zip(original, cell, strict=True)
    ):
        return True
    return any(
        original.encode().decode(page, "ignore").strip() == re.sub("[\x80-\x9f\ufffd]", "", cell)
        for page in (*_CODE_PAGES, *_RARER_CODE_PAGES)
    )


def without_mark(data: bytes) -> bytes:
    """Return UTF-8 bytes without their byte-order mark, which says nothing about what a file holds."""
    return data.removeprefix(codecs.BOM_UTF8)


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
