"""The options that every method takes. A method's own are in its row of `METHODS`."""

from typing import Any

from ..core.checks import check_number
from ..core.errors import InputError
from ..core.options import Option, number_or_text, switch, table_of_options
from .methods import EXACT, METHODS


def _check_floor(place: str, value: Any) -> float | str:
    if isinstance(value, str):
        if value == "scatter":
            return value
    elif 0 <= (floor := check_number(place, value)) < 1e49:
        return floor
    raise InputError(f"{place} is {value!r}. Give a standard deviation, or 'scatter'.")


def _check_calibration(place: str, value: Any) -> Any:
    from .calibration import check_calibration

    return check_calibration(place, value)


COMMON = table_of_options(
    Option(
        "method", "How to combine.", "max_entropy", default="conservative", choices=tuple(METHODS)
    ),
    switch("robust", "Leave outliers out."),
    switch("widen", "Enlarge the result if the inputs scatter more than they claim."),
    Option(
        "floor",
        "A standard deviation that every input left out, in the positions' unit; or 'scatter' for "
        "the least one that explains their scatter.",
        "250",
        _check_floor,
        number_or_text,
    ),
    Option("calibration", "What calibrate found, or its file.", "cal.json", _check_calibration),
    EXACT,
    Option("labels", "The inputs' names, for notes: one each, or a table's column.", "author"),
    Option(
        "design",
        "Matrices, where each y[i] measures design[i] @ x. The entries of y, cov and design may "
        "then differ in size, and there is no batch.",
        parse=None,
    ),
)
COMBINING = COMMON | table_of_options(*(own for row in METHODS.values() for own in row.options))
