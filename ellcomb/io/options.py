"""What a user can say about how to read a file."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..core.checks import check_number
from ..core.errors import InputError

FORMATS = ("csv", "tsv", "xlsx", "jsonl", "parquet", "argos", "rtklib", "nmea", "isf", "quakeml")
# A level over 1 and under this could be a percentage or a number of sigmas.
LEAST_PERCENTAGE = 10


def as_fraction(name: str, level: float | str) -> float:
    """A confidence typed as 0.95, 95 or "95%"."""
    try:
        number = float(str(level).strip().removesuffix("%"))
    except ValueError:
        number = 0
    if LEAST_PERCENTAGE <= number < 100:
        return float(f"{number}e-2")  # dividing would turn 68.3 into 0.6829999999999999
    if 0 < number < 1 and "%" not in str(level):
        return number
    raise InputError(f"{name} is {level!r}, which is no confidence. Write it as 0.95, 95 or 95%.")


def number_or_text(text: str) -> float | str:
    """A typed duration: a number in the times' own unit, or text such as "6h"."""
    try:
        return float(text)
    except ValueError:
        return text


@dataclass
class Options:
    """The options of `read`, which describes them."""

    format: str | None = None
    columns: Mapping[str, str] | str | None = None
    dims: int | None = None
    input_confidence: float | str | None = None
    input_sigma: float | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        choices: dict[str, tuple[Any, ...]] = {
            "format": FORMATS,
            "dims": (2, 3),
            "decimal": (".", ","),
            "date_order": ("dmy", "mdy", "ymd"),
        }
        for name, allowed in choices.items():
            if getattr(self, name) not in (None, *allowed):
                listed = ", ".join(map(repr, allowed))
                raise InputError(f"{name} is {getattr(self, name)!r}. Give one of {listed}.")
        if self.input_confidence is not None:
            if self.input_sigma is not None:
                raise InputError("Give --input-confidence or --input-sigma, and not both.")
            self.input_confidence = as_fraction("--input-confidence", self.input_confidence)
        if self.input_sigma is not None and check_number("--input-sigma", self.input_sigma) <= 0:
            raise InputError(f"--input-sigma is {self.input_sigma:g}. Give a number above zero.")


def split_options(options: dict[str, Any]) -> tuple[Options, dict[str, Any]]:
    """Those that say how to read, and the rest."""
    names = {field.name for field in fields(Options)}
    rest = {name: value for name, value in options.items() if name not in names}
    return Options(**{name: options[name] for name in options.keys() & names}), rest
