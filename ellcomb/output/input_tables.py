"""Tables of a result's inputs and sources of error, for people to read."""

import math

import pandas as pd

from ..base.text import printable
from ..fusion.methods import traits_of
from ..fusion.result import Fix
from .display import Table, table_of
from .fields import Cells, Finding, Rounded, rounded
from .tables import GroupResults

MOST_INPUTS_LISTED = 60


def budget_tables(finding: Finding) -> dict[str, Table]:
    """A budget's sources and its measurements, by their titles. Other results have none."""
    if not (parts := finding.facts.get("breakdown")):
        return {}
    std = finding.fix.std[0]
    sources = [{"source": printable(name), "sigma": rounded(parts[name], std)} for name in parts]
    return {"Breakdown": table_of(sources), "Weights": inputs_table(finding.fix)}


def is_comparison(fix: Fix) -> bool:
    """Whether the result is one value from a few named inputs, as in a key comparison."""
    is_one_value = fix.mean.shape == (1,) and fix.design is None
    return is_one_value and bool(fix.naming.names) and 1 < len(fix.kept) <= MOST_INPUTS_LISTED


def details(outcome: GroupResults) -> tuple[dict[str, Table], list[str]]:
    """The tables that follow a run's only result, if it has any, and the lines under them."""
    if tables := budget_tables(outcome.layout):
        return tables, on_deviations(outcome.layout.fix)
    fixes = [finding.fix for _, finding in outcome.batches]
    if len(fixes) == 1 and is_comparison(fixes[0]):
        return {"Degrees of equivalence": inputs_table(fixes[0])}, on_deviations(fixes[0])
    return {}, []


def on_deviations(fix: Fix) -> list[str]:
    """What d and U(d) are, and what was assumed of the errors."""
    unit = f", in {printable(fix.unit)}" if fix.unit else ""
    meaning = f"d is the value less the result{unit}. U(d) is twice its sigma, before any widening."
    return [meaning, *on_independence(fix)]


def on_independence(fix: Fix) -> list[str]:
    """A sentence where a residual's own error rests on more than the method says."""
    method = traits_of(fix.method)
    if not method.is_blue:
        return [
            f"The method {fix.method} states no correlations, so each residual's own error is from "
            "its weights, with independent errors."
        ]
    if not (method.assumes_independence or fix.kept.all()):
        return ["An input that was left out is taken to be independent of the result."]
    return []


def inputs_table(fix: Fix, known: dict[str, list[str]] | None = None) -> Table:
    """A row for each input of one result, with its residual along each axis, or its d ± U(d).

    `known` are further columns, such as the inputs' times.
    """
    inputs = fix.contributions()
    is_one_value = "deviation" in inputs
    rows = []
    for i, (_, own) in enumerate(inputs.iterrows()):
        row = {"measurement" if is_one_value else "input": printable(str(own["label"]))}
        row |= {name: printable(column[i]) for name, column in (known or {}).items()}
        if is_one_value:
            value, sigma = fix.y[i, 0], fix.input_cov[i, 0, 0] ** 0.5
            row |= {"value": rounded(value, fix.std[0]), "sigma": rounded(sigma, fix.std[0])}
        row |= {"weight": Rounded(own["share"], 3)} | _residuals(own, fix)
        rows.append(row | ({} if fix.kept.all() else {"used": "yes" if own["kept"] else "no"}))
    return table_of(rows)


def _residuals(own: "pd.Series[float]", fix: Fix) -> Cells:
    along = [name for name in own.index if name.startswith("residual_")]
    headings = {name: name.replace("_", " ") for name in along}
    headings = headings or {"deviation": "d", "deviation_limit": "U(d)"}
    cells = {
        heading: "-" if math.isnan(own[name]) else rounded(own[name], fix.std.min())
        for name, heading in headings.items()
    }
    ratio = own["equivalence"]
    return cells | {"equivalence": "-" if math.isnan(ratio) else Rounded(ratio, 2)}
