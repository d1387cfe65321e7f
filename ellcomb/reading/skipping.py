"""Rows that are no measurements, or measure only a part of the position."""

import re
from collections.abc import Mapping

import numpy as np

from ..base.linalg import Array, Mask
from .columns import key
from .dialects import OUTLIER_FLAGS, PLAIN, RESULTS, Dialect
from .layout import Layout
from .sheet import Sheet

# Each skipped row is told of once, under the first of these that holds.
REASONS = {
    "marked_invalid": "that the source marks as no measurement",
    "no_position": "with no position",
    "placeholder": "whose uncertainty is zero, negative or impossible",
    "no_uncertainty": "with no uncertainty, or only part of one",
    "repeated_fix": "that only repeat an earlier fix",
}
_VAGUE = 1e12  # This variance, of 1,000 km, stands along an axis that a row does not measure.


def _marked(sheet: Sheet, marks: Mapping[str, str]) -> dict[str, Mask]:
    """The rows that each column marks, for the columns that mark any."""
    found: dict[str, Mask] = {}
    for column, values in marks.items():
        for name in sheet.table.columns:
            if re.fullmatch(column, key(name)) and (rows := sheet.matches(name, values)).any():
                found[name] = rows | found.get(name, False)
    return found


def marked_invalid(sheet: Sheet, dialect: Dialect) -> dict[str, Mask]:
    """The rows that each column marks as no measurement."""
    found = _marked(sheet, {**({} if dialect is RESULTS else PLAIN.invalid), **dialect.invalid})
    for valid in _marked(sheet, dialect.valid).values():
        found |= {
            name: found[name] & ~valid for name in found if re.fullmatch(OUTLIER_FLAGS, key(name))
        }
    return found | {name: ~rows for name, rows in _marked(sheet, dialect.final).items()}


def ask_about_hash_rows(sheet: Sheet, layout: Layout) -> None:
    """Where only some rows start with "#", they could be names, or have been commented out."""
    name = sheet.table.columns[0]
    marked = sheet.table[name].astype(str).str.startswith("#").to_numpy(bool)
    if marked.any() and not marked.all() and name not in layout.ignored:
        cells = ", ".join(sheet.table[name][marked].unique()[:20])
        where = layout.options.spelled("where", f"{name} not in {cells}")
        sheet.ask(
            f"{sheet.word.capitalize()} {sheet.table.index[marked][0]} fits the table, but starts "
            f"with '#' as a comment does. To leave such rows out, give {where}. To count them, "
            f"give {layout.options.spelled('ignore', name)}."
        )


def placeholders(sheet: Sheet, layout: Layout, numbers: dict[str, Array]) -> Mask:
    """The rows with an error of zero or less, which then counts as zero."""
    found = np.zeros(len(sheet.table), bool)
    for role, column in layout.errors.items():
        if (unknown := numbers[role] <= 0).any():
            negative = numbers[role] < 0
            mostly = 2 * negative.sum() > np.count_nonzero(~np.isnan(numbers[role]))
            varied = len(np.unique(numbers[role][negative])) > 5
            if (mostly or varied) and not (sheet.is_part or column.name in layout.known):
                complaint = f"is negative, as many there are, so it is no {role}. Name another"
                sheet.refuse(column.name, negative, complaint)
            found |= unknown
            numbers[role] = np.where(unknown, 0, numbers[role])
    return found


def keep_partial(sheet: Sheet, position: Array, cov: Array) -> Mask:
    """Mend the origins that have only an epicentre or only a depth, and give the axes of each."""
    measured = (cov.diagonal(0, 1, 2) > 0) & ~np.isnan(position)
    epicentre = measured[:, :2].all(axis=1)
    depth = measured[:, 2] & ~np.isnan(position[:, :2]).any(axis=1)
    seen = np.column_stack([epicentre, epicentre, depth]) | ~(epicentre | depth)[:, None]
    np.copyto(cov, _VAGUE * np.eye(3), where=~(seen[:, :, None] & seen[:, None, :]))
    position[np.isnan(position[:, 2]), 2] = 0
    no_depth = "The depth in {rows} is fixed or has no error, so only the epicentre counts."
    sheet.remark("partial_origin", no_depth, ~seen[:, 2])
    no_ellipse = "The epicentre in {rows} has no usable ellipse, so only the depth counts."
    sheet.remark("partial_origin", no_ellipse, ~seen[:, 0])
    return seen


def repeats(sheet: Sheet, layout: Layout, subject: str | None, usable: Mask) -> Mask:
    """The rows with the subject, time, position and error of an earlier one."""
    found = np.zeros(len(usable), bool)
    if layout.dialect.repeats and (clocks := layout.columns.keys() & {"time", "date"}):
        names = {*layout.names_of((*clocks, *layout.numeric)), *filter(None, [subject])}
        cells = sheet.table.loc[usable, [*names]]
        as_text = {name: str for name in names if cells[name].dtype == object}
        found[usable] = cells.astype(as_text).duplicated()
    return found
