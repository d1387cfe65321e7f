"""The options of `combine`, as editors show them, and their way into `Settings`."""

import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Annotated, Literal, TypedDict

import numpy as np

from ..base.checks import as_floats, check_coefficients, check_fraction, check_number
from ..base.correlations import CorrelationLike, Statement, statements_of
from ..base.errors import InputError
from ..base.options import (
    Option,
    Values,
    choice_of_two,
    in_ticks,
    number_or_text,
    numbers,
    only,
    options_in,
    switch,
)
from ..base.text import quoted
from ..base.times import Duration
from .calibration import Calibration
from .method_names import DEFAULT_METHOD, MethodName
from .methods import METHODS, lacking
from .settings import Criterion, Matrices, PerInput, Settings


def _check_floor(place: str, value: float | str) -> float | str:
    if isinstance(value, str):
        if value == "scatter":
            return value
    elif 0 <= (floor := check_number(place, value)) < 1e49:
        return floor
    raise InputError(f"{place} is {value!r}. Give a standard deviation, or 'scatter'.")


def _check_angles(place: str, value: Sequence[int]) -> tuple[int, ...]:
    axes = np.ravel(as_floats(place, value))
    if not (np.abs(axes) < 1e9).all() or (axes % 1).any():
        raise InputError(f"{place} is {value!r}. Give the numbers of axes, such as [2].")
    return tuple(axes.astype(int).tolist())


def _fraction(help: str) -> Option:
    return Option(help, "0.4", check_fraction, float)


def _check_r(place: str, value: float) -> float:
    return check_number(place, check_coefficients(place, value))


def _check_correlation(place: str, value: CorrelationLike | PathLike[str]) -> tuple[Statement, ...]:
    is_file = isinstance(value, str) and not re.fullmatch(r"[-−+\d.,:eE ]*", value)
    if isinstance(value, PathLike) or is_file:
        from ..reading.correlation_file import read_statements

        if not Path(str(value)).expanduser().exists():
            raise InputError(
                f"{place} is {quoted(value)}, and there is no such file. Give a number, a range "
                "such as 0:0.5, or a file of first, second, low, high."
            )
        return read_statements(Path(str(value)).expanduser())
    return statements_of(place, value)


def _check_calibration(place: str, value: Calibration | str | PathLike[str]) -> Calibration:
    if isinstance(value, str | PathLike):
        return Calibration.load(value)
    if not isinstance(value, Calibration):
        raise InputError(f"{place} is a {type(value).__name__}. Give a Calibration, or its path.")
    return value


class MethodChoice(TypedDict, total=False):
    method: Annotated[
        MethodName,
        Option("How to combine.", "max_entropy", default=DEFAULT_METHOD, choices=tuple(METHODS)),
    ]


class BasicOptions(TypedDict, total=False):
    """These work with every method, whatever the units of the axes."""

    robust: Annotated[bool, switch("Leave outliers out.")]
    widen: Annotated[
        bool | None,
        choice_of_two(
            "Enlarge the result in full if the inputs scatter more than they claim, or never. "
            "Unless told, bounded does so by degrees, and doubts an input that the others refute."
        ),
    ]
    exact: Annotated[bool, switch("Never sample pairs, however many inputs there are.")]
    labels: Annotated["PerInput | None", Option("The column that names the inputs.", "author")]


class CommonOptions(BasicOptions, total=False):
    """These work with every method."""

    floor: Annotated[
        float | Literal["scatter"] | None,
        Option(
            "A standard deviation that every input left out, in the positions' unit; or 'scatter' "
            "for the least one that explains their scatter. Unless told, bounded learns one from "
            "a table's groups, which 0 forbids.",
            "250",
            _check_floor,
            number_or_text,
        ),
    ]
    calibration: Annotated[
        Calibration | str | PathLike[str] | None,
        Option("The file of what calibrate found.", "cal.json", _check_calibration),
    ]
    unit_free: Annotated[bool, switch("Give the same result in any units, as a track needs.")]
    angles: Annotated[
        Sequence[int] | None,
        Option("The axes that are angles, and wrap, counted from 0.", "2", _check_angles, numbers),
    ]


class MethodOptions(TypedDict, total=False):
    """These work with the methods whose rows in `METHODS` name them."""

    correlation: Annotated[
        CorrelationLike | PathLike[str] | None,
        Option(
            "What is known of the correlations: a coefficient or a range for every pair, or a "
            "file with the columns first, second, low and high.",
            "0:0.5",
            _check_correlation,
        ),
    ]
    shared_fraction: Annotated[float | None, _fraction("The part of each variance that is shared.")]
    lasting_fraction: Annotated[float | None, _fraction("A further shared part, that never fades.")]
    instrument: Annotated["PerInput | None", Option("The column that names instruments.", "tag")]
    time: Annotated["PerInput | None", Option("When each input was measured.", parse=None)]
    decay_time: Annotated[
        Duration | None,
        Option("The time in which the sharing fades by a factor e.", "30min", parse=number_or_text),
    ]
    criterion: Annotated[Criterion | None, Option("What to make least.", choices=("det", "trace"))]
    r: Annotated[float | None, Option("The correlation of every pair.", "0.5", _check_r, float)]


class DesignOption(TypedDict, total=False):
    design: Annotated[Matrices | None, Option("Each y[i] measures design[i] @ x.", parse=None)]


class CombineOptions(CommonOptions, MethodOptions, DesignOption):
    """The options of `combine`, beside its `method`."""


COMMON = options_in(CommonOptions)
OF_SOME_METHODS = options_in(MethodOptions)
COMBINING = options_in(MethodChoice, CombineOptions)


def methods_using(option: str) -> list[MethodName]:
    return [name for name, method in METHODS.items() if option in method.options]


def parse_settings(values: Values, has_parts: bool = False) -> Settings:
    """The settings for options that are each valid, once they are known to go together.

    `has_parts` says that the caller states the shared errors itself, and needs no option for them.
    """
    if values.get("method") is DEFAULT_METHOD:
        values = only(values, values.keys() - {"method"})
    if "calibration" in values:
        values = _with_calibration(values, values["calibration"])
    settings = Settings(**values)
    name, method = settings.method, METHODS[settings.method]
    for option in sorted(values.keys() & OF_SOME_METHODS.keys() - set(method.options)):
        raise InputError(
            f"The method {name} does not use `{option}`. Leave it out, or use the method "
            f"{' or '.join(methods_using(option))}."
        )
    if "design" in values and not method.with_design:
        users = ", ".join(other for other, row in METHODS.items() if row.with_design)
        raise InputError(f"The method {name} does not take `design`. Use one of: {users}.")
    if "design" in values and "correlation" in method.options and not method.is_a_bound:
        for option in sorted(values.keys() & {"correlation", "instrument"}):
            raise InputError(
                f"The method {name} takes `{option}` for whole positions only. Leave it or "
                "`design` out, or use the method bounded."
            )
    if missing := lacking(name, values, has_parts):
        raise InputError(
            f"The method {name} needs {in_ticks(missing)}. Give it, or choose another."
        )
    if settings.unit_free and (settings.floor or settings.criterion == "trace"):
        option = "`floor`" if settings.floor else "`criterion='trace'`"
        raise InputError(f"{option} needs one unit on every axis. Leave it or `unit_free` out.")
    if (whole := (settings.shared_fraction or 0) + settings.lasting_fraction) > 1 + 1e-12:
        raise InputError(
            f"`shared_fraction` and `lasting_fraction` add up to {whole:g}. Keep them within 1."
        )
    return settings


# A calibration holds only for the options that it was measured with. These change no result.
BESIDE_A_CALIBRATION = ("calibration", "exact", "labels")


def _with_calibration(values: Values, calibration: Calibration) -> Values:
    chosen = {"method": calibration.method, "floor": calibration.floor, "widen": calibration.widen}
    for name in sorted(values.keys() - set(BESIDE_A_CALIBRATION)):
        if name not in chosen or values[name] != chosen[name]:
            raise InputError(
                f"`{name}` would change the result that `calibration` was measured for, by the "
                f"method {calibration.method}. Leave one of the two out."
            )
    return values | chosen
