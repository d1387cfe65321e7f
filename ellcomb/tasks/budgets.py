"""Combine the measurements in an error budget."""

from contextlib import nullcontext
from dataclasses import replace
from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd

from ..base.options import Values, only, validate_options
from ..base.text import printable
from ..fusion.combining import combine_components
from ..fusion.result import Fix
from ..output.fields import Finding
from ..output.tables import GroupResults
from ..paper.third_alternative import Shared
from ..reading.budget import Budget, read_budget
from ..reading.content import Source
from ..reading.options import READING, ReadSettings
from ..reading.sources import naming
from ..tables.options import BUDGETING


def combine_budget(
    table: Source | pd.DataFrame,
    *,
    robust: bool = False,
    widen: bool = False,
    floor: float | Literal["scatter"] | None = None,
    sheet: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> Fix:
    """Combine measurements of one quantity, from a table of their sources of error.

    Parameters
    ----------
    table : Fixes or DataFrame
        A CSV or Excel file, or a DataFrame. It has a row for each measurement: a label, `value`,
        perhaps `instrument`, and a one-sigma error for each source, whose sign is the direction of
        its effect. A row "correlation" gives each source's coefficient: a number, a range such as
        0.5:1, or ? for 0:1. A row "correlation within" overrides it inside one instrument. The
        table may be transposed.
    robust, widen, floor
        As for `combine`.
    sheet, decimal, encoding
        As for `read`.

    Returns
    -------
    Fix
        With any range, it is the worst case over all of them. See its `breakdown`.

    Examples
    --------
    >>> import pandas as pd
    >>> rows = {"a": [10, 4, 1], "b": [12, 4, 1], "correlation": [None, 0, "?"]}
    >>> fix = ec.combine_budget(pd.DataFrame(rows, index=["value", "stat", "syst"]))
    >>> fix.std.round(3).tolist(), fix.breakdown().sigma.round(3).tolist()
    ([3.0], [2.828, 1.0])
    """
    return _combined(table, only(locals(), BUDGETING))[0]


def _combined(table: Source | pd.DataFrame, options: Values) -> tuple[Fix, Budget]:
    options = validate_options(options, BUDGETING)
    with nullcontext() if isinstance(table, pd.DataFrame) else naming(table):
        budget = read_budget(table, ReadSettings(**only(options, READING)))
        shared = [_as_shared(budget, name) for name in budget.ranges]
        settings = only(options, options.keys() - READING)
        fix = combine_components(budget.values, 0, shared, labels=budget.values.index, **settings)
    return replace(fix, unit=budget.unit, notes=budget.notes + fix.notes), budget


def _as_shared(budget: Budget, name: str) -> Shared:
    """A source that moves two measurements opposite ways turns the sign of their coefficient."""
    errors, ranges = budget.errors[name], budget.ranges[name]
    each = zip(errors.index, budget.instruments, np.where(errors < 0, -1, 1), strict=True)
    r = {("*", "*"): sorted(ranges[0])}
    for (a, first, sign), (b, second, other_sign) in combinations(each, 2):
        if (ends := sorted(sign * other_sign * ranges[int(first == second)])) != r["*", "*"]:
            r[a, b] = ends
    return Shared(errors**2, r=r, name=name)  # type: ignore[arg-type]


def answer(path: Source, options: Values) -> tuple[GroupResults, str]:
    """What the command gives for a file, and the table as it was read."""
    fix, budget = _combined(path, options)
    facts: Values = {
        "breakdown": dict(fix.breakdown().itertuples(index=False)),
        "weights": dict(zip(budget.values.index, fix.weights.flat, strict=True)),
    } | ({"worst_correlations": fix.worst_correlations} if fix.worst_correlations else {})
    finding, table = Finding(fix, facts=facts), budget.errors.T
    for place, title in enumerate(["correlation", "within"][: 1 + any(budget.instruments)]):
        ends = (dict.fromkeys(r[place]) for r in budget.ranges.values())
        table.insert(table.shape[1], title, [":".join(map("{:g}".format, r)) for r in ends], True)
    reading = table.rename(index=printable, columns=printable).to_string()
    return GroupResults(
        pd.DataFrame(index=[0]), [(np.zeros(1, int), finding)], {}, finding
    ), reading
