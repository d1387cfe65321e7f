"""Every method that applies, side by side."""

from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ..core.checks import check_measurements
from ..core.errors import InputError
from ..core.notes import Note
from ..core.options import checked, listed, takes
from .combining import combine
from .methods import METHODS
from .options import COMBINING, COMMON

if TYPE_CHECKING:
    import pandas as pd

COMPARING = {name: option for name, option in COMBINING.items() if name != "method"}


def each_method(options: dict[str, Any], rows: int) -> tuple[list[dict[str, Any]], list[Note]]:
    """The options for each method that applies to n × k `rows`, and notes on those left out."""
    calls, notes, unused = [], [], options.keys() - COMMON.keys()
    for name, method in METHODS.items():
        if "design" in options and not method.with_design:
            continue
        taken = COMMON.keys() | {option.name for option in method.options}
        if not options.keys() >= set(method.required):
            continue
        unused -= taken
        if method.quick_rows and rows > method.quick_rows:
            sentence = f"{name} is left out: it would be slow for so many inputs."
            notes.append(Note("method_left_out", sentence))
        else:
            calls.append({key: options[key] for key in options.keys() & taken} | {"method": name})
    if unused:
        wanting = {need for row in METHODS.values() for need in row.required if _uses(row, unused)}
        remedy = f", or give {listed(sorted(wanting))}" * bool(wanting - options.keys())
        raise InputError(f"No method compared here uses {listed(unused)}. Leave it out{remedy}.")
    return calls, notes


def _uses(method: Any, names: set[str]) -> bool:
    return any(option.name in names for option in method.options)


@takes(COMPARING)
def compare(
    y: ArrayLike, cov: ArrayLike, *, confidence: float = 0.95, **options: Any
) -> "pd.DataFrame":
    """A table with one row for each method that applies.

    "components" joins when `shared_fraction` is given. A method that would be slow is left out,
    and both the first row's notes and `table.attrs["notes"]` say so.

    Parameters
    ----------
    y, cov
        As for `combine`.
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

    options, rows = checked(options, COMPARING), 0
    if "design" not in options:
        y, cov = check_measurements(y, cov)
        rows = y.shape[-2] * y.shape[-1]
    calls, left_out = each_method(options, rows)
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
