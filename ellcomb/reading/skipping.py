"""Rows that are no measurements, and columns that look as if they should have been used."""

import re

import numpy as np
import pandas as pd

from ..core.linalg import Array
from ..core.text import quoted
from .columns import key, role_of
from .dates import DAY_NAMES
from .dialects import PLAIN, RESULTS
from .layout import PER_AXIS, Layout
from .positions import HEMISPHERE
from .sheet import Mask, Sheet

# Each skipped row is told of once, under the first of these that holds.
REASONS = {
    "marked_invalid": "that the source marks as no measurement",
    "no_position": "with no position",
    "placeholder": "whose uncertainty is zero, negative or impossible",
    "no_uncertainty": "with no uncertainty, or only part of one",
    "repeated_fix": "that only repeat an earlier fix",
}
_MATTERS = {
    r"(ground|horizontal)?(speed|velocity|vel)(mps|kph|kmh|knots|[xyen]|east|north)?|v[xyen]|sog"
    r"|pm(ra|dec?)": "A moving target has no one position",
    r"(bearing|heading|azimuth|orientation|theta|angle)(degrees)?|az|pa": "It turned no error",
    r"\w*hemisphere": "No position was signed by it",
    r"(?!antenna)\w+units?": "Nothing was converted by it",
    r"crs|epsg|srid|(utm)?zone": "All positions were taken to be on one grid",
    r"k|coveragefactor|sig(ma)?0|variancefactor|scalefactor": "No error was scaled by it",
    r"(sigma|cov|covariance)?(xy|yx|en|ne)(sigma)?|cov|covariance|sig(ma)?radec"
    r"|(corr?|correlation|rho|cov)(latlon|lonlat|radec|coef\w*)"
    r"|(latlon|lonlat|radec)(corr?|correlation|cov)": "It could be cov_xy or rho",
}


def may_matter(name: str, layout: Layout) -> bool:
    """Whether reading could look at this column."""
    dialect = layout.dialect
    marks = [*PLAIN.invalid, *dialect.invalid, *dialect.signature.split(), *dialect.subject.split()]
    patterns = [*_MATTERS, *marks, HEMISPHERE.pattern, DAY_NAMES, r"(column|unnamed)\d+"]
    used = [*layout.known, *(column.name for column in layout.columns.values())]
    return bool(name in used or role_of(name) or any(re.fullmatch(p, key(name)) for p in patterns))


def marked_invalid(sheet: Sheet, layout: Layout) -> dict[str, Mask]:
    """The rows that each column marks."""
    marks = {**({} if layout.dialect is RESULTS else PLAIN.invalid), **layout.dialect.invalid}
    found: dict[str, Mask] = {}
    for column, values in marks.items():
        for name in sheet.table.columns:
            if re.fullmatch(column, key(name)) and (rows := sheet.matches(name, values)).any():
                found[name] = rows | found.get(name, False)
    return found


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


def repeats(sheet: Sheet, layout: Layout, subject: str | None, usable: Mask) -> Mask:
    """The rows with the subject, time, position and error of an earlier one."""
    found = np.zeros(len(usable), bool)
    if layout.dialect.repeats and layout.columns.keys() & {"time", "date"}:
        roles = {"time", "date", *layout.numeric}
        names = {column.name for role, column in layout.columns.items() if role in roles}
        cells = sheet.table.loc[usable, [*names, *filter(None, [subject])]]
        found[usable] = cells.astype(
            {n: str for n in cells if cells[n].dtype == object}
        ).duplicated()
    return found


def remark_on_unused(sheet: Sheet, layout: Layout, used: list[str]) -> None:
    used = [*used, *(column.name for column in layout.columns.values())]
    if sheet.dialect or layout.dialect is RESULTS:
        return
    correlated = any(role.endswith("_xy") for role in layout.columns)
    for name in sheet.table.columns:
        cause = next((c for pattern, c in _MATTERS.items() if re.fullmatch(pattern, key(name))), "")
        if "cov_xy" in cause and (correlated or layout.spread not in PER_AXIS):
            continue
        if cause and name not in used and not ("turned" in cause and correlated):
            cells = sheet.table[name]
            if pd.api.types.is_numeric_dtype(cells):
                idle = cells.fillna(0).to_numpy() == 0
            else:
                idle = sheet.matches(name, r"[-0.,]*(e[-+]?0+)?|nan?")
            sheet.remark("column_unused", f"{quoted(name)} is unused. {cause}.", ~idle)
