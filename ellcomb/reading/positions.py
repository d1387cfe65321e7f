"""Positions from their columns: hemispheres, minutes and seconds, and placeholders."""

import re

import numpy as np

from ..base.linalg import Array
from ..base.text import quoted
from .columns import key, quoted_names
from .dates import first_text
from .dialects import RESULTS
from .layout import Layout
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
    is_sided = layout.columns[angle].unit_from == "option"
    if re.search(f"(?i)[ _]{letter}(outh|est)?$", own) and not is_sided and (degrees > 0).any():
        # The letter could as well stand for "smoothed" or "weighted".
        sided, signed = (layout.advice(**{angle: f"{own} ({unit})"}) for unit in (letter, "deg"))
        sheet.ask(
            f"{quoted(own)} may name a hemisphere. If it does, give {sided}. If its numbers carry "
            f"their own signs, give {signed}."
        )
    for name in [name for name in names if sheet.table[name].dtype.kind not in "iuf"]:
        if name in layout.ignored:
            continue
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
        elif name in after and first_text(sheet.table[name][:50]).strip() in [*"NSEW"]:
            ignore = layout.options.spelled("ignore", name)
            if sheet.matches(name, letter).any():
                sheet.ask(
                    f"{quoted(name)} is unused, and may hold the hemisphere of {quoted(own)}. "
                    f"If so, head it 'hemisphere'. Otherwise give {ignore}."
                )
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


def as_degrees(layout: Layout, position: Array) -> str | None:
    """The option that reads flat positions as a longitude and a latitude, if they could be."""
    if layout.position[0] not in ("x", "east") or layout.crs is not None:
        return None
    reach = np.fmax.reduce(np.abs(position[:, :2]), initial=0)
    if not (np.sort(reach) <= [90, 360]).all():
        return None
    if layout.frame == "plain" and reach[1] <= 90:
        return layout.options.spelled("crs", 4326)
    lon, lat = layout.names_of(layout.position[:2])[:: 1 if reach[1] <= 90 else -1]
    return layout.advice(*layout.position, lon=lon, lat=lat)


def ask_if_degrees(sheet: Sheet, layout: Layout, position: Array, cov: Array) -> None:
    """Degrees that are taken for metres scatter some 100,000 times less than their errors say."""
    if layout.position[0] not in ("x", "east") or layout.dialect is RESULTS or sheet.questions:
        return
    x, y = (layout.columns[role] for role in layout.position[:2])
    if x.unit_from in (None, "assumption") and len(first := position[:1000, :2]) > 1:
        steps = np.hypot(*np.diff(first, axis=0).T) / np.sqrt(cov[1:1000, 0, 0])
        steps = steps[steps > 0] / METRES.get(unit_key(x.unit or ""), 1)
        if 2 * (steps < 2e-3).sum() > len(steps) and (degrees := as_degrees(layout, position)):
            flat = {
                role: f"{axis.name} (m)"
                for role, axis in zip(layout.position, (x, y), strict=False)
            }
            sheet.ask(
                f"{quoted_names([x.name, y.name])} look like degrees. If they are, give {degrees}. "
                f"If not, give their unit, as in {layout.advice(**flat)}."
            )
