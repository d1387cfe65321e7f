"""Every method that applies, side by side."""

from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ..core.checks import check_measurements
from ..core.errors import InputError
from .combining import combine
from .designs import PARTIAL_METHODS
from .methods import METHODS
from .result import Fix

if TYPE_CHECKING:
    import pandas as pd

_FOR_ANY_METHOD = ("robust", "widen", "exact", "labels", "design")


def each_method(y: ArrayLike, cov: ArrayLike, **options: Any) -> tuple[list[Fix], list[str]]:
    """The result of each method that applies, and a note for each that was left out."""
    options = {name: value for name, value in options.items() if value is not None}
    methods, n, k = METHODS, 0, 0
    if "design" in options:
        methods = {name: METHODS[name] for name in PARTIAL_METHODS}
    else:
        y, cov = check_measurements(y, cov)
        n, k = y.shape[-2:]
    unused = set(options) - set(_FOR_ANY_METHOD)
    fixes, notes = [], []
    for name, method in methods.items():
        own = {key: options[key] for key in method.options if key in options}
        unused -= set(own)
        if method.required and not own:
            continue
        if method.quick_rows and n * k > method.quick_rows:
            notes.append(f"{name} is left out: it would be slow for {n} fixes.")
            continue
        common = {key: options[key] for key in _FOR_ANY_METHOD if key in options}
        fixes.append(combine(y, cov, name, **common, **own))
    if unused:
        raise InputError(f"compare does not use {', '.join(sorted(unused))}. Leave it out.")
    return fixes, notes


def compare(
    y: ArrayLike, cov: ArrayLike, *, confidence: float = 0.95, **options: Any
) -> "pd.DataFrame":
    """A table with one row for each method that applies; options are those of `combine`.

    "components" joins when `shared_fraction` is given. A method that would be slow is left out,
    and both the first row's notes and `table.attrs["notes"]` say so. A batch has a row for each
    method and `problem`.
    """
    import pandas as pd

    fixes, left_out = each_method(y, cov, **options)
    if fixes[0].mean.ndim == 1:
        table = pd.DataFrame([fix.columns(confidence) for fix in fixes])
    else:
        parts = [pd.DataFrame(fix.columns(confidence)) for fix in fixes]
        table = pd.concat(parts).rename_axis("problem").reset_index()
    if len(table):
        table.loc[0, "notes"] = " ".join([str(table.loc[0, "notes"]), *left_out]).strip()
    table.attrs["notes"] = left_out
    return table
