"""Bring every column to one unit, and say where a unit had to be assumed."""

import re

import numpy as np

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.text import quoted
from ..geo.earth_centred import metres_in_a_degree
from .columns import Column, key, quoted_names
from .dialects import RESULTS
from .layout import PER_AXIS, Layout
from .numbers import BLANKS
from .sheet import Sheet, distinct_cells
from .units import DEGREES, HOURS_OF_ARC, METRES, SECONDS, ratio, unit_key

_ANGLES = ("lat", "lon", "ra", "dec", "azimuth")
# A unit may name a hemisphere, as in "Longitude (°W)". Only its capital tells "degS" from "degs".
_SIDE = re.compile(
    r"(?![Dd]egs$|DEGS$|(?i:degrees?)$)(?i:(?:°|deg(?:rees?)?)?[ _]?([nsew]|north|south|east|west))"
)
_HOURS = r" *\d+[h: ] ?\d"
_OF_ALL = ("unit", "units", "uom")  # columns of units that are not of the errors alone
# These words say something of an error other than its unit, unless the position has them too.
_NO_UNIT = re.compile(
    r"(?i)%|‰|σ|=|\d\d|^\d(?!/)|\b(pp[mbt]|rel\w*|pct|percent\w*|frac\w*|fwhm|cep|\w*rms|expanded"
    r"|ci|full\w*|diam\w*|log\w*|dex|db|sigma|sd|se|max\w*|half|width|two|twice|x ?\d)\b"
)


def _power(role: str) -> int:
    """The power of length in a column."""
    if role.startswith((*_ANGLES[:2], "rho")) or role in (*_ANGLES, "confidence"):
        return 0
    return 2 if role.startswith(("var", "cov")) else 1


def _unknown(column: Column, kind: str) -> InputError:
    cause = f"Column {quoted(column.name)} is in {quoted(column.unit)}, which is no {kind}."
    return InputError(f"{cause} Convert it, and put the new unit in its header.")


def to_degrees(sheet: Sheet, layout: Layout, numbers: dict[str, Array]) -> None:
    for role in numbers.keys() & _ANGLES:
        if not (column := layout.columns[role]).unit:
            first = sheet.table[column.name][:50]
            hours = role == "ra" and first.astype(str).str.match(_HOURS).any()
            column.unit, column.unit_from = "hms" if hours else "deg", "format"
        size = (DEGREES | (HOURS_OF_ARC if role == "ra" else {})).get(unit_key(column.unit))
        side = _SIDE.fullmatch(column.unit)
        if side and (letter := side[1][0].upper()) in {"lat": "NS", "lon": "EW"}.get(role, ""):
            size = -1 if letter in "SW" else 1
            twice = "is negative under a header that names its hemisphere. Remove one of the two"
            sheet.refuse(column.name, (numbers[role] < 0) & (size < 0), twice)
        if size is None:
            raise _unknown(column, "known angle")
        numbers[role] = numbers[role] * size if size != 1 else numbers[role]
    if "angle" in layout.given and (angle := numbers.get("azimuth")) is not None:
        # A placeholder such as 999 is left as it is, to be found later.
        numbers["azimuth"] = np.where(np.abs(angle) > 360, angle, (90 - angle) % 180)


def _unit_of_rows(sheet: Sheet, layout: Layout, name: str) -> tuple[str, Array] | None:
    """The unit in a column of units, and each row's factor to it."""
    places, cells = distinct_cells(sheet.table[name])
    units = ["" if unit_key(str(cell)) in BLANKS else str(cell).strip() for cell in cells]
    stated, table = sorted(set(units) - {""}), DEGREES if layout.frame == "sky" else METRES
    sizes = {unit: table[unit_key(unit)] for unit in stated if unit_key(unit) in table}
    odd = np.array([bool(unit) and unit not in sizes for unit in units])
    if layout.frame != "plain" and (sizes or key(name) not in _OF_ALL):
        sheet.refuse(name, odd[places], "is no unit of these errors. Correct it")
    if len(stated) == 1 and layout.frame == "plain":
        sizes = {stated[0]: 1}
    elif odd.any():
        doubt = f"{quoted(name)} is unused: {quoted_names(stated)} cannot be brought to one unit."
        layout.note("column_unused", doubt)
    if not sizes or len(sizes) < len(stated):
        return None
    least = min(sizes, key=sizes.__getitem__)
    blank = f"The blank unit in {{rows}} was taken as {least}."
    is_blank = (np.array(units) == "")[places] & (layout.dialect is not RESULTS)
    sheet.remark("unit_assumed", blank, is_blank)
    return least, np.array([sizes[unit or least] / sizes[least] for unit in units])[places]


def _apply_unit_column(sheet: Sheet, layout: Layout, numbers: dict[str, Array]) -> None:
    source = layout.columns["unit"]
    of_all = layout.frame != "geographic" and key(source.name) in _OF_ALL
    exempt = () if of_all or source.role_from == "format" else layout.position
    bare = [r for r in numbers if _power(r) and not (r in exempt or layout.columns[r].unit)]
    if bare and (found := _unit_of_rows(sheet, layout, source.name)):
        for role in bare:
            layout.columns[role].unit, layout.columns[role].unit_from = found[0], "file"
            numbers[role] = numbers[role] * found[1] ** _power(role)
        names = quoted_names(layout.names_of(tuple(bare)))
        layout.note("unit_column", f"{names}: the unit is that in {quoted(source.name)}.")


def _fill_error_units(sheet: Sheet, layout: Layout) -> None:
    """Give the errors with no unit in their header that of the option, or else the dialect's."""
    errors = [layout.columns[r] for r in filter(_power, layout.numeric) if r not in layout.position]
    bare, usual = [column for column in errors if not column.unit], layout.dialect.unit
    given = layout.options.error_unit
    needed = bare or layout.options.file  # Among several files, it may be for the others.
    for column in errors[:1] if given and not needed else []:
        if not unit_key(str(column.unit)).startswith(unit_key(str(given))):
            stated = f"Column {quoted(column.name)} states its unit, {quoted(column.unit)}"
            raise InputError(f"{stated}. Leave `error_unit` out.")
    known = [column for column in bare if column.name in layout.known] * bool(usual)
    for column in bare if given else known:
        column.unit, column.unit_from = (given, "option") if given else (usual, "format")
    if given and known and unit_key(given) != usual:
        sheet.note("unit_overridden", f"Errors were read in {given}, not the format's {usual}.")


def _ra_error_as_arc(layout: Layout, numbers: dict[str, Array]) -> None:
    """Turn an error in the coordinate ra, perhaps in seconds of time, into an arc on the sky."""
    is_arc = layout.frame == "sky" and layout.spread in PER_AXIS
    column = layout.columns.get("sigma_x")
    if "sigma_ra_coordinate" in layout.given:
        if not (is_arc and column):
            raise InputError("sigma_ra_coordinate needs positions in ra and dec. Use sigma_x.")
        numbers["sigma_x"] = numbers["sigma_x"] * np.cos(np.radians(numbers["dec"]))
        in_hours = unit_key(layout.ra_unit or "") in HOURS_OF_ARC
        if SECONDS.get(unit_key(column.unit or layout.options.error_unit or "s" * in_hours)) == 1:
            numbers["sigma_x"] *= 15
            column.unit, column.unit_from = "arcsec", column.unit_from or "format"
    elif is_arc and not layout.dialect.unit:
        arc = "The error in ra was taken as an arc on the sky, already times cos(dec)."
        if column:
            advice = layout.advice("sigma_x", sigma_ra_coordinate=column.name)
            arc += f" If it is in the coordinate itself, or in seconds of time, give {advice}."
        layout.note("unit_assumed", arc)


def _take_result_unit(sheet: Sheet, layout: Layout, result: str | None, others: list[str]) -> None:
    """Give the result's unit to lengths with none, unless they could as well be in the `others`."""
    stored = layout.dialect is RESULTS
    for role in [r for r in layout.numeric if _power(r) and not layout.columns[r].unit]:
        column, is_error = layout.columns[role], role not in layout.position
        angular = layout.frame == "geographic" and re.search("(?i)lat(?!eral)|lon", column.name)
        if is_error and (others or (angular and not stored)):
            either = " or ".join(f"`error_unit={unit!r}`" for unit in [result, *others, "deg"][:2])
            raise InputError(f"Column {quoted(column.name)} has no unit. Give {either}.")
        if layout.grid_unit and not is_error:
            column.unit, column.unit_from = result, "option" if layout.options.crs else "file"
        elif result:
            known = stored or (sheet.dialect and not is_error)
            column.unit, column.unit_from = result, "format" if known else "assumption"


def _note_assumptions(layout: Layout, result: str | None) -> None:
    if assumed := tuple(r for r, c in layout.columns.items() if c.unit_from == "assumption"):
        advice = layout.options.advise("error_unit", "If not, give `error_unit`.")
        names = quoted_names(layout.names_of(assumed))
        taken = f"With no unit stated, {result} was taken for {names}."
        layout.note("unit_assumed", taken + advice * bool({*assumed} - {*layout.position}))


def _metres_in_angle(layout: Layout, role: str, unit: str, numbers: dict[str, Array]) -> Array:
    """Give the metres in an error's unit that is an angle on the Earth, and refuse any other."""
    column, axes = layout.columns[role], role.partition("_")[2]
    is_angle = layout.frame == "geographic" and unit_key(unit) in DEGREES
    if not (is_angle and layout.spread in PER_AXIS and axes and "z" not in axes):
        if column.unit_from == "option" and layout.options.error_unit:
            raise InputError(f"`error_unit` is {quoted(unit)}, no unit of these positions.")
        raise _unknown(column, "length" if is_angle else "unit of the positions")
    metres = dict(zip("xy", metres_in_a_degree(numbers["lat"]), strict=True))
    return DEGREES[unit_key(unit)] * np.sqrt(metres[axes[0]] * metres[axes[-1]])


def _unit_of_position(layout: Layout) -> str | None:
    """On a grid, a height may have a unit of its own, which its vertical datum may state."""
    if (height := layout.columns.get("height")) and layout.crs and not height.unit:
        sizes = [a.unit_conversion_factor for a in layout.crs.axis_info[2:] if a.direction == "up"]
        for unit in [u for u in METRES for size in sizes if abs(size - METRES[u]) < 1e-9][:1]:
            height.unit, height.unit_from = unit, "option" if layout.options.crs else "file"
    if layout.frame in ("geographic", "sky"):
        return "m" if layout.frame == "geographic" else "arcsec"
    roles = layout.position[:2] if layout.grid_unit else layout.position
    units = [*(layout.columns[role].unit for role in roles), *layout.grid_unit]
    return next(filter(None, units), "m" if layout.frame == "grid" else None)


def _convert(sheet: Sheet, layout: Layout, numbers: dict[str, Array]) -> str | None:
    of_position, units = _unit_of_position(layout), {}
    for role in filter(_power, numbers):
        if unit := layout.columns[role].unit:  # That of a variance may be written with a square.
            units[role] = re.sub(r"(\^|\*\*)?2$", "", unit) if _power(role) == 2 else unit
    of_errors = [unit for role, unit in units.items() if role not in layout.position]
    result = of_position or next(iter(of_errors), None)
    sizes = DEGREES if layout.frame == "sky" else METRES | layout.grid_unit
    _take_result_unit(sheet, layout, result, [u for u in of_errors if ratio(u, result, sizes) != 1])
    for role, unit in units.items():
        factor: float | Array | None = ratio(unit, result, sizes)
        if factor is None or (not of_position and _NO_UNIT.search(unit)):
            factor = _metres_in_angle(layout, role, unit, numbers)
        if np.any(factor != 1):
            numbers[role] = numbers[role] * factor ** _power(role)
    return result


def to_one_unit(
    sheet: Sheet, layout: Layout, numbers: dict[str, Array], wanted: str | None
) -> str | None:
    """Convert the lengths, and give their unit. On a plane it is the one `wanted`, if it can be."""
    _ra_error_as_arc(layout, numbers)
    _fill_error_units(sheet, layout)
    if "unit" in layout.columns:
        _apply_unit_column(sheet, layout, numbers)
    _note_assumptions(layout, result := _convert(sheet, layout, numbers))
    is_flat = layout.crs is None and layout.frame in ("grid", "plain")
    if result and is_flat and (factor := ratio(result, wanted, METRES)):
        numbers |= {role: values * factor ** _power(role) for role, values in numbers.items()}
        return wanted
    return result
