"""An error budget: measurements of one quantity, with an error from each source."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.notes import Note
from ..base.questions import asking, deferring
from ..base.text import quoted
from . import budget_totals
from .budget_cells import Printed, as_error, as_range, as_value, is_in_per_cent, is_nothing
from .budget_layout import BudgetCells, find_parts
from .cells import read_cells
from .columns import Level, parts_of, quoted_names
from .content import Source
from .numbers import BLANKS, read_cell, read_numbers
from .options import ReadSettings
from .prefixed_units import RELATIVE, is_a_multiple, is_a_unit, prefixed_ratio
from .sheet import Sheet
from .units import METRES, PARTS, unit_key
from .words import has_word


class Budget(NamedTuple):
    values: "pd.Series[float]"
    unit: str | None
    instruments: list[str]  # An unknown one is blank.
    errors: pd.DataFrame  # It has a row for each measurement, and a column for each source.
    ranges: dict[str, Array]  # A source has a range between instruments, and one within.
    notes: list[Note]


def read_budget(source: Source | pd.DataFrame, options: ReadSettings) -> Budget:
    is_frame = isinstance(source, pd.DataFrame)
    sheet = Sheet(source) if is_frame else read_cells(source, options)  # type: ignore[arg-type]
    cells = find_parts(sheet.table)
    named = [label for label in cells.values.index if budget_totals.is_summary(label)]
    named = named if len(named) < len(cells.values) else []
    cells = cells._replace(values=cells.values.drop(named), errors=cells.errors.drop(named))
    stated = [name for name in cells.errors.columns if _is_stated(cells.between[name])]
    with asking(sheet.questions):
        _ask_about_marks(sheet, list(cells.values.index))
        values, errors, unit = _numbers(sheet, cells, options.decimal)
        totals = budget_totals.totals(sheet, errors, stated)
        errors = errors.drop(columns=totals)
        results = budget_totals.summaries(sheet, values, errors)
        values, errors = values.drop(results), errors.drop(results)
        ranges = _ranges(sheet, cells, errors)
        for label in errors.index[~errors.any(axis="columns", skipna=False)]:
            sheet.ask(f"{quoted(label)} has no error. Give it one, under a source's name.")
    if left_out := named + results + totals:
        sheet.note("not_data", f"Skipped what only sums up the rest: {quoted_names(left_out)}.")
    names = cells.instruments[values.index]
    instruments = ["" if name.lower() in (*BLANKS, "unknown") else name for name in names]
    return Budget(values, unit, instruments, errors, ranges, sheet.notes)


def is_budget(source: Source, options: ReadSettings) -> bool:
    """Whether the file is laid out as only a budget is, and as no table of fixes could be."""
    try:
        table = read_cells(source, options).table
        cells = find_parts(table)
    except InputError:
        return False
    values_are_a_row = cells.values.name in table.iloc[:, 0].astype(str).str.strip().tolist()
    return values_are_a_row or bool(cells.between.name)


def _is_stated(correlation: str) -> bool:
    return not is_nothing(correlation) or correlation.lower() == "none"


def _ask_about_marks(sheet: Sheet, labels: list[str]) -> None:
    if (marked := [label for label in labels if label.startswith("#")]) and marked != labels:
        sheet.ask(
            f"{quoted_names(marked)}: the '#' could comment a measurement out, or be part of its "
            "name. Delete the measurement, or the mark."
        )


def _printed(sheet: Sheet, cells: BudgetCells) -> pd.DataFrame:
    """Each cell's parts, with the values in the first column. A bad one is asked about."""
    texts = pd.concat([cells.values, cells.errors], axis="columns")
    printed = np.empty(texts.shape, object)
    for row, column in np.ndindex(texts.shape):
        text = str(texts.iat[row, column])
        if not (found := as_error(text) if column else as_value(text)):
            remedy = "Write it as 0.4, ±0.4, 3% or +0.5 -0.3, or a dash for none."
            sheet.ask(
                f"Measurement {texts.index[row]}, column {quoted(texts.columns[column])}: "
                f"{quoted(text)} is no {'error' if column else 'value'}. "
                + (remedy if column else "Give a number, or leave out the measurement.")
            )
        printed[row, column] = found or Printed(("", ""))
    return pd.DataFrame(printed, texts.index, texts.columns)


def _sizes(sheet: Sheet, printed: pd.DataFrame, decimal: str | None) -> pd.DataFrame:
    """Each cell's number with its sign, which is the mean of an error's two sides."""
    sides = pd.concat([printed.map(lambda cell, i=i: cell.sides[i]) for i in (0, 1)])
    sheet.table, sheet.word = sides, "measurement"
    numbers = read_numbers(sheet, {f"source {name}": name for name in sides.columns}, decimal)
    sizes = np.column_stack([*numbers.values()]).reshape(2, *printed.shape).mean(axis=0)
    signs = printed.map(lambda cell: cell.sign)
    forms = printed.map(lambda cell: cell.form)
    for name in printed.columns[(forms == "two sides").any()]:
        # A minus comes first by habit in some tables. It shows a direction only beside a plus.
        if (signs[name][rows := forms[name] == "two sides"] < 0).all():
            signs.loc[rows, name] = 1
    sided, bounded = (
        quoted_names(forms.columns[(forms == form).any()]) for form in ("two sides", "bound")
    )
    if sided:
        sheet.note("two_sides", f"In {sided}, an error's two sides were taken as their mean size.")
    if bounded:
        sheet.note("bound_as_error", f"In {bounded}, a bound was taken as the error.")
    return signs * sizes


def _unit_in(name: str, stated: str, target: str | None) -> str | None:
    """The unit in a cell for it, or in a name, whose brackets could as well hold any words."""
    if not is_nothing(stated):
        return stated.strip("()[]")
    suffix = re.search(r"(?<=[^\W\d_])[ _]/?([^\s_()\[\]]{2,})$", name)
    unit = parts_of(name)[1] or (suffix and suffix[1])
    if not unit or re.search(rf"\d[ _]*{re.escape(unit)}$", name):  # A run may be "8 TeV".
        return None
    return unit if is_a_unit(unit) or (unit[1:] and prefixed_ratio(unit, target)) else None


def _factor(unit: str | None, target: str | None, value: float) -> float:
    """What brings an error to the values' unit. A per cent is of the value, unless that is one."""
    if unit is None:
        return 1
    bare = RELATIVE.sub("", unit).strip()
    if (factor := prefixed_ratio(unit, target)) or (bare == unit and unit_key(unit) not in PARTS):
        return factor or np.nan
    return PARTS.get(unit_key(bare), np.nan) * abs(value)


def _sigmas(sheet: Sheet, name: str, factor: str) -> float:
    """How many standard deviations the errors under a name are, by that name or a cell for it."""
    if is_nothing(factor):
        return (parts_of(name)[2] or Level()).in_sigmas(1)
    if not 0 < (sigmas := read_cell(factor.lstrip("√"), "").value) < np.inf:
        sheet.ask(f"The coverage factor of {quoted(name)} is {quoted(factor)}. Give a number.")
    return float(sigmas**0.5 if factor.startswith("√") else sigmas)


def _units(cells: BudgetCells, printed: pd.DataFrame) -> tuple[pd.DataFrame, str | None]:
    """Each cell's unit, from itself, its source or its measurement; and that of the result."""
    value, labels = str(cells.values.name), printed.index
    headed = _unit_in(value, cells.of_sources.unit[value], None) or parts_of(value)[1]
    of_labels = [_unit_in(label, cells.of_measurements.unit[label], headed) for label in labels]
    # A measurement that is headed "%" has relative errors, and its value is as it is.
    of_values = [
        cell.unit or (own if unit_key(own or "%") not in PARTS else headed)
        for cell, own in zip(printed[value], of_labels, strict=True)
    ]
    target, units = headed or next(filter(None, of_values), None), {value: of_values}
    for name in cells.errors.columns:
        usual = _unit_in(name, cells.of_sources.unit[name], target)
        each = zip(printed[name], of_labels, strict=True)
        units[name] = [cell.unit or usual or own for cell, own in each]
    return pd.DataFrame(units, labels, dtype=object), target


def _unit_of_errors(units: pd.DataFrame) -> str | None:
    """Values that state no unit are in that of the errors, if all state the same plain one."""
    stated = {
        unit for unit in units.to_numpy().flat if not unit or np.isnan(_factor(unit, None, 1))
    }
    unit = stated.pop() if len(stated) == 1 else None
    if not unit or is_a_multiple(unit) or RELATIVE.search(unit):
        return None
    return unit if METRES.get(unit_key(unit), 1) == 1 else None


def _numbers(
    sheet: Sheet, cells: BudgetCells, decimal: str | None
) -> tuple["pd.Series[float]", pd.DataFrame, str | None]:
    """The values, the one-sigma errors in their unit, and that unit."""
    printed, value = _printed(sheet, cells), str(cells.values.name)
    sizes, (units, target) = _sizes(sheet, printed, decimal), _units(cells, printed)
    target = target or _unit_of_errors(units.drop(columns=value))
    for name in sizes:
        each = zip(units[name], sizes[value].fillna(1), strict=True)
        factors = np.array([_factor(unit, target, size) for unit, size in each])
        for unit in units[name][np.isnan(factors)].iloc[:1]:
            sheet.ask(
                f"{quoted(name)} is in {quoted(unit)}, which is not in the unit of "
                f"{quoted(value)}, and cannot be brought to it. State both units in the names, or "
                "convert it."
            )
        sizes[name] *= factors
    errors = sizes.drop(columns=value)
    of_sources = [_sigmas(sheet, name, cells.of_sources.factor[name]) for name in errors.columns]
    of_labels = [_sigmas(sheet, name, cells.of_measurements.factor[name]) for name in errors.index]
    sigmas = np.where(np.equal(of_sources, 1), np.c_[of_labels], of_sources)
    return sizes[value], errors.div(sigmas), target


def _ranges(sheet: Sheet, cells: BudgetCells, errors: pd.DataFrame) -> dict[str, Array]:
    texts = pd.concat([cells.values, cells.errors], axis="columns").to_numpy().flat
    has_commas = any(re.search(r"\d,\d", text) for text in texts) or sheet.usual_decimal == ","
    if cells.within.name and not (cells.between.name and cells.instruments.any()):
        sheet.ask(f"{quoted(cells.within.name)} needs 'correlation', and each one's 'instrument'.")
    ranges, unstated = {}, []
    for name in errors.columns:
        # A dash in a statistical error's correlation can only mean none.
        is_independent = cells.between[name] and has_word(name, r"stats?|statistic\w*")
        if not (_is_stated(cells.between[name]) or is_independent):
            unstated += [name] * bool(np.count_nonzero(errors[name]) > 1)
        ends = [(0.0, 0.0)]
        for row in (cells.between, cells.within):
            with deferring(sheet.questions):
                in_per_cent = is_in_per_cent(str(row.name))
                place = f"The correlation of {quoted(name)}"
                is_blank = not _is_stated(row[name])
                ends.append(
                    ends[-1] if is_blank else as_range(place, row[name], in_per_cent, has_commas)
                )
        ranges[name] = np.array(ends[1:])
    if unstated:
        sheet.ask(
            f"{quoted_names(unstated)} {'have' if unstated[1:] else 'has'} no correlation. Add a "
            "row 'correlation', or a column if sources are rows, with 0 for an independent error, "
            "1 for a shared one, a range such as 0.5:1, or ? if unknown. Delete what is no source "
            "of its own, such as a total that its parts do not add up to."
        )
    return ranges
