"""Bring every column to one unit, and say where a unit had to be assumed."""

import re

import numpy as np

from ..core.errors import InputError
from ..core.linalg import Array
from ..core.text import quoted
from .columns import Column, key, quoted_names
from .dialects import RESULTS
from .earth_centred import metres_in_a_degree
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
    r"%|‰|σ|=|\d\d|^\d(?!/)|\b(pp[mbt]|rel\w*|pct|percent\w*|frac\w*|fwhm|cep|\w*rms|expanded|ci"
    r"|full\w*|diam\w*|log\w*|dex|db|sigma|sd|se|max\w*|half|width|two|twice|x ?\d)\b",
    re.IGNORECASE,
)


def _power(role: str) -> int:
    """The power of length in a column."""
    if role.startswith((*_ANGLES[:2], "rho")) or role in (*_ANGLES, "confidence"):
        return 0
    return 2 if role.startswith(("var", "cov")) else 1


def _root(unit: str, role: str) -> str:
    """The unit of length in a column, which for a variance may be written with a square."""
    return re.sub(r"(\^|\*\*)?2$", "", unit) if _power(role) == 2 else unit


def _unknown(column: Column, kind: str) -> InputError:
    return InputError(
        f"Column {quoted(column.name)} is in {quoted(column.unit)}, which is no {kind}. Convert "
        "it, and put the new unit in its header."
    )


def to_degrees(sheet: Sheet, layout: Layout, numbers: dict[str, Array]) -> None:
    for role in numbers.keys() & _ANGLES:
        column = layout.columns[role]
        if not column.unit:
            hours = (
                role == "ra" and sheet.table[column.name][:50].astype(str).str.match(_HOURS).any()
            )
            column.unit, column.unit_from = "hms" if hours else "deg", "format"
        sizes = DEGREES | (HOURS_OF_ARC if role == "ra" else {})
        side = _SIDE.fullmatch(column.unit) if role in ("lat", "lon") else None
        size = sizes.get(unit_key(column.unit))
        if side and (letter := side[1][0].upper()) in {"lat": "NS", "lon": "EW"}[role]:
            size = -1 if letter in "SW" else 1
            twice = "is negative under a header that names its hemisphere. Remove one of the two"
            sheet.refuse(column.name, (numbers[role] < 0) & (size < 0), twice)
        if size is None:
            raise _unknown(column, "known angle")
        numbers[role] = numbers[role] * size if size != 1 else numbers[role]
    if "angle" in layout.given and "azimuth" in numbers:
        # A placeholder such as 999 is left as it is, to be found later.
        turned = (90 - numbers["azimuth"]) % 180
        numbers["azimuth"] = np.where(np.abs(numbers["azimuth"]) > 360, numbers["azimuth"], turned)


def _unit_of_rows(sheet: Sheet, layout: Layout) -> tuple[str, Array] | None:
    """The unit in a column of units, and each row's factor to it."""
    name = layout.columns["unit"].name
    places, cells = distinct_cells(sheet.table[name])
    units = ["" if unit_key(str(cell)) in BLANKS else str(cell).strip() for cell in cells]
    stated, sizes = sorted(set(units) - {""}), DEGREES if layout.frame == "sky" else METRES
    known = np.array([unit_key(unit) in sizes for unit in units])
    if layout.frame != "plain" and (known.any() or key(name) not in _OF_ALL):
        odd = (~known & (np.array(units) != ""))[places]
        sheet.refuse(name, odd, "is no unit of these errors. Correct it")
    if stated and known.sum() == sum(map(bool, units)):
        least = min(stated, key=lambda unit: sizes[unit_key(unit)])
        factors = [sizes[unit_key(unit or least)] / sizes[unit_key(least)] for unit in units]
    elif len(stated) == 1 and layout.frame == "plain":
        least, factors = stated[0], [1.0] * len(units)
    else:
        if stated:
            doubt = (
                f"{quoted(name)} is unused: {quoted_names(stated)} cannot be brought to one unit."
            )
            layout.note("column_unused", doubt)
        return None
    blank = f"The blank unit in {{rows}} was taken as {least}."
    sheet.remark("unit_assumed", blank, np.array([not unit for unit in units])[places])
    return least, np.array(factors)[places]


def _fill_error_units(sheet: Sheet, layout: Layout, errors: list[Column]) -> None:
    """Give the errors with no unit in their header that of the option, or else the dialect's."""
    bare, usual = [column for column in errors if not column.unit], layout.dialect.unit
    given = layout.options.error_unit
    idle = errors and not (bare or layout.options.file)  # Among several files, it is for others.
    if given and idle and not unit_key(str(errors[0].unit)).startswith(unit_key(given)):
        stated = f"Column {quoted(errors[0].name)} states its unit, {quoted(errors[0].unit)}"
        raise InputError(f"{stated}. Leave `error_unit` out.")
    known = [column for column in bare if usual and column.name in layout.known]
    for column in bare if given else known:
        column.unit, column.unit_from = given or usual, "option" if given else "format"
    if given and known and unit_key(given) != usual:
        sheet.note("unit_overridden", f"Errors were read in {given}, not the format's {usual}.")


def _ra_error_as_arc(layout: Layout, numbers: dict[str, Array]) -> None:
    """Turn an error in the coordinate ra, perhaps in seconds of time, into an arc on the sky."""
    if layout.frame != "sky" or "sigma_x" not in numbers:
        raise InputError("sigma_ra_coordinate needs positions in ra and dec. Use sigma_x instead.")
    column, in_hours = layout.columns["sigma_x"], unit_key(layout.ra_unit or "") in HOURS_OF_ARC
    numbers["sigma_x"] = numbers["sigma_x"] * np.cos(np.radians(numbers["dec"]))
    unit = column.unit or layout.options.error_unit or "s" * in_hours
    if SECONDS.get(unit_key(unit)) == 1:
        numbers["sigma_x"] *= 15
        column.unit, column.unit_from = "arcsec", column.unit_from or "format"


def _apply_unit_column(sheet: Sheet, layout: Layout, numbers: dict[str, Array]) -> None:
    source = layout.columns["unit"]
    of_all = source.role_from == "format" or (
        layout.frame != "geographic" and key(source.name) in _OF_ALL
    )
    roles = [role for role in numbers if _power(role) and (of_all or role not in layout.position)]
    bare = {role: layout.columns[role] for role in roles if not layout.columns[role].unit}
    if bare and (found := _unit_of_rows(sheet, layout)):
        for role, column in bare.items():
            column.unit, column.unit_from = found[0], "file"
            numbers[role] = numbers[role] * found[1] ** _power(role)
        names = quoted_names(column.name for column in bare.values())
        layout.note("unit_column", f"{names}: the unit is that in {quoted(source.name)}.")


def _fill_units(sheet: Sheet, layout: Layout, numbers: dict[str, Array]) -> None:
    """Give the columns with no unit in their header any that is stated elsewhere."""
    if "sigma_ra_coordinate" in layout.given:
        _ra_error_as_arc(layout, numbers)
    errors = [layout.columns[r] for r in numbers if _power(r) and r not in layout.position]
    _fill_error_units(sheet, layout, errors)
    if "unit" in layout.columns and layout.dialect is not RESULTS:
        _apply_unit_column(sheet, layout, numbers)


def _take_result_unit(sheet: Sheet, layout: Layout, result: str | None, others: list[str]) -> None:
    """Give the result's unit to lengths with none, unless they could as well be in the `others`."""
    options, stored = layout.options, layout.dialect is RESULTS
    for role in [r for r in layout.numeric if _power(r) and not layout.columns[r].unit]:
        column = layout.columns[role]
        angular = layout.frame == "geographic" and re.search("(?i)lat(?!eral)|lon", column.name)
        if role not in layout.position and (others or (angular and not stored)):
            either = " or ".join(f"`error_unit={unit!r}`" for unit in [result, *others, "deg"][:2])
            raise InputError(f"Column {quoted(column.name)} has no unit. Give {either}.")
        if layout.grid_unit and role in layout.position:
            column.unit, column.unit_from = result, "option" if options.crs else "file"
        elif result:
            known = stored or (sheet.dialect and role in layout.position)
            column.unit, column.unit_from = result, "format" if known else "assumption"


def _note_assumptions(layout: Layout, result: str | None) -> None:
    if assumed := {
        role: c.name for role, c in layout.columns.items() if c.unit_from == "assumption"
    }:
        advice = layout.options.advise("error_unit", "If not, give `error_unit`.")
        taken = f"With no unit stated, {result} was taken for {quoted_names(assumed.values())}."
        layout.note("unit_assumed", taken + advice * bool(assumed.keys() - set(layout.position)))
    told = layout.dialect.unit or "sigma_ra_coordinate" in layout.given
    if layout.frame == "sky" and layout.spread in PER_AXIS and not told:
        arc = "The error in ra was taken as an arc on the sky, already times cos(dec)."
        if "sigma_x" in layout.columns:
            advice = layout.advice("sigma_x", sigma_ra_coordinate=layout.columns["sigma_x"].name)
            arc += f" If it is in the coordinate itself, or in seconds of time, give {advice}."
        layout.note("unit_assumed", arc)


def _metres_in_angle(layout: Layout, role: str, unit: str, numbers: dict[str, Array]) -> Array:
    """Give the metres in an error's unit that is an angle on the Earth, and refuse any other."""
    column, axes = layout.columns[role], role.partition("_")[2]
    if (
        layout.frame != "geographic"
        or unit_key(unit) not in DEGREES
        or layout.spread not in PER_AXIS
    ):
        if column.unit_from == "option" and layout.options.error_unit:
            raise InputError(f"`error_unit` is {quoted(unit)}, no unit of these positions.")
        raise _unknown(column, "unit of the positions")
    if "z" in axes or not axes:
        raise _unknown(column, "length")
    metres = dict(zip("xy", metres_in_a_degree(numbers["lat"]), strict=True))
    return DEGREES[unit_key(unit)] * np.sqrt(metres[axes[0]] * metres[axes[-1]])


def _unit_of_position(layout: Layout) -> str | None:
    if layout.frame in ("geographic", "sky"):
        return "m" if layout.frame == "geographic" else "arcsec"
    # On a grid, a height may have a unit of its own.
    roles = layout.position[:2] if layout.grid_unit else layout.position
    units = [*(layout.columns[role].unit for role in roles), *layout.grid_unit]
    return next(filter(None, units), "m" if layout.frame == "grid" else None)


def to_one_unit(
    sheet: Sheet, layout: Layout, numbers: dict[str, Array], wanted: str | None
) -> str | None:
    """Convert the lengths, and give the result's unit. A grid may have a unit of its own."""
    columns = {role: layout.columns[role] for role in numbers if _power(role)}
    _fill_units(sheet, layout, numbers)
    units = {role: _root(column.unit, role) for role, column in columns.items() if column.unit}
    of_errors = [unit for role, unit in units.items() if role not in layout.position]
    of_position = _unit_of_position(layout)
    result = of_position or next(iter(of_errors), None)
    sizes = DEGREES if layout.frame == "sky" else METRES | layout.grid_unit
    others = [unit for unit in of_errors if ratio(unit, result, sizes) != 1]
    _take_result_unit(sheet, layout, result, others)
    for role, unit in units.items():
        factor = ratio(unit, result, sizes)
        if factor is None or (not of_position and _NO_UNIT.search(unit)):
            numbers[role] = numbers[role] * _metres_in_angle(layout, role, unit, numbers) ** _power(
                role
            )
        elif factor != 1:
            numbers[role] = numbers[role] * factor ** _power(role)
    _note_assumptions(layout, result)
    is_flat = layout.crs is None and layout.frame in ("grid", "plain")
    if result and is_flat and (factor := ratio(result, wanted, METRES)):
        numbers |= {role: numbers[role] * factor ** _power(role) for role in columns}
        return wanted
    return result
