"""What a user can say about how to read a file."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, TypedDict

from ..base.checks import check_positive, one_confidence
from ..base.errors import InputError
from ..base.options import Option, number_or_text, options_in
from ..base.text import quoted
from . import formats
from .columns import SPELLINGS, Level, key, role_of

if TYPE_CHECKING:
    from pyproj import CRS

FORMATS = (*formats.FORMATS, "argos")


def _text(place: str, value: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{place} is {value!r}. Give text.")
    return value


def _texts(place: str, value: str | list[str] | tuple[str, ...]) -> tuple[str, ...]:
    return tuple(_text(place, v) for v in (value if isinstance(value, list | tuple) else [value]))


def sigma_and_column(value: float | str | None, place: str = "") -> tuple[float, str | None]:
    """The number 30 as (30, None), and "3*hdop" as (3, "hdop")."""
    parts = map(number_or_text, re.split("[*×]", value)) if isinstance(value, str) else [value]
    size, *names = sorted(parts, key=lambda part: isinstance(part, str))
    if isinstance(size, str) or len(names) > 1 or not all(isinstance(n, str) for n in names):
        raise InputError(f"{place} is {value!r}. Give a number, or a multiple such as '3*hdop'.")
    return check_positive(place, size), next((str(name).strip() for name in names), None)


def _assumed(place: str, value: float | str) -> float | str:
    sigma_and_column(value, place)
    return value


class ReadOptions(TypedDict, total=False):
    """The options of `read`, as editors show them."""

    columns: Annotated[
        Mapping[str, str] | str | None,
        Option("Other names for columns, as ROLE=NAME or FILE:ROLE=NAME.", "lat=Breite,lon=Länge"),
    ]
    input_confidence: Annotated[
        float | str | None,
        Option("The level of the input's ellipses, if it states none.", "0.9", one_confidence),
    ]
    input_sigma: Annotated[float | None, Option("Or that in sigmas.", "1", check_positive, float)]
    where: Annotated[
        str | Sequence[str] | None,
        Option("Read only the rows that pass a comparison.", "quality == 1", _texts, repeats=True),
    ]
    dims: Annotated[
        Literal[2, 3] | None,
        Option("3 combines heights or depths too, and 2 leaves z out.", parse=int, choices=(2, 3)),
    ]
    crs: Annotated["str | int | CRS | None", Option("The positions' grid or datum.", "EPSG:3067")]
    error_unit: Annotated[str | None, Option("The errors' unit, if none is stated.", "km", _text)]
    assume_sigma: Annotated[
        float | str | None,
        Option("A sigma for rows with none: metres, or a column's multiple.", "3*hdop", _assumed),
    ]
    format: Annotated[
        str | None,
        Option("The format, where the content misleads.", "csv", parse=str.lower, choices=FORMATS),
    ]
    decimal: Annotated[
        Literal[".", ","] | None,
        Option("The decimal mark, where 1,234 could be read either way.", ",", choices=(".", ",")),
    ]
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None,
        Option("The order in dates such as 06/05/2024.", "dmy", choices=("dmy", "mdy", "ymd")),
    ]
    encoding: Annotated[str | None, Option("The encoding of a text file.", "cp1251")]
    sheet: Annotated[str | None, Option("A workbook's sheet, or a map file's layer.", "Sheet2")]


READING = options_in(ReadOptions)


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
    file: str | None = None  # This file is being read, where each may have columns of its own.

    def __post_init__(self) -> None:
        if self.input_confidence and self.input_sigma:
            raise InputError("Give `input_confidence` or `input_sigma`, and not both.")

    @property
    def level(self) -> Level | None:
        sigmas, confidence = self.input_sigma, self.input_confidence
        return Level(sigmas=sigmas or 1, confidence=confidence) if sigmas or confidence else None

    def choices(self) -> dict[tuple[str, str, str], str]:
        """Each pair in `columns` as its file, role and name, with the text that gives it."""
        if isinstance(self.columns, str):
            # A comma starts a new pair only before a role, so that names may hold commas.
            pairs = [p.partition("=")[::2] for p in re.split(r",(?=[^,=]*=)", self.columns) if p]
        else:
            pairs = list((self.columns or {}).items())
        found = {}
        for given, name in pairs:
            file, _, word = map(str.strip, given.rpartition(":"))
            if not (role := word if word in SPELLINGS else role_of(word)) or not str(name).strip():
                form = f"ROLE=NAME, such as lat=Breite, with roles from: {', '.join(SPELLINGS)}"
                raise InputError(f"`columns` has {quoted(given)}. Write {form}.")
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
