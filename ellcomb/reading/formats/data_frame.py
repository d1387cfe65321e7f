"""A pandas DataFrame, or a GeoDataFrame of points."""

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ..columns import role_of
from ..options import Options
from ..sheet import Sheet, distinct_names


def sheet_of_frame(frame: pd.DataFrame, options: Options, word: str = "row") -> Sheet:
    table = pd.DataFrame(frame).set_axis(distinct_names(frame.columns), axis="columns")
    if isinstance(table.index, pd.DatetimeIndex) and "time" not in table:
        table = table.assign(time=table.index)
    sheet = Sheet(table, word, typed=True)
    geometry = getattr(type(frame), "active_geometry_name", None) and frame.active_geometry_name
    if not geometry:
        return sheet
    points, sheet.table = frame.geometry, table.drop(columns=distinct_names([geometry]))
    if {"lat", "lon"} <= set(map(role_of, table.columns)):
        sheet.note("column_unused", "Positions were read from the columns, and not the geometry.")
        return sheet
    if (others := (points.geom_type.fillna("Point") != "Point").to_numpy()).any():
        place = f"{word.capitalize()} {table.index[others][0]}"
        raise InputError(f"{place} is a {points.geom_type[others].iloc[0]}. Give points only.")
    sheet.crs, names = points.crs, ("x", "y")
    if (named := sheet.crs if options.crs is None else options.crs) is not None:
        from ..grids import grid_of

        names = ("lon", "lat") if grid_of(named).is_geographic else ("east", "north")
    axes = dict(zip(names, (points.x.to_numpy(), points.y.to_numpy()), strict=True))
    if not np.isnan(points.z).all() and "height" not in map(role_of, table.columns):
        axes["height"] = points.z.to_numpy()
    displaced = {name: f"{name} as written" for name in table if role_of(name) in axes}
    sheet.table = sheet.table.rename(columns=displaced).assign(**axes)
    return sheet
