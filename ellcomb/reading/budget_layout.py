"""Find the parts of an error budget: its measurements, its sources and their correlations."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.text import quoted
from .budget_cells import as_error, as_value, is_nothing
from .columns import key
from .prefixed_units import is_a_unit
from .sheet import distinct_names
from .two_sides import pairs_of_sides

MOST_ROWS = 200
_CORRELATION = r"(corr|correl|correlations?|rho|ρ|r)(coeff?(icients?)?)?"
# The names are patterns for a column's `key`. Of those for the value, the earlier is the better.
_VALUE = ("(central|measured)?values?", "result|measurement|(central|measured).+|.+value|value.+")
_WITHIN = f"{_CORRELATION}(within|same|intra).*|within{_CORRELATION}"
_BETWEEN = f"{_CORRELATION}(between.*|across.*|lhc)?|correlated|(assumed|degreeof){_CORRELATION}"
_INSTRUMENT = r"instrument|experiment|lab(oratory)?"
_LABEL = r"label|name|measurement|analysis|channel|paper|author|id"
_REMARK = (
    r"remarks?|notes?|comments?|ref(erences?)?|description|cit(e|ation)|arxiv|doi|year|date|"
    r"(sec|section|type|category|group|id|no|nr|number|index|run|label|name|unnamed\d+|column1|)"
)
_UNIT, _FACTOR = r"units?", r"k|coveragefactor|divisor"


class BudgetCells(NamedTuple):
    """A budget as text. Each Series has an entry for each measurement, or for each source."""

    values: "pd.Series[str]"
    errors: pd.DataFrame  # It has a row for each measurement, and a column for each source.
    between: "pd.Series[str]"
    within: "pd.Series[str]"
    instruments: "pd.Series[str]"
    of_sources: pd.DataFrame  # Its columns "unit" and "factor" hold what further cells state.
    of_measurements: pd.DataFrame


def is_named(name: str, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, key(name)))


def _as_text(table: pd.DataFrame) -> np.ndarray:
    """All the cells, with the header as the first row and any named index as the first column."""
    if max(table.shape) > MOST_ROWS:
        raise InputError(f"It has over {MOST_ROWS} rows or columns. Merge the smallest sources.")
    header = [] if isinstance(table.columns, pd.RangeIndex) else [("", *table.columns)]
    rows = [*header, *table.astype(object).where(table.notna(), "").itertuples()]
    cells = np.strings.strip(np.array(rows, str, ndmin=2))[:, int(table.index.dtype.kind == "i") :]
    return cells[(cells != "").any(axis=1)][:, (cells != "").any(axis=0)].astype(object)


def _headings(cells: np.ndarray) -> Iterator[tuple[bool, int, int, list[str]]]:
    """Each cell that could head the values: whether the table is turned, its place, and them."""
    for column in range(cells.shape[1]):
        yield False, 0, column, [*cells[:, column]]
    for row, column in np.ndindex(cells.T.shape):
        yield True, row, column, [str(cells[column, row]), *np.delete(cells[column], row)]


def _heads_values(pattern: str | None, name: str, *below: str) -> bool:
    """With no name that we know, the values are the numbers that come with their totals."""
    if pattern:
        return is_named(name, pattern) and any(map(as_value, below))
    with_totals = (cell for cell in below if re.search(r"\d *(±|\+/?-|\\pm)", cell))
    return not as_value(name) and any(map(as_value, with_totals))


def _find_value(cells: np.ndarray) -> tuple[bool, int, int]:
    """Whether the table must be turned, and the cell that then heads the column of values."""
    for pattern in (*_VALUE, None):
        found = [each for each in _headings(cells) if _heads_values(pattern, *each[3])]
        if not pattern:  # Every column of a turned table holds one such number.
            counts = [sum(_heads_values(None, "", cell) for cell in each[3]) for each in found]
            found = [each for each, n in zip(found, counts, strict=True) if n == max(counts) > 1]
            if len({each[2] for each in found}) == 1:  # The sources' names are all different.
                found = [max(found, key=lambda each: len(set(cells[:, each[1]])))]
        found = [each for each in found if each[:2] == found[0][:2]]
        if len(found) == 1:
            return found[0][:3]
        if found and pattern:
            first, second, *_ = (quoted(each[3][0]) for each in found)
            raise InputError(f"{first} and {second} are both 'value'. Keep one.")
    raise InputError("No row or column is called 'value'. Give the measured values that name.")


def _by_measurement(cells: np.ndarray) -> tuple[pd.DataFrame, str]:
    """The table with a row for each measurement, and the name of its column of values."""
    is_turned, row, column = _find_value(cells)
    grid = cells.T if is_turned else cells
    header = grid[row].copy()
    for place in np.flatnonzero(header == ""):  # A total's name may stand in a column of groups.
        header[place] = next(filter(None, grid[:row, place]), "")
    body = np.delete(grid, row, axis=0)
    is_filled = (body != "").any(axis=0)
    is_filled[column] = True
    names = np.array(distinct_names(header), object)
    return pd.DataFrame(body[:, is_filled], columns=names[is_filled]), names[column]


def _is_words(cells: Iterable[str]) -> bool:
    filled = [cell for cell in cells if not is_nothing(cell)]
    return bool(filled) and not any(map(as_error, filled))


def _row_named(table: pd.DataFrame, value: str, pattern: str) -> tuple[int, str] | None:
    """The row that has this name and no value, and the column that holds the name."""
    found = [
        (row, column)
        for place, column in enumerate(table.columns)
        if not place or _is_words(table[column])
        for row, name, measured in zip(table.index, table[column], table[value], strict=True)
        if is_named(name, pattern) and not as_value(measured)
    ]
    if others := [each for each in found[1:] if each[1] == found[0][1]]:
        first, second = (quoted(table.at[each]) for each in (found[0], others[0]))
        raise InputError(f"{first} and {second} say the same. Keep one.")
    return next(iter(found), None)


def _cells_of(table: pd.DataFrame, place: tuple[int, str] | None) -> "pd.Series[str]":
    """A row's cells under its name, or blanks where there is no such row."""
    if place is None:
        return pd.Series("", table.columns, object)
    cells = np.where(table.columns == place[1], "", table.loc[place[0]])
    return pd.Series(cells, table.columns, object, str(table.at[place]))


def _labels(table: pd.DataFrame, texts: list[str]) -> list[str]:
    """Each row's name, from the likeliest of the columns that hold no errors."""

    def rank(name: str) -> tuple[bool, ...]:
        is_distinct = table[name].is_unique and (table[name] != "").all()
        return (
            not is_distinct,
            not is_named(name, _LABEL),
            is_named(name, _REMARK) and name != table.columns[0],
        )

    cells = table[min(texts, key=rank)] if texts else [""] * len(table)
    return distinct_names(cell or f"row {n}" for n, cell in enumerate(cells, start=1))


def _both_sides(upper: str, lower: str) -> str:
    """Two cells as one. A side that is left blank is the same as the other."""
    if not (upper and lower) or (is_nothing(upper) and is_nothing(lower)):
        return upper or lower.lstrip("-−")
    return " / ".join("0" if is_nothing(cell) else cell for cell in (upper, lower))


def _join_sides(errors: pd.DataFrame, facts: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Join the columns that are two sides of one error. `facts` has a row for each column."""
    for stem, upper, lower in pairs_of_sides(errors.columns):
        pair = facts.loc[[upper, lower]]
        if (pair.mask(pair == "").nunique() > 1).any():
            continue
        facts.loc[upper] = pair.max()
        errors[upper] = [*map(_both_sides, errors[upper], errors[lower])]
        name = {upper: stem if stem and stem not in errors else upper}
        errors = errors.drop(columns=lower).rename(columns=name)
        facts = facts.drop(index=lower).rename(index=name)
    return errors, facts


def _is_measured(table: pd.DataFrame, value: str, sources: list[str]) -> "pd.Series[bool]":
    """A row with no value is a remark, a heading or a note, unless it holds errors."""
    numbers = table[sources].map(lambda cell: not is_nothing(cell) and bool(as_error(cell)))
    is_remark = table.iloc[:, 0].map(lambda name: bool(name) and is_named(name, _REMARK))
    return table[value].map(as_value).astype(bool) | (numbers.any(axis=1) & ~is_remark)


def _texts_among(table: pd.DataFrame, spare: list[str], of_names: list[str]) -> list[str]:
    """The columns of labels and remarks. Those that are not `spare` have a correlation's cell."""
    others = f"{_INSTRUMENT}|{_REMARK}|{_LABEL}|{_UNIT}|{_FACTOR}"
    return [
        name
        for name in table.columns
        if (
            name in spare and (_is_words(table[name]) or is_named(name, others) or name in of_names)
        )
        or (is_named(name, _REMARK) and _is_words(table[name]))
    ]


def _facts_of_rows(table: pd.DataFrame, value: str, spare: list[str]) -> pd.DataFrame:
    facts = pd.DataFrame({"value": table[value]})
    for fact, pattern in (("instrument", _INSTRUMENT), ("unit", _UNIT), ("factor", _FACTOR)):
        name = next((name for name in spare if is_named(name, pattern)), None)
        facts[fact] = table[name] if name else ""
    return facts


def find_parts(source: pd.DataFrame) -> BudgetCells:
    table, value = _by_measurement(_as_text(source))
    patterns = {"between": _BETWEEN, "within": _WITHIN, "unit": _UNIT, "factor": _FACTOR}
    places = {fact: _row_named(table, value, pattern) for fact, pattern in patterns.items()}
    rows = {fact: _cells_of(table, place) for fact, place in places.items()}
    named, of_sources = dict(filter(None, places.values())), pd.DataFrame(rows)
    table = table.drop(index=list(named))
    is_stated = ~of_sources[["between", "within"]].map(is_nothing).all(axis="columns")
    spare = list(table.columns[~is_stated].drop(value, errors="ignore"))

    sources = [n for n in table.columns.drop(value) if is_stated[n] or not _is_words(table[n])]
    is_measured = _is_measured(table, value, sources)
    for _, cells in table[~is_measured].iterrows():  # Units may stand under the header.
        units = cells.str.strip("()[]")
        of_sources.loc[units.map(is_a_unit) & (of_sources["unit"] == ""), "unit"] = units
    table = table[is_measured]

    texts = _texts_among(table, spare, list(named.values()))
    labels = _labels(table, [name for name in texts if not is_named(name, f"{_UNIT}|{_FACTOR}")])
    errors = table.drop(columns=[value, *texts]).set_axis(labels)
    errors = errors.loc[:, (errors != "").any() | is_stated[errors.columns]]
    errors, of_sources = _join_sides(errors, of_sources)
    turned, of_rows = _join_sides(errors.T, _facts_of_rows(table, value, spare).set_axis(labels))
    return BudgetCells(
        of_rows["value"].rename(value),
        turned.T,
        pd.Series(of_sources["between"].to_dict(), dtype=object, name=rows["between"].name),
        pd.Series(of_sources["within"].to_dict(), dtype=object, name=rows["within"].name),
        of_rows["instrument"],
        of_sources[["unit", "factor"]],
        of_rows[["unit", "factor"]],
    )
