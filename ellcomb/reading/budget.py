"""An error budget: measurements of one quantity, with an error from each source."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.correlations import parse_range
from ..base.errors import InputError
from ..base.linalg import Array
from ..base.notes import Note
from ..base.text import quoted
from .cells import read_cells
from .content import Source
from .numbers import read_numbers
from .options import ReadSettings
from .sheet import Sheet, distinct_names

MOST_ROWS = 200
_ROLES = {
    "value": r"((central|measured) )?value",
    "instrument": r"instrument|experiment|lab(oratory)?",
    "correlation": r"(corr|correlations?|rho|ρ|r)( between.*)?",
    "correlation within": r"(corr|correlations?|rho|ρ|r) within.*",
    "result": r"(\w+ )?(comb|combined|combination|average)|result|mean|blue|totals?|sum",
}
_BRACKETS = re.compile(r" *[(\[]([^()\[\]]*)[)\]]$")
_NOTHING = re.compile(r"[-–—−.…]*|n[/.]?a\.?|negl(\.|igible)?", re.IGNORECASE)


class Budget(NamedTuple):
    values: "pd.Series[float]"
    unit: str | None
    instruments: list[str]  # They are all blank where none is stated.
    errors: pd.DataFrame  # It has a row for each measurement, and a column for each source.
    ranges: dict[str, Array]  # A source has a range between instruments, and one within.
    notes: list[Note]


def read_budget(source: Source | pd.DataFrame, options: ReadSettings) -> Budget:
    sheet = Sheet(source) if isinstance(source, pd.DataFrame) else read_cells(source, options)
    table = _by_measurement(sheet.table)
    between, within = _named(table.index, "correlation"), _named(table.index, "correlation within")
    stated = table.loc[between + within].map(lambda cell: "" if _NOTHING.fullmatch(cell) else cell)
    results, (value,) = _named(table.index, "result"), _named(table.columns, "value")
    sheet.table, sheet.word = table.drop([*stated.index, *results]), "measurement"
    instrument = _named(table.columns[~stated.any()], "instrument")  # A source may have this name.
    instruments = [*sheet.table.pop(instrument[0])] if instrument else [""] * len(sheet.table)
    if within and not (between and all(instruments)):
        raise InputError(f"{quoted(within[0])} needs 'correlation', and each one's 'instrument'.")

    errors = _numbers(sheet, value, options.decimal)
    values, totals = errors.pop(value), _totals(errors)
    if left_out := ", ".join(map(quoted, results + totals)):
        sheet.note("not_data", f"Skipped what seems only to sum up the rest: {left_out}.")
    errors = errors.drop(columns=totals)
    if (exact := ~errors.any(axis="columns")).any() or exact.empty:
        raise InputError(f"{quoted([*errors.index[exact], value][0])} has no error. Give it one.")
    has_commas = "," in "".join(sheet.table.to_numpy().flat)
    ranges = {name: _ranges(stated[name], errors[name], has_commas) for name in errors.columns}
    return Budget(values, _unit(value), instruments, errors, ranges, sheet.notes)


def is_budget(source: Source, options: ReadSettings) -> bool:
    """Whether the file is laid out as only a budget is, and as no table of fixes could be."""
    try:
        cells = read_cells(source, options).table
        table = _by_measurement(cells)
        (value,) = _named(table.columns, "value")
        correlations = table.loc[_named(table.index, "correlation"), value]
    except InputError:
        return False
    values_are_a_row = value in cells.iloc[:, 0].astype(str).str.strip().tolist()
    return values_are_a_row or any(map(_NOTHING.fullmatch, correlations))


def _named(names: pd.Index, role: str) -> list[str]:
    plain = {name: _BRACKETS.sub("", name.split(" #")[0]).replace("_", " ") for name in names}
    found = [name for name in names if re.fullmatch(rf"(?i)({_ROLES[role]})\.?", plain[name])]
    if found[1:] and role != "result":
        raise InputError(f"{quoted(found[0])} and {quoted(found[1])} are both '{role}'. Keep one.")
    return found


def _unit(name: str) -> str | None:
    return match[1] if (match := _BRACKETS.search(name)) else None


def _by_measurement(table: pd.DataFrame) -> pd.DataFrame:
    """The cells as text, with a row for each measurement, and without empty rows and columns."""
    if max(table.shape) > MOST_ROWS:
        raise InputError(f"It has over {MOST_ROWS} rows or columns. Merge the smallest sources.")
    header = [] if isinstance(table.columns, pd.RangeIndex) else [("", *table.columns)]
    rows = [*header, *table.astype(object).where(table.notna(), "").itertuples()]
    cells = np.strings.strip(np.array(rows, str, ndmin=2))[:, int(table.index.dtype.kind == "i") :]
    names = distinct_names(cells[1:, :1].flat), distinct_names(cells[:1, 1:].flat)
    table = pd.DataFrame(cells[1:, 1:], *names, object)
    table = table.loc[table.any(axis="columns"), table.any()]
    for turned in (table, table.T):
        if _named(turned.columns, "value"):
            return turned
    raise InputError("No row or column is called 'value'. Give labels first, and then that.")


def _numbers(sheet: Sheet, value: str, decimal: str | None) -> pd.DataFrame:
    """Only an error may be blank or a bound, and it must be in the value's unit."""
    table, sources = sheet.table, sheet.table.columns.drop(value)
    for name in sources:
        own, usual = (re.sub("^[TGMkcmµμunpf](?=.)", "", _unit(x) or "") for x in (name, value))
        is_relative = re.search(r"(%|\b(pp[mb]|rel|relative))\W*$", name)
        if _unit(name) != _unit(value) and (is_relative or own == usual):
            raise InputError(f"{quoted(name)} is not in the unit of {quoted(value)}. Convert it.")
        cells = table[name].map(lambda x: "0" if _NOTHING.fullmatch(x) else x.replace("∓", "-"))
        if cells.str.startswith(("<", "≤")).any():
            sheet.note("bound_as_error", f"In {quoted(name)}, a bound was taken as the error.")
        table[name] = cells.str.lstrip("<≤ ")
        lopsided = sheet.matches(name, r".*\d.*[-−+±/%].*") & ~sheet.matches(name, r".*\de.*")
        sheet.refuse(name, lopsided, "is no plain error. Give one sigma, in the value's unit")
    numbers = read_numbers(sheet, {f"sigma {name}": name for name in table.columns}, decimal)
    for name, column in zip(table.columns, numbers.values(), strict=True):
        sheet.refuse(name, np.isnan(column), "is no number. Give one, or leave out the measurement")
    return pd.DataFrame(numbers, table.index).set_axis(table.columns, axis="columns")


def _totals(errors: pd.DataFrame) -> list[str]:
    """The columns that are named like totals, and equal the rest, or the systematic rest."""
    named = errors.filter(regex=r"(?i)^(?!.*stat)(.*(\b|_)(tot|total|sum)(\b|_)|sys[temaics]*\W*$)")
    totals: list[str] = []
    for name in named.abs().sum().sort_values().index:  # A subtotal must be known before a total.
        rest = errors.drop(columns=[name, *totals]) ** 2
        rest = rest.loc[:, rest.sum() <= (errors[name] ** 2).sum()]
        for parts in (rest, rest.filter(regex="(?i)^(?!(total )?stat)")):
            is_sum = np.allclose(parts.sum(axis="columns") ** 0.5, errors[name], rtol=0.1, atol=0)
            totals += [name] * (is_sum and len(parts.columns) > 1 and name not in totals)
    return totals


def _ranges(stated: "pd.Series[str]", errors: "pd.Series[float]", has_commas: bool) -> Array:
    between, within = (*stated, "", "")[:2]
    if not between and np.count_nonzero(errors) > 1:
        remedy = "Add a row 'correlation', or a column if sources are rows, with 0 for an"
        remedy += " independent error, 1 for a shared one, a range such as 0.5:1, or ? if unknown."
        raise InputError(f"The source {quoted(errors.name)} has no correlation. {remedy}")
    ranges = []
    for cell in (between or "0", within or between or "0"):
        # A spreadsheet takes 0:1 for a time of day.
        text = re.sub(r"^(\d\d:\d\d):00$", r"\1", "0:1" if cell == "?" else cell.strip("[]()"))
        text = text.replace(",", "." if has_commas else ":" if cell[0] in "[(" else ",")
        text = re.sub(r"(?<=[\d%]) *(to|[-–;…]|\.\.+)", ":", text).replace("%", "e-2")
        ranges.append(parse_range(f"The correlation of {quoted(errors.name)}", text))
    return np.array(ranges)
