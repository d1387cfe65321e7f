"""Columns that say where each row truly was, brought to the frame and unit of its position."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import InputError
from ..core.linalg import Array
from ..core.text import quoted
from .columns import key, parts_of
from .layout import Layout
from .numbers import read_numbers
from .positions import grid_unit
from .sheet import Sheet
from .units import DEGREES, HOURS_OF_ARC, METRES, plain

_FLAT = {"x": "x east easting", "y": "y north northing"}
_ANGLES = {"lat": "lat latitude", "lon": "lon longitude"}


def read_truth(
    like: Sheet, layout: Layout, crs: Any, unit: str | None, decimal: str | None, rows: pd.DataFrame
) -> Array | None:
    """The truth of these rows of a sheet, if they have columns for it. `unit` is the positions'."""
    sheet, names = replace(like, table=rows, remarks={}), {key(n): n for n in like.table.columns}
    own = [layout.columns[role] for role in layout.position]
    ways = [{"dec": "dec", "ra": "ra"} if layout.frame == "sky" else _FLAT]
    if len(own) == 1:
        ways = [{"value": "value"}]
    elif layout.frame == "geographic":
        ways = [_ANGLES] + [{"lat": "y", "lon": "x"}] * (crs is not None)
    elif crs is not None:
        ways.append(_ANGLES)
    for way in ways:
        spellings = way | ({"height": "height z"} if len(own) == 3 else {})
        found = {
            role: names[f"true{word}"]
            for role, words in spellings.items()
            for word in reversed(words.split())
            if f"true{word}" in names
        }
        if len(found) == len(own):
            break
    else:
        return None

    as_placed = way is not _ANGLES or layout.frame == "geographic"
    grid = grid_unit(crs) if as_placed else {}
    sizes = METRES | {plain(name): metres for name, metres in grid.items()}
    numbers = read_numbers(sheet, found, decimal)
    by_row = "unit" in layout.columns and rows[layout.columns["unit"].name].nunique() > 1
    for (role, name), column in zip(found.items(), own, strict=True):
        angle, stated = role in ("lat", "lon", "dec", "ra"), parts_of(name)[1]
        known = DEGREES | HOURS_OF_ARC if angle else sizes
        target = "deg" if angle else next(iter(grid), unit) if as_placed else "m"
        source = stated or (column.unit if as_placed or not angle else None)
        unsure = by_row and not (angle or stated or parts_of(column.name)[1])
        if source and target and (unsure or plain(source) != plain(target)):
            if unsure or not {plain(source), plain(target)} <= known.keys():
                raise InputError(f"Give column {quoted(name)} in {target}, and head it so.")
            numbers[role] = numbers[role] * known[plain(source)] / known[plain(target)]
    truth = np.column_stack([*numbers.values()])
    if crs is None or not as_placed:
        return truth
    from .grids import places_of

    places = places_of(crs, truth[:, [1, 0, 2][: len(own)]] if crs.is_geographic else truth)
    lost = np.isnan(places[:, 0]) & ~np.isnan(truth).any(axis=1)
    off = f"is off the grid {quoted(crs.name)}. Give the truth as the positions are given"
    sheet.refuse(next(iter(found.values())), lost, off)
    return places
