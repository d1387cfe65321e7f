"""Open files, tell their format from their content, and pool them."""

import os
import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import pandas as pd

from ..core.errors import InputError
from . import limits
from .formats import delimited, isf, json_lines, nmea, parquet, quakeml, rtklib, xlsx
from .interpreting import interpret
from .options import Options
from .records import Records, pool
from .sheet import Sheet, distinct_names
from .text import decode

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

_BINARY = {"xlsx": (b"PK\x03\x04", xlsx), "parquet": (b"PAR1", parquet)}
_TEXT = {"jsonl": json_lines, "quakeml": quakeml, "rtklib": rtklib, "isf": isf, "nmea": nmea}
_UNREAD = {
    b"\x1f\x8b": "It is compressed with gzip. Unpack it first.",
    b"\xd0\xcf\x11\xe0": "It is an old or locked Excel workbook. Save it as xlsx or CSV.",
}
_CHARACTERS_TO_RECOGNISE = 20_000


def _name(source: Source) -> str:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "input")
    return "standard input" if name == "-" else str(name).encode(errors="replace").decode()


def _load(source: Source) -> bytes:
    try:
        if source == "-":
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
    for name, (signature, module) in _BINARY.items():
        if options.format == name or (options.format in (None, "argos") and data[:4] == signature):
            return module.read(data, options)
    for signature, refusal in _UNREAD.items():
        if data.startswith(signature):
            raise InputError(refusal)
    text, notes = decode(data, options.encoding)
    if not text or text.isspace():
        raise InputError("It is empty. Give a file of fixes.")
    start = text[:_CHARACTERS_TO_RECOGNISE]
    recognised = (name for name, module in _TEXT.items() if module.recognises(start))
    reader = _TEXT.get(options.format or next(recognised, "csv"))
    unchanged = len(text) == len(data) and data.isascii() and not (b"\r" in data or b"\0" in data)
    sheet: Sheet = (
        reader.read(text, options)
        if reader
        else delimited.read(text, options, data if unchanged else None)
    )
    if reader is not nmea:  # receivers mix binary messages in, and those are no text at all
        sheet.notes += notes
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
    for source, name, label in zip(
        listed,
        names,
        short if len(set(short)) == len(short) else distinct_names(names),
        strict=True,
    ):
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
    return replace(
        records, table=records.table.assign(file=pd.Series(label, records.table.index, "category"))
    )


def frame_records(frame: pd.DataFrame, options: Options) -> Records:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"The table is a {type(frame).__name__}. Give a pandas DataFrame, or use ellcomb.read "
            "for a file."
        )
    table = frame.set_axis(distinct_names(frame.columns), axis="columns")
    if isinstance(table.index, pd.DatetimeIndex) and "time" not in table:
        table = table.assign(time=table.index)
    return interpret(Sheet(table, "row", typed=True), options)
