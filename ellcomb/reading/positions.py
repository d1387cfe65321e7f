"""Positions from their columns: hemispheres, minutes and seconds, placeholders and grids."""

import re

import numpy as np

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.text import quoted
from ..geo import grids
from .columns import key, quoted_names
from .dialects import RESULTS
from .layout import ELLIPSE, Layout
from .sheet import Sheet
from .units import METRES, unit_key

HEMISPHERE = r"(gps)?(lat|lon)?(g?itude|g)?(ns|ew|nsew|hem\w*|dir|direction|ref|side)\w?"
# A cell may name both of a row's hemispheres, as "SW" does.
_SIDES = {
    "lat": [f"{side}.?(e|w|east|west)?" for side in ("n(orth|orthern)?", "s(outh|outhern)?")],
    "lon": [f"([ns].?)?{side}" for side in ("e(ast|astern)?", "w(est|estern)?")],
}
_NINES = (99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 99999, 999999)
_LIMITS = {"lat": 90, "lon": 360, "dec": 90, "ra": 360, "azimuth": 360}


def _add_minutes(layout: Layout, numbers: dict[str, Array], angle: str) -> None:
    parts = [role for role in (f"{angle}_minutes", f"{angle}_seconds") if role in numbers]
    if parts and parts[0].endswith("minutes") and not (numbers[angle] % 1 > 0).any():
        rest = sum(np.abs(numbers[role]) / 60**power for power, role in enumerate(parts, start=1))
        minus = np.any([np.signbit(numbers[role]) for role in (angle, *parts)], axis=0)
        numbers[angle] = np.where(minus, -1, 1) * (np.abs(numbers[angle]) + rest)
        return
    for role in parts:  # beside decimal degrees, "lat_min" is a least latitude
        del layout.columns[role], numbers[role]


def _with_hemisphere(sheet: Sheet, layout: Layout, angle: str, degrees: Array) -> Array:
    """Sign an angle by any column of N and S, or of E and W."""
    own, names = layout.columns[angle].name, list(sheet.table.columns)
    letter, after = {"lat": "S", "lon": "W"}[angle], names[names.index(own) + 1 :][:1]
    if re.search(f"(?i)[ _]{letter}(outh|est)?$", own):  # It could be "smoothed" or "weighted".
        doubt = f"{quoted(own)} was read with its own signs. If it is a hemisphere's, head it"
        sheet.remark("column_unused", f"{doubt} '{angle} ({letter})'.", degrees > 0)
    for name in [name for name in names if sheet.table[name].dtype.kind not in "iuf"]:
        named = rf"{HEMISPHERE}|(column\d|unnamed\d|{angle}).*"
        pattern = named if name in after else f"(?!(dir|direction|ref|side)$){HEMISPHERE}"
        if re.fullmatch(pattern, key(name)):
            plus, minus = (sheet.matches(name, side) for side in _SIDES[angle])
            if (plus | minus).any():
                odd = ~(plus | minus | np.isnan(degrees))
                sheet.refuse(name, odd, f"is no hemisphere of {angle}. Correct it")
                sheet.refuse(name, plus & (degrees < 0), f"has a negative {angle}. Mend one")
                degrees = np.where(minus, -np.abs(degrees), degrees)
                layout.hemispheres.append(name)
        elif name in after and sheet.table[name][:1].astype(str).isin([*"NSEW"]).any():
            doubt = f"{quoted(name)} is unused. If it is a hemisphere, name it so."
            sheet.remark("column_unused", doubt, sheet.matches(name, letter))
    return degrees


def _blank_placeholders(layout: Layout, numbers: dict[str, Array]) -> None:
    first, last = (numbers[role] for role in (layout.position * 2)[:2])
    unset = (first == last) & np.isin(first, (-999, -9999, -99999))
    if layout.frame == "geographic" and (zero := (first == 0) & (last == 0)).any():
        # Receivers write 0, 0 for no fix. It is a place only if others are near, or there are none.
        others = np.hypot(first, last)[~(zero | unset)]
        unset |= zero & (others >= 1).any() & ~(others < 1).any()
    if unset.any():
        numbers |= {role: np.where(unset, np.nan, numbers[role]) for role in layout.position}


def read_positions(sheet: Sheet, layout: Layout, numbers: dict[str, Array]) -> None:
    """Make the angles whole, and blank the placeholders."""
    for angle in _SIDES if layout.frame == "geographic" else ():
        _add_minutes(layout, numbers, angle)
        if not sheet.dialect and layout.dialect is not RESULTS:
            numbers[angle] = _with_hemisphere(sheet, layout, angle, numbers[angle])
    _blank_placeholders(layout, numbers)
    for role, limit in _LIMITS.items():
        if role in numbers and (beyond := (size := np.abs(numbers[role])) > limit).any():
            numbers[role] = np.where(beyond & np.isin(size, _NINES), np.nan, numbers[role])
            remedy = "Give degrees, and check that the two angles are not swapped"
            if sheet.crs and np.nanmax(size) > 1000:
                remedy += ". If they are on a grid, give `crs`"
            wrong = beyond & ~np.isin(size, _NINES) & (role != "azimuth")
            sheet.refuse(layout.columns[role].name, wrong, f"is beyond ±{limit}°. {remedy}")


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
        return grids.places_of(crs, position), cov
    metres, grid = crs.axis_info[0].unit_conversion_factor, quoted(crs.name)
    scale = (METRES | layout.grid_unit).get(unit_key(unit or ""), metres) / metres
    position, cov, order = position * scale, cov * scale**2, grids.order_of(crs, position * scale)
    layout.position = tuple(layout.position[axis] for axis in order)
    along = grids.mirrored(crs, cov) if layout.spread == ELLIPSE else cov[:, order][:, :, order]
    places, true = grids.to_ground(crs, position[:, order], along)
    (east, north, *_), axes = layout.names_of(layout.position), grids.axes_of(crs)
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
    doubt = "The grid is not meant for the place of {rows}. Check that x is east, and the grid."
    sheet.remark("outside_grid", doubt, grids.is_outside(crs, places, margin=3))
    # An instrument's errors are true ones, whatever grid its positions were put on later.
    if not layout.spread or layout.columns[layout.spread[0]].unit_from == "format":
        return places, cov * metres**2
    taken = f"Errors were taken as along the axes of {grid} and at its scale."
    sheet.note("grid_errors", f"{taken} The result's are true, on the ground.")
    stretch = metres * np.sqrt(cov[:, :2, :2].trace(0, 1, 2) / true[:, :2, :2].trace(0, 1, 2))
    far = "The grid's scale is over 5% from true in {rows}, and the errors were divided by it."
    remedy = "If they were measured on the ground, give the positions as lat and lon instead."
    sheet.remark("grid_scale", f"{far} {remedy}", np.abs(stretch - 1) > 0.05)
    return places, true


def note_degrees(sheet: Sheet, layout: Layout, position: Array, cov: Array) -> None:
    """Degrees that are taken for metres scatter some 100,000 times less than their errors say."""
    x, y = (layout.columns[role] for role in (layout.position * 2)[:2])
    guessed = layout.position[0] in ("x", "east") and x.unit_from in (None, "assumption")
    if guessed and len(first := position[:1000, :2]) > 1:
        steps = np.hypot(*np.diff(first, axis=0).T) / np.sqrt(cov[1:1000, 0, 0])
        steps = steps[steps > 0] / METRES.get(unit_key(x.unit or ""), 1)
        lon, lat = (y, x) if (np.abs(first[:, 1]) > 90).any() else (x, y)
        fits = (np.sort(np.nan_to_num(np.abs(first)).max(axis=0)) <= [90, 360]).all()
        if fits and 2 * (steps < 2e-3).sum() > len(steps):
            advice = layout.advice(*layout.position, lon=lon.name, lat=lat.name)
            advice = "`crs=4326`" if layout.frame == "plain" and lon is x else advice
            doubt = f"{quoted_names([lon.name, lat.name])} look like a longitude and a latitude."
            sheet.note("crs_assumed", f"{doubt} If they are degrees, give {advice}.")
