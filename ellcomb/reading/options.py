"""What a user can say about how to read a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ..core.checks import check_positive, one_confidence
from ..core.errors import InputError
from ..core.options import Option, checked
from . import formats

FORMATS = (*formats.FORMATS, "argos")


def _option(help: str, example: str, **rest: Any) -> Any:
    return field(default=None, metadata={"help": help, "example": example, **rest})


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
    sheet: str | None = _option("The sheet of a workbook.", "Sheet2")

    def __post_init__(self) -> None:
        if self.input_confidence and self.input_sigma:
            raise InputError("Give `input_confidence` or `input_sigma`, and not both.")


READING = {each.name: Option(each.name, **each.metadata) for each in fields(Options)}


def reading_options(given: Mapping[str, Any]) -> Options:
    return Options(**checked(given, READING))


def split_options(options: dict[str, Any]) -> tuple[Options, dict[str, Any]]:
    """Those that say how to read, and the rest."""
    rest = {name: value for name, value in options.items() if name not in READING}
    return reading_options({name: options[name] for name in options.keys() & READING}), rest
