"""Output files: never written over an input or a stranger's table."""

import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..base.errors import InputError
from .own_files import refuse_to_replace


def check_target(flag: str, path: Path, suffixes: tuple[str, ...], inputs: Iterable[str]) -> None:
    """Refuse a bad path before the work is done."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{flag} {path} has no known ending. Use {', '.join(suffixes)}.")
    if not os.path.isdir(path.parent):
        raise InputError(f"{flag} {path}: there is no folder {path.parent}. Make it first.")
    if os.path.exists(path) and not path.is_file():
        raise InputError(f"{flag} {path} is no ordinary file. Give another name.")
    for source in inputs:
        with suppress(OSError, AttributeError):  # A closed standard input is None.
            theirs = os.stat(sys.stdin.fileno() if source == "-" else source)
            if os.path.samestat(path.stat(), theirs):
                raise InputError(
                    f"{flag} {path} is also an input, and would be lost. Give another name."
                )
    try:
        refuse_to_replace(flag, path)
    except OSError as error:
        raise InputError(
            f"{flag} {path} exists and cannot be read: {error.strerror}. Give another name."
        ) from None
