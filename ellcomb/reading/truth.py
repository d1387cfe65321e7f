"""Columns that say where each row truly was, brought to the frame and unit of its position."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.text import quoted
from ..geo.grids import places_of
from .columns import key, parts_of
from .layout import Layout
from .numbers import read_numbers
from .on_a_crs import in_own_angles
from .sheet import Sheet
from .units import DEGREES, HOURS_OF_ARC, METRES, Sizes, ratio, unit_key

_SPELLINGS = {"x": "x east easting", "y": "y north northing", "height": "height z"}
_SPELLINGS |= {"east": _SPELLINGS["x"], "north": _SPELLINGS["y"]}
_SPELLINGS |= {"lat": "lat latitude", "lon": "lon longitude"}


def _truth_columns(layout: Layout) -> dict[str, str]:
    """Find columns named as the position is, or else in the other way that a `crs` allows."""
    names = {key(name)[4:]: name for name in layout.names if key(name).startswith("true")}
    own = {role: _SPELLINGS.get(role, role) for role in layout.position}
    other = (
        {"lat": "y", "lon": "x"}
        if "lat" in own
        else {role: _SPELLINGS[role] for role in ("lat", "lon")}
    )
    for way in [own, other | dict([*own.items()][2:])][: 1 + (layout.crs is not None)]:
        found = {
            role: names[word] for role in way for word in way[role].split()[::-1] if word in names
        }
        if len(found) == len(own):
            return found
    return {}


def _factor(name: str, role: str, usual: str | None, target: str | None, sizes: Sizes) -> float:
    source = parts_of(name)[1] or usual
    if role in ("lat", "lon", "dec", "ra"):
        target, sizes = "deg", DEGREES | HOURS_OF_ARC
    if not (source and target):
        return 1
    if factor := ratio(unit_key(source), unit_key(target), sizes):
        return factor
    raise InputError(f"Give column {quoted(name)} in {target}, and head it so.")


def read_truth(like: Sheet, layout: Layout, unit: str | None, rows: pd.DataFrame) -> Array | None:
    """The truth of these rows of a sheet, if they have columns for it. `unit` is the positions'."""
    if not (found := _truth_columns(layout)):
        return None
    sheet, as_placed = replace(like, table=rows, remarks={}), tuple(found) == layout.position
    grid = layout.grid_unit if as_placed else {}
    target = next(iter(grid), unit) if as_placed else "m"
    ra_unit = parts_of(found.get("ra", ""))[1] or layout.ra_unit
    numbers = read_numbers(sheet, found, layout.options.decimal, ra_unit)
    mixed = "unit" in layout.columns and rows[layout.columns["unit"].name].nunique() > 1
    for (role, name), placed in zip(found.items(), layout.position, strict=True):
        column = layout.columns[placed]
        usual = column.unit if role == placed else None
        if mixed and usual and column.unit_from == "file" and not parts_of(column.name)[1]:
            usual = "each row's own"  # which says nothing of the truth, and is refused
        numbers[role] = numbers[role] * _factor(name, role, usual, target, METRES | grid)
    truth = np.column_stack([*numbers.values()])
    if (crs := layout.crs) is None or not as_placed:
        return truth
    places = places_of(crs, in_own_angles(crs, truth) if crs.is_geographic else truth)
    lost = np.isnan(places[:, 0]) & ~np.isnan(truth).any(axis=1)
    off = f"is off the grid {quoted(crs.name)}. Give the truth as the positions are given"
    sheet.refuse(next(iter(found.values())), lost, off)
    return places[:, : (layout.options.dims or 2) if crs.is_geocentric else None]
