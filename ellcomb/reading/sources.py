"""Open files, tell their format from their content, and pool them."""

import os
import sys
from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import IO, Any

import pandas as pd

from ..core.errors import InputError
from ..core.text import quoted
from . import limits
from .content import Content
from .formats import FORMATS
from .options import Options
from .records import Records, pool
from .sheet import Sheet, distinct_names
from .sheet_to_records import interpret

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

_UNREAD = {
    b"\x1f\x8b": "It is compressed with gzip. Unpack it first.",
    b"\xd0\xcf\x11\xe0": "It is an old or locked Excel workbook. Save it as xlsx or CSV.",
}


def _name(source: Source) -> str:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "input")
    return "standard input" if name == "-" else str(name).encode(errors="replace").decode()


def _load(source: Source) -> bytes:
    try:
        if source == "-":
            if sys.stdin is None:
                raise InputError("It is closed. Pipe a file in, or name one.")
            source = sys.stdin.buffer
        if isinstance(source, str | os.PathLike):
            limits.check_bytes(os.stat(source).st_size)
            with open(source, "rb") as file:
                return _load(file)
        data = source.read(limits.MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"It cannot be opened: {error.strerror}. Check the path.") from error
    limits.check_bytes(len(data))
    return data.encode(errors="replace") if isinstance(data, str) else data


def _parse(data: bytes, options: Options) -> Sheet:
    for signature, refusal in _UNREAD.items():
        if data.startswith(signature):
            raise InputError(refusal)
    content = Content(data, options.encoding)
    told = (name for name, each in FORMATS.items() if content.shows(each.telltale))
    name = options.format if options.format in FORMATS else next(told, "csv")
    module, _, extra = FORMATS[name]
    try:
        sheet: Sheet = import_module(f".formats.{module}", __package__).read(content, options)
    except Exception as error:  # another library fails on a damaged file in a dozen ways
        if not extra or isinstance(error, InputError | MemoryError):
            raise
        cause = f"It is no {name} file that can be read ({quoted(error)}). Write it again."
        lack = f"Reading {name} needs another package: pip install 'ellcomb[{extra}]'."
        raise InputError(lack if isinstance(error, ImportError) else cause) from error
    sheet.notes += content.notes
    return sheet


def read_records(sources: Source | Iterable[Source], options: Options) -> Records:
    """Every row of the sources. Faulty uncertainties are left for the caller to judge."""
    one = isinstance(sources, str | os.PathLike) or hasattr(sources, "read")
    listed: list[Any] = [sources] if one else list(sources)  # type: ignore[arg-type]
    if isinstance(sources, pd.DataFrame) or not listed:
        raise InputError("Give read one or more files. For a DataFrame, use ellcomb.from_frame.")
    names = [_name(source) for source in listed]
    if len(set(names)) < len(names) and all(isinstance(s, str | os.PathLike) for s in listed):
        twice = max(names, key=names.count)
        raise InputError(f"{twice} is given twice, so its fixes would count twice. Give it once.")
    short = [Path(name).name for name in names]
    files = []
    labels = short if len(set(short)) == len(short) else distinct_names(names)
    for source, name, label in zip(listed, names, labels, strict=True):
        try:
            sheet = _parse(_load(source), options)
            if sheet.table.empty:
                raise InputError("It holds no rows of data. Give a file of fixes.")
            files.append((label, interpret(sheet, options)))
        except InputError as error:
            raise InputError(f"{name}: {error}") from error.__cause__
    if len(files) > 1:
        return pool(files)
    label, records = files[0]
    if "file" in records.table:
        return records
    file = pd.Series(label, records.table.index, "category")
    return replace(records, table=records.table.assign(file=file))


def frame_records(frame: pd.DataFrame, options: Options) -> Records:
    if not isinstance(frame, pd.DataFrame):
        kind = type(frame).__name__
        raise InputError(f"The table is a {kind}. Give a pandas DataFrame, or use ellcomb.read.")
    table = frame.set_axis(distinct_names(frame.columns), axis="columns")
    if isinstance(table.index, pd.DatetimeIndex) and "time" not in table:
        table = table.assign(time=table.index)
    return interpret(Sheet(table, "row", typed=True), options)
