"""What a user can say about how to read a file."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import fspath
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeAlias, TypedDict, TypeVar

from ..base.checks import check_positive, one_confidence
from ..base.errors import InputError
from ..base.options import Option, Values, number_or_text, options_in
from ..base.text import quoted
from . import formats
from .columns import OF_AN_ERROR, SHARED, SPELLINGS, Level, key, quoted_names, role_of

if TYPE_CHECKING:
    from pyproj import CRS

FORMATS = (*formats.FORMATS, "argos")
EVERY_FILE = ""  # Among the values for single files, this key holds the one for all the others.
NEXT_PAIR = r",(?=[^,=]*=)"  # In `columns`, only a comma before a role counts: names may hold one.
Value = TypeVar("Value")
PerFile: TypeAlias = Value | Mapping[str, Value] | None


def _text(place: str, value: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{place} is {value!r}. Give text.")
    return value


def _texts(place: str, value: str | list[str] | tuple[str, ...]) -> tuple[str, ...]:
    return tuple(
        _text(place, each) for each in (value if isinstance(value, list | tuple) else [value])
    )


def sigma_and_column(value: float | str | None, place: str = "") -> tuple[float, str | None]:
    """The number 30 as (30, None), and "3*hdop" as (3, "hdop")."""
    parts = map(number_or_text, re.split("[*×]", value)) if isinstance(value, str) else [value]
    size, *names = sorted(parts, key=lambda part: isinstance(part, str))
    if isinstance(size, str) or len(names) > 1 or not all(isinstance(name, str) for name in names):
        raise InputError(f"{place} is {value!r}. Give a number, or a multiple such as '3*hdop'.")
    return check_positive(place, size), next((str(name).strip() for name in names), None)


def _assumed(place: str, value: float | str) -> float | str:
    sigma_and_column(value, place)
    return value


_option = partial(Option, per_file=True)


class ReadOptions(TypedDict, total=False):
    """The options of `read`, as editors show them."""

    columns: Annotated[
        Mapping[str, str | Mapping[str, str]] | str | None,
        _option("Other names for columns, as ROLE=NAME.", "lat=Breite,lon=Länge"),
    ]
    ignore: Annotated[
        PerFile[str | Sequence[str]],
        _option("Columns that only look as if they mattered.", "theta,zone", _texts, repeats=True),
    ]
    input_confidence: Annotated[
        PerFile[float | str],
        _option("The level of the input's ellipses, if it states none.", "0.9", one_confidence),
    ]
    input_sigma: Annotated[
        PerFile[float], _option("That level in standard deviations.", "1", check_positive, float)
    ]
    where: Annotated[
        PerFile[str | Sequence[str]],
        _option("Read only the rows that pass a comparison.", "quality == 1", _texts, repeats=True),
    ]
    dims: Annotated[
        PerFile[Literal[2, 3]],
        _option("3 combines heights or depths too, and 2 leaves z out.", parse=int, choices=(2, 3)),
    ]
    crs: Annotated[
        "PerFile[str | int | CRS]", _option("The grid or datum of the positions.", "EPSG:3067")
    ]
    errors_on: Annotated[
        PerFile[Literal["ground", "grid"]],
        _option(
            "Whether errors are true ones, or along a grid's axes and at its scale.",
            choices=("ground", "grid"),
        ),
    ]
    error_unit: Annotated[
        PerFile[str], _option("The unit of the errors, if none is stated.", "km", _text)
    ]
    assume_sigma: Annotated[
        PerFile[float | str],
        _option(
            "A sigma for the rows that have none: metres, or a multiple of a column.",
            "3*hdop",
            _assumed,
        ),
    ]
    format: Annotated[
        PerFile[str],
        _option("The format, where the content misleads.", "csv", parse=str.lower, choices=FORMATS),
    ]
    decimal: Annotated[
        PerFile[Literal[".", ","]],
        _option("The decimal mark, where 1,234 could be read either way.", ",", choices=(".", ",")),
    ]
    date_order: Annotated[
        PerFile[Literal["dmy", "mdy", "ymd"]],
        _option("The order in dates such as 06/05/2024.", "dmy", choices=("dmy", "mdy", "ymd")),
    ]
    encoding: Annotated[PerFile[str], _option("The encoding of a text file.", "cp1251")]
    sheet: Annotated[
        PerFile[str], _option("The sheet, layer or table, in a file that has several.", "Sheet2")
    ]


READING = options_in(ReadOptions)


def _pairs(columns: Mapping[str, str] | str | None) -> list[tuple[str, str]]:
    """The option `columns` as pairs of a role, perhaps after its file, and a name."""
    if isinstance(columns, str):
        return [pair.partition("=")[::2] for pair in re.split(NEXT_PAIR, columns) if pair]
    return list((columns or {}).items())


def _by_file(name: str, value: Any) -> Mapping[str, Any]:
    """An option's value for each file. A dict of `columns` may have roles as its keys as well."""
    if not isinstance(value, Mapping):
        return {EVERY_FILE: value}
    if name != "columns":
        return value
    roles = {
        given: column
        for given, column in value.items()
        if isinstance(given, str) and _role(given.rpartition(":")[2].strip())
        if given != EVERY_FILE and not isinstance(column, Mapping)
    }
    others = {given: own for given, own in value.items() if given not in roles}
    for given, own in others.items():
        if not (isinstance(own, Mapping) or "=" in str(own)):
            roles[given] = own  # `choices` will explain that this is no role.
    return {EVERY_FILE: roles} | {given: own for given, own in others.items() if given not in roles}


def _role(word: str) -> str | None:
    if word.startswith(SHARED) and (twin := _role(word.removeprefix(SHARED))):
        return SHARED + twin if twin.startswith(OF_AN_ERROR) else None
    return word if word in SPELLINGS else role_of(word)


@dataclass(frozen=True)
class ReadSettings:
    """The same options, once they have been checked."""

    format: str | None = None
    columns: Mapping[str, str] | str | None = None
    dims: int | None = None
    input_confidence: float | None = None
    input_sigma: float | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    where: tuple[str, ...] | None = None
    assume_sigma: float | str | None = None
    error_unit: str | None = None
    crs: str | int | None = None
    errors_on: str | None = None
    ignore: tuple[str, ...] | None = None
    of_files: Mapping[str, Values] | None = None  # These are for one file each.
    file: str | None = None  # This file is being read, where each may have options of its own.

    @classmethod
    def of(cls, values: Values) -> Self:
        """The settings for checked options, any of which may have a value for each file."""
        of_files: dict[str, Values] = {}
        for name, value in values.items():
            for file, own in _by_file(name, value).items():
                of_files.setdefault(fspath(file), {})[name] = own
        return cls(**of_files.pop(EVERY_FILE, {}), of_files=of_files or None)

    def __post_init__(self) -> None:
        if self.input_confidence and self.input_sigma:
            raise InputError("Give `input_confidence` or `input_sigma`, and not both.")

    @property
    def level(self) -> Level | None:
        sigmas, confidence = self.input_sigma, self.input_confidence
        return Level(sigmas=sigmas or 1, confidence=confidence) if sigmas or confidence else None

    def refuse_other_files(self, names: Sequence[str]) -> None:
        """Refuse an option for a file that is not among those with these names."""
        for file, values in (self.of_files or {}).items():
            if file not in names:
                remedy = f"Try {quoted_names(dict.fromkeys(names))}." if names else "None is read."
                raise InputError(f"`{next(iter(values))}` names the file {quoted(file)}. {remedy}")

    def for_file(self, names: Sequence[str], is_one_of_several: bool) -> Self:
        """The settings for the file that goes by these names, of which messages use the first."""
        own = {
            option: value
            for name in names
            for option, value in (self.of_files or {}).get(name, {}).items()
        }
        prefixes = {file for file, *_ in self.choices() if file}
        if not (is_one_of_several or self.of_files or prefixes):
            return self
        file = next((name for name in names if name in prefixes), names[0])
        if own.keys() & {"input_confidence", "input_sigma"}:
            own = {"input_confidence": None, "input_sigma": None} | own
        for option in own.keys() & {"where", "ignore"}:
            own[option] = (*(getattr(self, option) or ()), *own[option])
        if "columns" in own:
            prefixed = {f"{file}:{role}": name for role, name in _pairs(own["columns"])}
            own["columns"] = dict(_pairs(self.columns)) | prefixed
        return replace(self, **own, of_files=None, file=file)

    def ignored_among(self, names: Sequence[str]) -> list[str]:
        """The columns that `ignore` names. One that a file lacks may be meant for another."""
        given = self.ignore or ()
        wanted = {part for text in given for part in (text, *text.split(","))}
        keys = {key(part) for part in wanted - {*names}}
        return [name for name in names if name in wanted or key(name) in keys]

    def spelled(self, name: str, value: str | float) -> str:
        """An option with its value, as a message advises it for this file alone."""
        given = {self.file: value} if self.file else value
        return f"`{name}={given!r}`"

    def choices(self) -> dict[tuple[str, str, str], str]:
        """Each pair in `columns` as its file, role and name, with the text that gives it."""
        found = {}
        for given, name in _pairs(self.columns):
            file, _, word = map(str.strip, given.rpartition(":"))
            if not (role := _role(word)) or not str(name).strip():
                raise InputError(
                    f"`columns` has {quoted(given)}. Write ROLE=NAME, such as lat=Breite, "
                    f"with roles from: {', '.join(SPELLINGS)}. Put {SHARED} before a role for "
                    "the shared part of an error."
                )
            found[file, role, str(name).strip()] = f"{given.strip()}={str(name).strip()}"
        return found

    def roles_among(self, names: Iterable[str]) -> dict[str, str]:
        """The user's roles. Each of several files takes its own, and those whose column it has."""
        own, keys, choices = self.file or "", set(map(key, names)), self.choices()
        if not own and (file := max((file for file, *_ in choices), default="")):
            raise InputError(f"`columns` names the file {quoted(file)}, but no file is read.")
        shared = {role: name for file, role, name in choices if not file and key(name) in keys}
        return shared | {role: name for file, role, name in choices if file == own}

    def columns_with(self, without: Iterable[str], more: Mapping[str, str]) -> str:
        """`columns` as text, with some of this file's roles left out and others added."""
        replaced = {(self.file or "", role) for role in (*without, *more)}
        kept = [text for choice, text in self.choices().items() if choice[:2] not in replaced]
        prefix = f"{self.file}:" if self.file else ""
        return ",".join([*kept, *(f"{prefix}{role}={name}" for role, name in more.items())])

    def advise(self, name: str, advice: str) -> str:
        """A further sentence on an option, unless the user has given that option."""
        return "" if getattr(self, name) else f" {advice}"
