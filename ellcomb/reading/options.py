"""What a user can say about how to read a file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ..core.checks import check_positive, one_confidence
from ..core.errors import InputError
from ..core.options import Option, checked, number_or_text
from . import formats

FORMATS = (*formats.FORMATS, "argos")


def _option(help: str, example: str, **rest: Any) -> Any:
    return field(default=None, metadata={"help": help, "example": example, **rest})


def _text(place: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{place} is {value!r}. Give text.")
    return value


def _texts(place: str, value: Any) -> tuple[str, ...]:
    return tuple(_text(place, v) for v in (value if isinstance(value, list | tuple) else [value]))


def sigma_and_column(value: Any, place: str = "") -> tuple[float, str | None]:
    """30 as (30, None), and "3*hdop" as (3, "hdop")."""
    parts = map(number_or_text, re.split("[*×]", value)) if isinstance(value, str) else [value]
    size, *names = sorted(parts, key=lambda part: isinstance(part, str))
    if isinstance(size, str) or len(names) > 1 or not all(isinstance(n, str) for n in names):
        raise InputError(f"{place} is {value!r}. Give a number, or a multiple such as '3*hdop'.")
    return check_positive(place, size), next((str(name).strip() for name in names), None)


def _assumed(place: str, value: Any) -> Any:
    sigma_and_column(value, place)
    return value


@dataclass(frozen=True)
class Options:
    format: str | None = _option(
        "The format, where the content misleads.", "csv", choices=FORMATS, parse=str.lower
    )
    columns: Mapping[str, str] | str | None = _option(
        "Other names for columns, as ROLE=NAME.", "lat=Breite,lon=Länge"
    )
    dims: int | None = _option(
        "3 combines heights too, and 2 leaves z out.", "3", choices=(2, 3), parse=int
    )
    input_confidence: float | None = _option(
        "The level of the input's ellipses, if it states none.", "0.9", check=one_confidence
    )
    input_sigma: float | None = _option(
        "That level in standard deviations.", "1", check=check_positive, parse=float
    )
    decimal: str | None = _option(
        "The decimal mark, where 1,234 could be read either way.", ",", choices=(".", ",")
    )
    date_order: str | None = _option(
        "The order in dates such as 06/05/2024.", "dmy", choices=("dmy", "mdy", "ymd")
    )
    encoding: str | None = _option("The encoding of a text file.", "cp1251")
    sheet: str | None = _option("The sheet of a workbook, or the layer of a map file.", "Sheet2")
    where: tuple[str, ...] | None = _option(
        "Read only the rows for which a comparison holds.",
        "quality == 1",
        check=_texts,
        repeats=True,
    )
    assume_sigma: float | str | None = _option(
        "The standard deviation along each axis for rows that state no uncertainty: metres on "
        "the Earth, or a multiple of a column.",
        "3*hdop",
        check=_assumed,
    )
    error_unit: str | None = _option(
        "The unit of the errors, where the header states none.", "km", check=_text
    )
    crs: str | int | None = _option("The grid or datum that the positions are on.", "EPSG:3067")

    def __post_init__(self) -> None:
        if self.input_confidence and self.input_sigma:
            raise InputError("Give `input_confidence` or `input_sigma`, and not both.")

    def advise(self, name: str, advice: str) -> str:
        """A further sentence on an option, unless the user has given that option."""
        return "" if getattr(self, name) else f" {advice}"


READING = {each.name: Option(each.name, **each.metadata) for each in fields(Options)}


def reading_options(given: Mapping[str, Any]) -> Options:
    return Options(**checked(given, READING))


def split_options(options: dict[str, Any]) -> tuple[Options, dict[str, Any]]:
    """Those that say how to read, and the rest."""
    rest = {name: value for name, value in options.items() if name not in READING}
    return reading_options({name: options[name] for name in options.keys() & READING}), rest
