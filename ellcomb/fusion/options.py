"""The options that every method takes. A method's own are in its row of `METHODS`."""

from typing import Any

from ..core.checks import check_number
from ..core.errors import InputError
from ..core.options import Option, listed, number_or_text, switch, table_of_options
from .methods import EXACT, METHODS, Method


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
    switch("unit_free", "Give the same result in any units or coordinates, as a track needs."),
    EXACT,
    Option(
        "labels",
        "The inputs' names, for notes, plots and contributions: one each, or a table's column.",
        "author",
    ),
    Option(
        "design",
        "Matrices, where each y[i] measures design[i] @ x. The entries of y, cov and design may "
        "then differ in size, and there is no batch.",
        parse=None,
    ),
)
COMBINING = COMMON | table_of_options(*(own for row in METHODS.values() for own in row.options))


def choose_method(problem: Any, options: dict[str, Any]) -> Method:
    """The method's row, once it is known to take this problem and these options."""
    name, (n, k) = options.setdefault("method", "conservative"), problem.shape[-2:]
    method = METHODS[name]
    for option in (each for each in options if each not in COMMON):
        if COMBINING[option] not in method.options:
            users = " or ".join(x for x, row in METHODS.items() if COMBINING[option] in row.options)
            raise InputError(
                f"The method {name} does not use `{option}`. Leave it out, or use the method "
                f"{users}."
            )
    if "design" in options and not method.with_design:
        users = ", ".join(other for other, row in METHODS.items() if row.with_design)
        raise InputError(f"The method {name} does not take `design`. Use one of: {users}.")
    # combine_components has said what is shared in other words.
    missing = [each for each in method.required if each not in options]
    if missing and problem.independent is None:
        raise InputError(f"The method {name} needs {listed(missing)}. Give it, or choose another.")
    if n > (most := method.most_inputs(k, "design" in options)):
        others = "ci or convolve" if "design" in options else "max_entropy or conservative"
        raise InputError(
            f"The method {name} takes at most {most} such measurements; there are {n}. Use the "
            f"method {others}, or combine fewer at a time."
        )
    if "unit_free" in options and (options.get("floor") or options.get("criterion") == "trace"):
        option = "`floor`" if options.get("floor") else "`criterion='trace'`"
        raise InputError(f"{option} needs one unit on every axis. Leave it or `unit_free` out.")
    return method
