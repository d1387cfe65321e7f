"""Open files, tell their format from their content, and pool them."""

import os
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

import pandas as pd

from ..base.errors import InputError
from ..base.questions import asking, deferring, questions_in, refusal
from ..base.text import quoted
from . import stored_results
from .columns import key, quoted_names
from .content import Content, Source
from .dialects import RESULTS
from .formats import FORMATS, UNREAD
from .formats.data_frame import sheet_of_frame
from .options import ReadSettings
from .records import Records, pool
from .references import in_one_reference
from .sheet import distinct_names
from .sheet_to_records import interpret


def name_of(source: Source) -> str:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "input")
    return "standard input" if name == "-" else str(name).encode(errors="replace").decode()


def listed(sources: Source | Iterable[Source]) -> list[Source]:
    one = isinstance(sources, str | os.PathLike) or hasattr(sources, "read")
    given: list[Source] = [sources] if one else list(sources)  # type: ignore[arg-type, list-item]
    if isinstance(sources, pd.DataFrame) or not given:
        raise InputError("Give read one or more files. For a DataFrame, use ellcomb.from_frame.")
    return given


def names_of(sources: list[Source]) -> list[list[str]]:
    """The names by which an option may mean each file. The first is its label among the rows."""
    paths = [name_of(source) for source in sources]
    short = [Path(path).name for path in paths]
    labels = short if len(set(short)) == len(short) else distinct_names(paths)
    typed = ["-" if source == "-" else path for source, path in zip(sources, paths, strict=True)]
    return [[*dict.fromkeys(names)] for names in zip(labels, typed, short, strict=True)]


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Put the file's name before any refusal."""
    try:
        yield
    except InputError as error:
        named = [f"{name_of(source)}: {question}" for question in questions_in(error)]
        raise refusal(named) from error.__cause__


def format_of(content: Content, given: str | None) -> str:
    """Tell the format. Binary ones come first, since there is no text to be had from them."""
    for kind in (bytes, str):
        for signature, (name, way_on) in UNREAD.items():
            if isinstance(signature, kind) and content.matches(signature):
                raise InputError(f"It is {name}, which ellcomb does not read. {way_on}.")
        if given in FORMATS:
            return given
        for name, format in FORMATS.items():
            for pattern in (format.signature, format.among_binary):
                if isinstance(pattern, kind) and content.matches(pattern, format.in_comments):
                    return name
    return "csv"


@contextmanager
def with_library(format: str) -> Iterator[None]:
    """Explain it when the library that reads this format is absent, or fails."""
    try:
        yield
    except Exception as error:  # another library fails on a damaged file in a dozen ways
        if not (extra := FORMATS[format].extra) or isinstance(error, InputError | MemoryError):
            raise
        cause = f"It is no {format} file that can be read ({quoted(error)}). Write it again."
        lack = f"Reading {format} needs another package: pip install 'ellcomb[{extra}]'."
        raise InputError(lack if isinstance(error, ImportError) else cause) from error


def _read_file(source: Source, label: str, options: ReadSettings, unit: str | None) -> Records:
    content = Content(source, options.encoding)
    options = stored_results.settings_for_file(options, content.data)
    content.encoding = options.encoding
    with with_library(format := format_of(content, options.format)):
        module = import_module(f".formats.{FORMATS[format].module}", __package__)
        sheet = stored_results.read_groups(content.data) or module.read(content, options)
    if sheet.table.empty:
        raise InputError("It holds no rows of data. Give a file of fixes.")
    return interpret(sheet, options, label, format, unit)


def _refuse_repeats(sources: list[Source]) -> None:
    seen: dict[Hashable, Source] = {}
    for source in sources:
        identity: Hashable = "-" if source == "-" else id(source)
        if isinstance(source, str | os.PathLike) and os.path.exists(source):
            facts = os.stat(source)
            identity = (facts.st_dev, facts.st_ino or os.path.realpath(source))
        if identity in seen:
            raise InputError(
                f"{name_of(source)} is the same file as {name_of(seen[identity])}, so its fixes "
                "would count twice. Give it once."
            )
        seen[identity] = source


def _with_rows(records: Records, options: ReadSettings) -> Records:
    if options.where and not len(records):
        absent = "".join(f" {note}" for note in records.notes if note.code == "value_absent")
        raise InputError(f"No row has {quoted_names(options.where)}.{absent} Change `where`.")
    return records


def read_records(sources: Source | Iterable[Source], options: ReadSettings) -> Records:
    """Every row of the sources. Faulty uncertainties are left for the caller to judge."""
    _refuse_repeats(given := listed(sources))
    aliases, choices, parts = names_of(given), options.choices(), list[Records]()
    labels = [label for label, *_ in aliases]
    for file in {file for file, *_ in choices if file}.difference(*aliases):
        raise InputError(f"`columns` names the file {quoted(file)}. Try {quoted_names(labels)}.")
    with asking([]) as questions:
        for source, names in zip(given, aliases, strict=True):
            with deferring(questions), naming(source):
                own = options.for_file(names, is_one_of_several=len(given) > 1)
                parts.append(_read_file(source, names[0], own, parts[0].unit if parts else None))
    records = pool(dict(zip(labels, in_one_reference(parts), strict=True)))
    is_stored = all(account.dialect == RESULTS.name for account in records.files)
    for *_, name in () if is_stored else choices:
        if key(name) not in map(key, records.table.columns):
            raise InputError(f"`columns` names {quoted(name)}, which no file has. Check it.")
    return _with_rows(records, options)


def frame_records(frame: pd.DataFrame, options: ReadSettings, is_part: bool = False) -> Records:
    """Read a DataFrame, which may be only one partition of a larger table (`is_part`)."""
    options.refuse_other_files([])
    if any(kind.__module__ == "astropy.table.table" for kind in type(frame).__mro__):
        from .formats.astropy_tables import as_frame

        frame = as_frame(frame)
    if not isinstance(frame, pd.DataFrame):
        kind = f"{type(frame).__module__.partition('.')[0]} {type(frame).__name__}"
        kind = kind.removeprefix("builtins ")
        remedy = "call its compute()" if hasattr(frame, "compute") else "use ellcomb.read"
        raise InputError(f"The table is a {kind}. Give a pandas DataFrame, or {remedy}.")
    sheet = sheet_of_frame(frame, options)
    sheet.is_part = is_part
    (records,) = in_one_reference([interpret(sheet, options, None, "DataFrame")])
    return records if is_part else _with_rows(records, options)
