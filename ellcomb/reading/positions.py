"""Positions from their columns: hemispheres, minutes and seconds, placeholders and grids."""

import re

import numpy as np

from ..core.errors import InputError
from ..core.linalg import Array
from ..core.text import quoted
from .columns import key
from .dialects import RESULTS
from .layout import Layout
from .sheet import Mask, Sheet, distinct_cells
from .units import METRES, unit_key

HEMISPHERE = re.compile(
    r"(gps)?(lat|lon)?(g?itude|g)?(ns|ew|nsew|hem\w*|dir|direction|ref|side)\w?"
)
_SIDES = {
    "lat": ("n(orth|orthern)?", "s(outh|outhern)?"),
    "lon": ("e(ast|astern)?", "w(est|estern)?"),
}
_NINES = (99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 99999, 999999)
_LIMITS = {"lat": 90, "lon": 360, "dec": 90, "ra": 360}


def _add_minutes(layout: Layout, numbers: dict[str, Array], angle: str) -> None:
    parts = [role for role in (f"{angle}_minutes", f"{angle}_seconds") if role in numbers]
    if parts and parts[0].endswith("minutes") and not (numbers[angle] % 1 > 0).any():
        rest = sum(np.abs(numbers[role]) / 60**power for power, role in enumerate(parts, start=1))
        minus = np.any([np.signbit(numbers[role]) for role in (angle, *parts)], axis=0)
        numbers[angle] = np.where(minus, -1, 1) * (np.abs(numbers[angle]) + rest)
        return
    for role in parts:  # beside decimal degrees, "lat_min" is a least latitude
        del layout.columns[role], numbers[role]


def _apply_hemispheres(sheet: Sheet, layout: Layout, numbers: dict[str, Array]) -> list[str]:
    """Sign the angles by columns of N, S, E and W, and give those columns' names."""
    used, names = [], list(sheet.table.columns)
    for angle, (plus, minus) in _SIDES.items():
        own = layout.columns[angle].name
        if re.search(f"(?i)[ _]{minus}$", own):  # which could also be "smoothed" or "weighted"
            doubt = f"{quoted(own)} was read with its own signs. If it is a hemisphere's, head it"
            example = f"{doubt} '{angle} ({minus[0].upper()})'."
            sheet.remark("column_unused", example, numbers[angle] > 0)
        after = names[names.index(own) + 1 :][:1]
        for name in names:
            unnamed = name in after and re.match(rf"column\d|unnamed\d|{angle}", key(name))
            bare = re.fullmatch(r"dir|direction|ref|side", key(name)) and name not in after
            if sheet.table[name].dtype.kind in "iuf":
                continue
            if bare or not (unnamed or HEMISPHERE.fullmatch(key(name))):
                if name in after and re.fullmatch(
                    "[NSEW]", "".join(map(str, sheet.table[name][:1]))
                ):
                    doubt = f"{quoted(name)} is unused. If it is a hemisphere, name it so."
                    sheet.remark("column_unused", doubt, sheet.matches(name, minus))
                continue
            before, behind = ("", ".?(e|w|east|west)?") if angle == "lat" else ("([ns].?)?", "")
            north, south = (sheet.matches(name, before + side + behind) for side in (plus, minus))
            if (north | south).any():
                odd = ~(north | south | np.isnan(numbers[angle]))
                sheet.refuse(name, odd, f"is no hemisphere of {angle}. Correct it")
                sheet.refuse(
                    name, north & (numbers[angle] < 0), f"has a negative {angle}. Mend one"
                )
                numbers[angle] = np.where(south, -np.abs(numbers[angle]), numbers[angle])
                used.append(name)
    return used


def read_positions(sheet: Sheet, layout: Layout, numbers: dict[str, Array]) -> list[str]:
    """Make the angles whole, blank the placeholders, and name the other columns that were used."""
    used = []
    if layout.frame == "geographic":
        for angle in _SIDES:
            _add_minutes(layout, numbers, angle)
        if not sheet.dialect and layout.dialect is not RESULTS:
            used = _apply_hemispheres(sheet, layout, numbers)
        lat, lon = numbers["lat"], numbers["lon"]
        # Receivers write 0, 0 for no fix. It is a real place only if other fixes are near.
        if (zero := (lat == 0) & (lon == 0)).any() and not sheet.is_part:
            away = np.hypot(lat, lon)[~zero]
            if 2 * zero.sum() < len(zero) and not (away < 1).any():
                numbers["lat"] = np.where(zero, np.nan, lat)
    if layout.frame in ("grid", "plain"):
        first, last = (numbers[role] for role in (layout.position * 2)[:2])
        if (unset := (first == last) & np.isin(first, (-999, -9999, -99999))).any():
            numbers[layout.position[0]] = np.where(unset, np.nan, first)
    for role in [role for role in (*_LIMITS, "azimuth") if role in numbers]:
        size, limit = np.abs(numbers[role]), _LIMITS.get(role, 360)
        if (beyond := size > limit).any():
            numbers[role] = np.where(beyond & np.isin(size, _NINES), np.nan, numbers[role])
            remedy = "Give degrees, and check that the two angles are not swapped"
            remedy += ". If they are on a grid, give `crs`" * bool(
                sheet.crs and np.nanmax(size) > 1000
            )
            wrong = beyond & ~np.isin(size, _NINES) & (role in _LIMITS)
            sheet.refuse(layout.columns[role].name, wrong, f"is beyond ±{limit}°. {remedy}")
    return used


def onto_the_earth(
    sheet: Sheet, layout: Layout, unit: str | None, position: Array, cov: Array
) -> tuple[Array, Array]:
    """Places and true covariances, for positions on a grid or on another datum."""
    from .grids import grid_of, to_ground

    crs = grid_of(layout.crs)
    if layout.frame == "sky" or len(layout.position) == 1:
        raise InputError("`crs` is for positions on the Earth. Leave it out.")
    if crs.is_geographic != (layout.frame == "geographic"):
        kind, roles = ("angles", "lat, lon") if crs.is_geographic else ("a grid", "east, north")
        raise InputError(
            f"`crs` is {quoted(crs.name)}, which is for {kind}. Leave it out, or give the "
            f"position's columns the roles {roles}."
        )
    if crs.is_geographic:
        return to_ground(crs, position[:, [1, 0, 2][: position.shape[1]]], cov)
    metres = crs.axis_info[0].unit_conversion_factor
    scale = (METRES | layout.grid_unit).get(unit_key(unit or ""), metres) / metres
    places, true = to_ground(crs, position * scale, cov * scale**2)
    lost: Mask = np.isnan(places[:, 0]) & ~np.isnan(position).any(axis=1)
    east = layout.columns[layout.position[0]].name
    sheet.refuse(east, lost, f"is off the grid {quoted(crs.name)}. Check the grid and the columns")
    if crs.is_geocentric:
        far = "is over 1,000 km below the ground. Give Earth-centred x, y and z with their unit"
        sheet.refuse(east, places[:, 2] < -1e6, far)
        k = layout.dimensions
        return places[:, :k], true[:, :k, :k]
    if area := crs.area_of_use:
        east_of_edge = (places[:, 1] - area.west + 3) % 360
        outside = east_of_edge > ((area.east - area.west) % 360 or 360) + 6
        outside |= (places[:, 0] < area.south - 3) | (places[:, 0] > area.north + 3)
        doubt = "The grid is not meant for the place of {rows}. Check that x is east, and the grid."
        sheet.remark("outside_grid", doubt, outside)
    # An instrument's errors are true ones, whatever grid its positions were put on later.
    if not layout.spread or layout.columns[layout.spread[0]].unit_from == "format":
        return places, cov * (scale * metres) ** 2
    taken = f"Errors were taken as along the axes of {quoted(crs.name)} and at its scale."
    sheet.note("grid_errors", f"{taken} The result's are true, on the ground.")
    stretch = (
        (cov[:, 0, 0] + cov[:, 1, 1]) / (true[:, 0, 0] + true[:, 1, 1]) * (scale * metres) ** 2
    )
    far = "The grid's scale is over 5% from true in {rows}, and the errors were divided by it."
    remedy = "If they were measured on the ground, give the positions as lat and lon instead."
    sheet.remark("grid_scale", f"{far} {remedy}", np.abs(stretch**0.5 - 1) > 0.05)
    return places, true


def note_degrees(sheet: Sheet, layout: Layout, position: Array, cov: Array) -> None:
    """Degrees that are taken for metres scatter some 100,000 times less than their errors say."""
    x, y = (layout.columns[role] for role in (layout.position * 2)[:2])
    guessed = layout.position[0] in ("x", "east") and x.unit_from in (None, "assumption")
    if guessed and len(first := position[:1000, :2]) > 1:
        steps = np.hypot(*np.diff(first, axis=0).T) / np.sqrt(cov[1:1000, 0, 0])
        steps = steps[steps > 0] / METRES.get(unit_key(x.unit or ""), 1)
        if 2 * (steps < 2e-3).sum() > len(steps) and not (np.abs(first) > [360, 90]).any():
            plain = layout.frame == "plain"
            advice = (
                "`crs=4326`" if plain else layout.advice(*layout.position, lon=x.name, lat=y.name)
            )
            doubt = f"{quoted(x.name)} and {quoted(y.name)} look like a longitude and a latitude."
            sheet.note("crs_assumed", f"{doubt} If they are degrees, give {advice}.")


def note_references(sheet: Sheet, layout: Layout) -> None:
    if layout.frame == "geographic" and "datum" in layout.columns:
        for datum in distinct_cells(sheet.table[layout.columns["datum"].name])[1][:5]:
            if not re.fullmatch(r"|w(gs)?(19)?84|(epsg)?(4326|4979)", key(str(datum))):
                sheet.note(
                    "datum", f"The datum is {quoted(datum)}, not WGS 84. So is the result's."
                )
    if layout.frame != "plain" and "height" in layout.columns:
        name = layout.columns["height"].name
        if key(name).startswith(("alt", "elev")) and name not in layout.known:
            doubt = f"{quoted(name)} is likely no ellipsoidal height, so neither is the result."
            sheet.note("height_reference", doubt)
