"""From bytes to lines of text, and from a user's text to a message."""

import codecs
import re
from collections.abc import Iterator

from ..core.errors import InputError
from ..core.progress import track

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _likely_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if re.match(rb"([^\0]\0){4}", data):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[^\0]){4}", data) else "utf-8"


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, with "\\n" for every kind of line end, and a note if its encoding was guessed."""
    notes = []
    try:
        text = data.decode(encoding or _likely_encoding(data))
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise InputError(f"It cannot be read as {encoding}. Check --encoding.") from error
        # Bytes that Windows-1252 leaves out stay distinct, so that group names do too.
        text = data.decode("cp1252", errors="backslashreplace")
        notes.append(
            "The text is not UTF-8, so it was read as Windows-1252. "
            "If names look wrong, give --encoding."
        )
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # No-break spaces come from web pages, and NULs from fixed-width exports.
    text = text.replace("\xa0", " ").replace("\0", " ")
    return text.lstrip("\ufeff").rstrip("\x1a"), notes


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number, without holding them all at once."""
    lines = (match[0] for match in re.finditer(r"^.*", text, re.MULTILINE))
    return enumerate(track(lines, "Reading lines"), start=1)
