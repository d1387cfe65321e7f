"""Every method that applies, side by side."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import check_measurements
from ..core.errors import InputError
from ..core.notes import Note
from ..core.options import Option, checked, listed, takes
from .combining import combine
from .methods import METHODS
from .options import COMBINING, COMMON

if TYPE_CHECKING:
    import pandas as pd


def _check_methods(place: str, value: Any) -> Any:
    names = value.split(",") if isinstance(value, str) else value
    if value is None or names == ["all"]:
        return "all"
    if (
        not np.iterable(names)
        or not (names := [str(name).strip() for name in names])
        or set(names) - set(METHODS)
    ):
        raise InputError(f"{place} is {value!r}. Give 'all', or some of: {', '.join(METHODS)}.")
    return list(dict.fromkeys(names))


_METHODS = Option(
    "methods", "The methods to compare, as a list, or 'all'.", "ci,cu", _check_methods
)
COMPARING = {"methods": _METHODS} | {name: o for name, o in COMBINING.items() if name != "method"}


def each_method(
    options: dict[str, Any], methods: Any, shape: tuple[int, ...]
) -> tuple[list[dict[str, Any]], list[Note]]:
    """The options for each method that is asked for or applies, and notes on those left out."""
    if options.get("method", "conservative") != "conservative":
        raise InputError("Give `method` or `methods`, and not both.")
    (n, k), design, listed_by_user = shape, "design" in options, isinstance(methods, list)
    calls, notes, unused = [], [], options.keys() - COMMON.keys()
    for name in methods if listed_by_user else METHODS:
        method, reason = METHODS[name], None
        missing = [option for option in method.required if option not in options]
        if not listed_by_user:
            if (design and not method.with_design) or not (
                methods or (method.compared and not missing)
            ):
                continue
            if missing:
                reason = f"it needs {listed(missing)}"
            elif n * k > (method.quick_rows or n * k):
                reason = "it would be slow for so many inputs"
            elif n > (most := method.most_inputs(k, design)):
                reason = f"it takes at most {most} inputs"
        taken = COMMON.keys() | {option.name for option in method.options}
        unused -= set() if missing else taken
        if reason:
            notes.append(Note("method_left_out", f"{name} is left out: {reason}."))
        else:
            calls.append({key: options[key] for key in options.keys() & taken} | {"method": name})
    for option in sorted(unused):
        users = [name for name, row in METHODS.items() if COMBINING[option] in row.options]
        raise InputError(
            f"No method compared here uses `{option}`. Leave it out, or have {' or '.join(users)} "
            "among the `methods`, with all that it needs."
        )
    return calls, notes


@takes(COMPARING)
def compare(
    y: Any, cov: ArrayLike | None = None, *, confidence: float = 0.95, **options: Any
) -> "pd.DataFrame":
    """A table with one row for each method that applies.

    "components" joins when `shared_fraction` is given, and the further rivals when `methods` asks
    for them. A method that would be slow is left out, and both the first row's notes and
    `table.attrs["notes"]` say so.

    Parameters
    ----------
    y, cov
        As for `combine`. Or give `Fixes` alone, for a table like that of `combine_groups`, whose
        options it then takes.
    confidence
        The level of the table's ellipses.
    {options}

    Returns
    -------
    DataFrame
        The columns of `Fix.columns`. A batch has a row for each method and `problem`.

    Examples
    --------
    >>> ec.compare([10, 12], [1, 4]).set_index("method").sigma.round(2)[:3].to_dict()
    {'convolve': 0.89, 'conservative': 1.06, 'max_entropy': 1.0}
    """
    import pandas as pd

    if cov is None:
        if not hasattr(y, "_compare"):
            raise InputError("Give compare y and cov, or the Fixes that read returns.")
        return y._compare({"confidence": confidence, **options})
    options = checked(options, COMPARING)
    if "design" in options:
        from .designs import check_partial

        shape = check_partial(y, cov, options["design"]).shape
    else:
        y, cov = check_measurements(y, cov)
        shape = y.shape[-2:]
    methods = options.pop("methods", None)
    calls, left_out = each_method(options, methods, shape)
    fixes = [combine(y, cov, **call) for call in calls]
    if fixes[0].mean.ndim == 1:
        table = pd.DataFrame([fix.columns(confidence) for fix in fixes])
    else:
        parts = [pd.DataFrame(fix.columns(confidence)) for fix in fixes]
        table = pd.concat(parts).rename_axis("problem").reset_index()
    if len(table):
        table.loc[0, "notes"] = " ".join([str(table.loc[0, "notes"]), *left_out]).strip()
    table.attrs["notes"] = left_out
    return table
