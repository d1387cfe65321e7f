"""A file's content, as bytes, as text or as lines: what every format is given."""

import math
import os
import re
import sys
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import IO

import pyarrow
from charset_normalizer import from_bytes

from ..base.errors import InputError
from ..base.progress import track
from . import limits

COMMENT = r"[ \t]*(#|%|//|!)"
_COMMENT_LINE = f"(?m)^{COMMENT}.*\n?"
_ENCODINGS = ["utf_8", "utf_16", "cp1252"]
Source = str | os.PathLike[str] | IO[bytes] | IO[str]


def load(source: Source) -> bytes:
    try:
        if source == "-":
            if sys.stdin is None:
                raise InputError("It is closed. Pipe a file in, or name one.")
            source = sys.stdin.buffer
        if isinstance(source, str | os.PathLike):
            limits.check_bytes(os.stat(source).st_size)
            with open(source, "rb") as file:
                return load(file)
        data = source.read(limits.MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"It cannot be opened: {error.strerror}. Check the path.") from error
    limits.check_bytes(len(data))
    return data.encode(errors="replace") if isinstance(data, str) else data


def _decoded(data: bytes, encoding: str | None) -> str:
    if encoding:
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError) as error:
            raise InputError(f"It is no {encoding} text. Check `encoding`.") from error
    # A table is no prose, so the library's `best` would often take a UTF-8 "σ" for "Ïƒ".
    if not (possible := from_bytes(data, cp_isolation=_ENCODINGS, threshold=math.inf)):
        raise InputError("It is no text in UTF-8, UTF-16 or Windows-1252. Give its `encoding`.")
    return str(min(possible, key=lambda text: text.encoding == "cp1252"))


def in_arrow_memory(data: bytes | memoryview) -> pyarrow.BufferReader:
    """A copy for pyarrow's readers.

    Their threads may let go of the input after Python has begun to exit. If Python owned that
    memory, they would then need the interpreter, and the process would abort.
    """
    copy = pyarrow.allocate_buffer(len(data))
    memoryview(copy).cast("B")[:] = data
    return pyarrow.BufferReader(copy)


class Content:
    def __init__(self, source: Source, encoding: str | None) -> None:
        self.data, self.encoding = load(source), encoding
        self.path = Path(source) if isinstance(source, str | os.PathLike) else None

    @cached_property
    def text(self) -> str:
        """The decoded content, with "\\n" for every kind of line end."""
        text = _decoded(self.data, self.encoding)
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        # No-break spaces come from web pages, and NULs from fixed-width exports.
        text = text.replace("\xa0", " ").replace("\0", " ").lstrip("\ufeff").rstrip("\x1a")
        if not text or text.isspace():
            raise InputError("It is empty. Give a file of fixes.")
        return text

    def utf8(self) -> bytes:
        """The text as bytes, with no copy where decoding changed nothing."""
        data = self.data
        same = len(self.text) == len(data) and data.isascii() and not (b"\r" in data or 0 in data)
        return data if same else self.text.encode()

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line with its number, without holding them all at once."""
        limits.check_lines(self.text)
        lines = (match[0] for match in re.finditer(r"^.*", self.text, re.MULTILINE))
        return enumerate(track(lines, "Reading lines"), start=1)

    @cached_property
    def _opening(self) -> str:
        """The text up to some way past its first comments."""
        first = re.search(rf"(?m)^(?!{COMMENT}|[ \t]*$)", self.text)
        return self.text[: (first.start() if first else 0) + 20_000]

    def matches(self, signature: bytes | str | None, in_comments: bool = False) -> bool:
        if isinstance(signature, str):
            text = self._opening if in_comments else re.sub(_COMMENT_LINE, "", self._opening)
            return bool(re.search(signature, text, re.MULTILINE))
        return bool(signature and re.match(signature, self.data, re.DOTALL))
