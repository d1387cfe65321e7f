"""A pandas DataFrame, or a GeoDataFrame of points."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.text import quoted
from ...geo.grids import grid_of
from ..columns import role_of
from ..dialects import RESULTS, dialect_of
from ..options import ReadSettings
from ..sheet import Sheet, distinct_names

if TYPE_CHECKING:
    from geopandas import GeoSeries

_ROUNDING_DEGREES = 1e-4


def sheet_of_frame(frame: pd.DataFrame, options: ReadSettings, word: str = "row") -> Sheet:
    table = pd.DataFrame(frame).set_axis(distinct_names(frame.columns), axis="columns")
    if isinstance(table.index, pd.DatetimeIndex) and "time" not in table:
        table = table.assign(time=table.index)
    sheet = Sheet(table, word, typed=True)
    geometry = getattr(type(frame), "active_geometry_name", None) and frame.active_geometry_name
    if not geometry:
        return sheet
    points, sheet.table = frame.geometry, table.drop(columns=distinct_names([geometry]))
    if dialect_of(table.columns) is RESULTS:
        if "kind" in table:  # Our GeoJSON has each result twice, as a point and as an ellipse.
            sheet.keep(~sheet.matches("kind", "ellipse"))
        return sheet
    ignored = options.ignored_among([*table.columns])
    angles = {role_of(name): name for name in table.columns[::-1] if name not in ignored}
    if not {"lat", "lon"} <= angles.keys():
        return _with_points(sheet, points, options)
    lat, lon = angles["lat"], angles["lon"]
    is_chosen = "lat" in options.roles_among(table.columns)
    if not is_chosen and _lie_elsewhere(points, table[lat], table[lon]):
        columns = f"`columns={options.columns_with((), {'lat': lat, 'lon': lon})!r}`"
        sheet.ask(
            f"The points are not where {quoted(lat)} and {quoted(lon)} say. Give {columns} to read "
            f"those, or {options.spelled('ignore', f'{lat},{lon}')} to read the points."
        )
    sheet.note("column_unused", "Positions were read from the columns, and not the geometry.")
    return sheet


def _lie_elsewhere(points: "GeoSeries", lat: pd.Series, lon: pd.Series) -> bool:
    """Whether points have left their attributes behind, as they do when moved in a GIS."""
    if not (points.crs and points.crs.geodetic_crs and (points.geom_type == "Point").all()):
        return False
    places = points.to_crs(4326)
    gaps = [
        (
            pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
            - own.to_numpy()
            + 180
        )
        % 360
        - 180
        for cells, own in ((lat, places.y), (lon, places.x))
    ]
    return bool((np.abs(gaps) > _ROUNDING_DEGREES).any())


def _with_points(sheet: Sheet, points: "GeoSeries", options: ReadSettings) -> Sheet:
    """The sheet with columns for the coordinates of its geometry."""
    table = sheet.table
    lone = (points.geom_type == "MultiPoint") & (points.count_geometries() == 1)
    points = points.mask(lone, points.get_geometry(0)) if lone.any() else points
    if (others := ((points.geom_type.fillna("Point") != "Point") & ~points.is_empty)).any():
        place = f"{sheet.word.capitalize()} {table.index[others.to_numpy()][0]}"
        raise InputError(f"{place} is a {points.geom_type[others].iloc[0]}. Give points only.")
    points, stated, names = points.mask(points.is_empty, None), points.crs, ("x", "y")
    sheet.crs = stated if stated and (stated.is_projected or stated.is_geographic) else None
    if (named := sheet.crs if options.crs is None else options.crs) is None:
        flat = "The points are on no known map of the Earth, so they were read as plain x and y."
        sheet.note("crs_assumed", f"{flat} If they are degrees or on a grid, give `crs`.")
    else:
        names = ("lon", "lat") if grid_of(named).is_geographic else ("east", "north")
        if sheet.crs and not grid_of(named).equals(stated.to_2d(), ignore_axis_order=True):
            sheet.note("crs_overridden", f"`crs` replaced the points' own, {quoted(stated.name)}.")
            if not options.ignored_among(["crs"]):
                sheet.ask(
                    f"The points are on {quoted(stated.name)}, and `crs` names another system. "
                    "Leave it out, or give it for the other files alone. If theirs is wrong, give "
                    f"{options.spelled('ignore', 'crs')} as well."
                )
    axes = dict(zip(names, (points.x.to_numpy(), points.y.to_numpy()), strict=True))
    if not np.isnan(points.z).all() and "height" not in map(role_of, table.columns):
        axes["height"] = points.z.to_numpy()
    displaced = {name: f"{name} as written" for name in table.columns if role_of(name) in axes}
    sheet.columns_made = [*axes]
    sheet.table = sheet.table.rename(columns=displaced).assign(**axes)
    return sheet
