"""Positions on a named grid or datum, brought onto the Earth with their errors."""

import re

import numpy as np
from pyproj import CRS

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.text import quoted
from ..geo import grids
from .layout import ELLIPSE, Layout
from .sheet import Sheet
from .units import METRES, unit_key

_MOST_STRETCH = 0.05
_MOST_TURN = 0.17  # A thin ellipse's matrix changes by this part of its trace in a turn of 10°.


def in_own_angles(crs: CRS, position: Array) -> Array:
    """Positions in degrees as a geographic system counts them, which may be in grads."""
    per_degree = np.radians(1) / crs.axis_info[0].unit_conversion_factor
    return position * [round(per_degree, 12), round(per_degree, 12), 1][: position.shape[1]]


def _off_the_grid(
    sheet: Sheet, layout: Layout, crs: CRS, position: Array, places: Array
) -> str | None:
    """A question if most positions lie far from the grid's area, as they do with swapped axes."""
    outside, placed = grids.is_outside(crs, places, margin=3), ~np.isnan(position).any(axis=1)
    sheet.remark("outside_grid", "The grid is not meant for the place of {rows}.", outside & placed)
    if 2 * ((outside | np.isnan(places[:, 0])) & placed).sum() <= placed.sum():
        return None
    swapped = grids.places_of(crs, position[placed][:, 1::-1])
    fits = ~(grids.is_outside(crs, swapped, margin=3) | np.isnan(swapped[:, 0]))
    roles, names = layout.position[:2], layout.names_of(layout.position[:2])
    if fits.mean() > 0.5:
        other_way = layout.advice(**dict(zip(roles, names[::-1], strict=True)))
        return (
            f"The positions lie far outside the area of {quoted(crs.name)}, and inside it if "
            f"their axes are swapped. Give {other_way}, or another `crs`."
        )
    if layout.given.keys() & roles or sheet.crs or sheet.is_part or not outside.any():
        return None
    return (
        f"The positions lie far outside the area of {quoted(crs.name)}. Give another `crs`, or "
        f"confirm them with {layout.advice(**dict(zip(roles, names, strict=True)))}."
    )


def _errors_are_true(sheet: Sheet, layout: Layout, crs: CRS, written: Array, true: Array) -> bool:
    """Whether the errors were measured on the ground. `true` is what they are if they were not."""
    if layout.options.errors_on:
        return layout.options.errors_on == "ground"
    # An instrument's errors are true ones, whatever grid its positions were put on later. Nobody
    # measures in the metres of a web map.
    if not layout.spread or layout.columns[layout.spread[0]].unit_from == "format":
        return True
    if re.search("(?i)pseudo.mercator|mercator.auxiliary", crs.to_wkt()):
        return True
    sizes = [cov[:, :2, :2].trace(0, 1, 2)[:, None, None] for cov in (written, true)]
    turn = np.abs(written[:, :2, :2] / sizes[0] - true[:, :2, :2] / sizes[1])
    if (np.abs(np.sqrt(sizes[0] / sizes[1]) - 1) > _MOST_STRETCH).any() or (
        turn > _MOST_TURN
    ).any():
        ground, grid = (layout.options.spelled("errors_on", way) for way in ("ground", "grid"))
        sheet.ask(
            f"{quoted(crs.name)} stretches or turns the errors much at these places. If they are "
            f"true ones, give {ground}. If they are along its axes and at its scale, give {grid}."
        )
    return False


def onto_the_earth(
    sheet: Sheet, layout: Layout, unit: str | None, position: Array, cov: Array
) -> tuple[Array, Array]:
    """Places and true covariances, for positions on a grid or on another datum."""
    if layout.frame == "sky" or len(layout.position) == 1:
        raise InputError("`crs` is for positions on the Earth. Leave it out.")
    crs = grids.grid_of(layout.crs)
    if crs.is_geographic != (layout.frame == "geographic"):
        kind, roles = ("angles", "lat, lon") if crs.is_geographic else ("a grid", "east, north")
        remedy = f"Leave it out, or give the position's columns the roles {roles}."
        raise InputError(f"`crs` is {quoted(crs.name)}, which is for {kind}. {remedy}")
    if crs.is_geographic:
        return grids.places_of(crs, in_own_angles(crs, position)), cov
    metres, grid = crs.axis_info[0].unit_conversion_factor, quoted(crs.name)
    scale = (METRES | layout.grid_unit).get(unit_key(unit or ""), metres) / metres
    position, cov, order = position * scale, cov * scale**2, grids.order_of(crs, position * scale)
    layout.position = tuple(layout.position[axis] for axis in order)
    along = grids.mirrored(crs, cov) if layout.spread == ELLIPSE else cov[:, order][:, :, order]
    places, true = grids.to_ground(crs, position[:, order], along)
    (east, north, *_), axes = layout.names_of(layout.position), grids.axes_of(crs)
    doubt = (
        None if crs.is_geocentric else _off_the_grid(sheet, layout, crs, position[:, order], places)
    )
    if doubt:
        raise InputError(doubt)
    lost = np.isnan(places[:, 0]) & ~np.isnan(position).any(axis=1)
    sheet.refuse(east, lost, f"is off the grid {grid}. Check the grid and the columns")
    if crs.is_geocentric:
        far = "is over 1,000 km below the ground. Give Earth-centred x, y and z with their unit"
        sheet.refuse(east, places[:, 2] < -1e6, far)
        k = layout.options.dims or 2
        return places[:, :k], true[:, :k, :k]
    if axes != ("easting", "northing"):
        read = f"{quoted(east)} was read as the {axes[0]}, and {quoted(north)} as the {axes[1]}."
        sheet.note("grid_axes", f"On {grid}, {read}")
    if _errors_are_true(sheet, layout, crs, grids.mirrored(crs, along) * metres**2, true):
        return places, cov * metres**2
    sheet.note(
        "grid_errors",
        f"Errors were read along the axes of {grid} and at its scale. The result's are true, on "
        "the ground.",
    )
    return places, true
