"""Combine the measurements in an error budget."""

from contextlib import nullcontext
from dataclasses import replace
from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.notes import Note
from ..base.options import Values, only, validate_options
from ..base.text import printable, quoted
from ..fusion.combining import combine_components
from ..fusion.result import Fix
from ..output.fields import Finding, rounded
from ..output.tables import GroupResults
from ..paper.third_alternative import Shared
from ..reading.budget import Budget, read_budget
from ..reading.content import Source
from ..reading.options import READING, ReadSettings
from ..reading.sources import naming
from ..tables.options import BUDGETING

_SAME_RESULT = 0.05  # A printed result is rounded by up to this part of its sigma.


def combine_budget(
    table: Source | pd.DataFrame,
    *,
    robust: bool = False,
    widen: bool | None = None,
    floor: float | Literal["scatter"] | None = None,
    sheet: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> Fix:
    """Combine measurements of one quantity, from a table of their sources of error.

    Parameters
    ----------
    table : path, open file or DataFrame
        A CSV or Excel file, or a DataFrame. It has a row for each measurement: a label, `value`,
        perhaps `instrument`, and a one-sigma error for each source, whose sign is the direction of
        its effect. A row "correlation" gives each source's coefficient: a number, a range such as
        0.5:1, or ? for 0:1. A row "correlation within" overrides it inside one instrument. The
        table may be transposed, and its cells written as papers print them.
    widen
        A budget that fails its own test, at 5%, is scaled by the root of χ² over its degrees of
        freedom, as the Particle Data Group does. False gives the bare result, and True widens
        in full, as for `combine`.
    robust, floor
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
    may_scale, options = options.get("widen") is not False, validate_options(options, BUDGETING)
    with nullcontext() if isinstance(table, pd.DataFrame) else naming(table):
        budget = read_budget(table, ReadSettings.of(only(options, READING)))
        shared = [_as_shared(budget, name) for name in budget.ranges]
        settings = only(options, options.keys() - READING)
        fix = combine_components(budget.values, 0, shared, labels=budget.values.index, **settings)
        _ask_about_the_last(budget, fix)
    fix = replace(fix, unit=budget.unit, notes=budget.notes + fix.notes)
    return _scaled(fix) if may_scale else fix, budget


def _scaled(fix: Fix) -> Fix:
    """The result with the Particle Data Group's scale factor, if its model fails the test."""
    chi2, dof = float(fix.model_chi2 or 0), int(fix.model_dof or 0)
    if not dof or fix.consistent or chi2 / dof <= fix.scale:
        return fix
    cov = fix.cov / fix.scale
    bare, factor = cov.item() ** 0.5, (chi2 / dof) ** 0.5
    sentence = (
        f"The budget fails its own test, with χ² = {chi2:.4g} for {dof}, so its sigma of "
        f"{rounded(bare)} was scaled by {factor:.3g}, to {rounded(bare * factor)}. "
        "`widen=False` gives the bare one."
    )
    notes = [Note("scale_factor", sentence), *(n for n in fix.notes if n.code != "widened")]
    return replace(fix, cov=cov * factor**2, scale=factor**2, notes=notes)


def _ask_about_the_last(budget: Budget, fix: Fix) -> None:
    """Papers print their result after its inputs, under any name, such as "LHC" or "This work"."""
    *others, last = labels = budget.values.index
    sigmas = fix.input_cov.ravel() ** 0.5
    if len(others) < 2 or sigmas[-1] > sigmas[:-1].min() or len(budget.ranges) < 2:
        return
    rest = budget._replace(errors=budget.errors.drop(last), instruments=budget.instruments[:-1])
    shared = [_as_shared(rest, name) for name in rest.ranges]
    theirs = combine_components(budget.values[others], 0, shared, labels=labels[:-1])
    gaps = theirs.mean[0] - budget.values[last], theirs.std[0] - sigmas[-1]
    if max(map(abs, gaps)) < _SAME_RESULT * sigmas[-1]:
        raise InputError(
            f"{quoted(last)} has the value and the error that the other measurements combine to. "
            "If it is their result, delete it. If it is a measurement, put it before them."
        )


def _as_shared(budget: Budget, name: str) -> Shared:
    """A source that moves two measurements opposite ways turns the sign of their coefficient."""
    errors, ranges = budget.errors[name], budget.ranges[name]
    each = zip(errors.index, budget.instruments, np.where(errors < 0, -1, 1), strict=True)
    r = {("*", "*"): sorted(ranges[0])}
    for (a, first, sign), (b, second, other_sign) in combinations(each, 2):
        # An unknown instrument may be the other's, or not.
        possible = ranges[int(first == second)] if first and second else ranges
        signed = sign * other_sign * possible
        if (ends := [signed.min(), signed.max()]) != r["*", "*"]:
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
