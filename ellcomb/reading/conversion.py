"""Bring every column to one unit, and ask where no header and no convention gives it."""

import re

import numpy as np

from ..base.angles import TURNS
from ..base.errors import InputError
from ..base.linalg import Array
from ..base.text import quoted
from ..geo.earth_centred import metres_in_a_degree
from .columns import Column, length_power, quoted_names, with_unit
from .dialects import RESULTS
from .layout import PER_AXIS, Layout
from .positions import as_degrees
from .prefixed_units import prefixed_ratio
from .relative_errors import make_absolute
from .sheet import Sheet
from .unit_column import apply_unit_column
from .units import DEGREES, HOURS_OF_ARC, METRES, SECONDS, Sizes, ratio, spelled_out, unit_key

_ANGLES = ("lat", "lon", "ra", "dec", "azimuth")
# A unit may name a hemisphere, as in "Longitude (°W)". Only its capital tells "degS" from "degs".
_SIDE = re.compile(
    r"(?![Dd]egs$|DEGS$|(?i:degrees?)$)(?i:(?:°|deg(?:rees?)?)?[ _]?([nsew]|north|south|east|west))"
)
_ROUND_THE_EARTH = 4e7  # No coordinate is so many metres.
_HOURS = r" *\d+[h: ] ?\d"
# These words say something of an error other than its unit, unless the position has them too.
_NO_UNIT = re.compile(
    r"(?i)%|‰|σ|=|\d\d|^\d(?!/)|\b(pp[mbt]|rel\w*|pct|percent\w*|frac\w*|fwhm|cep|\w*rms|expanded"
    r"|ci|full\w*|diam\w*|log\w*|dex|db|sigma|sd|se|max\w*|half|width|two|twice|x ?\d)\b"
)


def _unknown(column: Column, kind: str) -> InputError:
    return InputError(
        f"Column {quoted(column.name)} is in {quoted(column.unit)}, which is no {kind}. "
        "Convert it, and put the new unit in its header."
    )


def to_degrees(sheet: Sheet, layout: Layout, numbers: dict[str, Array]) -> None:
    for role in numbers.keys() & _ANGLES:
        if not (column := layout.columns[role]).unit:
            first = sheet.table[column.name][:50]
            hours = role == "ra" and first.astype(str).str.match(_HOURS).any()
            column.unit, column.unit_from = "hms" if hours else "deg", "format"
            if role in ("lat", "lon") and layout.crs and layout.crs.is_geographic:
                column.unit = "gon" if layout.crs.axis_info[0].unit_name == "grad" else "deg"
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


def _fill_error_units(sheet: Sheet, layout: Layout) -> None:
    """Give the errors with no unit in their header that of the option, or else the dialect's."""
    roles = [role for role in layout.numeric if length_power(role) and role not in layout.position]
    errors = [layout.columns[role] for role in roles]
    bare, usual = [column for column in errors if not column.unit], layout.dialect.unit
    given = layout.options.error_unit
    needed = bare or layout.options.file  # Among several files, it may be for the others.
    for column in errors[:1] if given and not needed else []:
        if not unit_key(str(column.unit)).startswith(unit_key(str(given))):
            raise InputError(
                f"Column {quoted(column.name)} states its unit, {quoted(column.unit)}. "
                "Leave `error_unit` out."
            )
    known = [column for column in bare if column.name in layout.known] * bool(usual)
    for column in bare if given else known:
        column.unit, column.unit_from = (given, "option") if given else (usual, "format")
    if given and known and unit_key(given) != usual:
        sheet.note("unit_overridden", f"Errors were read in {given}, not the format's {usual}.")


def _ra_error_as_arc(layout: Layout, numbers: dict[str, Array]) -> None:
    """Turn an error in the coordinate ra, perhaps in seconds of time, into an arc on the sky."""
    is_arc = layout.frame == "sky" and layout.spread in PER_AXIS
    column = layout.columns.get("sigma_x")
    in_time = is_arc and column and SECONDS.get(unit_key(column.unit or "")) == 1
    if in_time or "sigma_ra_coordinate" in layout.given:
        if not (is_arc and column):
            raise InputError("sigma_ra_coordinate needs positions in ra and dec. Use sigma_x.")
        numbers["sigma_x"] = numbers["sigma_x"] * np.cos(np.radians(numbers["dec"]))
        in_hours = unit_key(layout.ra_unit or "") in HOURS_OF_ARC
        if SECONDS.get(unit_key(column.unit or layout.options.error_unit or "s" * in_hours)) == 1:
            numbers["sigma_x"] *= 15
            column.unit, column.unit_from = "arcsec", column.unit_from or "format"
    elif is_arc and not layout.dialect.unit:
        layout.note("unit_assumed", "The error in ra was read as an arc, already times cos(dec).")


def _ask_for_error_unit(layout: Layout, result: str | None, others: list[str]) -> None:
    """Only on the Earth, and where nothing hints at another unit, are bare errors in metres."""
    errors = [
        layout.columns[role]
        for role in layout.numeric
        if length_power(role) and role not in layout.position
    ]
    if not (names := [column.name for column in errors if not column.unit]):
        return
    is_angular = layout.frame == "geographic" and re.search("(?i)lat(?!eral)|lon", " ".join(names))
    choices = [result, *others, *["deg"] * bool(is_angular), *["m"] * layout.is_on_earth]
    if layout.frame == "sky":
        choices = ["arcsec", "mas", "arcmin", "deg"]
    units = {METRES.get(unit_key(unit), unit): unit for unit in choices if unit}.values()
    if len(units) > 1:
        either = " or ".join(layout.options.spelled("error_unit", unit) for unit in units)
        layout.ask(f"No unit is stated for {quoted_names(names)}. Give {either}.")


def _ask_for_position_unit(layout: Layout, numbers: dict[str, Array], stated: list[str]) -> None:
    """Ask where the errors state a length, and the coordinates could well be in another unit."""
    bare = tuple(
        role for role in layout.position if length_power(role) and not layout.columns[role].unit
    )
    sizes = {unit: size for unit in stated if (size := METRES.get(unit_key(unit)))}
    if (
        not (bare and sizes)
        or layout.grid_unit
        or (layout.frame == "plain" and bare[0] != layout.position[0])
    ):
        return
    unit = max(sizes, key=sizes.__getitem__)
    degrees = as_degrees(layout, np.column_stack([numbers[role] for role in layout.position]))
    is_open = sizes[unit] != 1 or bool(degrees)
    if layout.is_on_earth:  # Surveyors give errors in millimetres beside coordinates in metres.
        reach = np.fmax.reduce(np.abs(numbers[bare[0]]), initial=0) * sizes[unit]
        is_open = sizes[unit] > 0.01 and sizes[unit] != 1 and reach < _ROUND_THE_EARTH
    if is_open:
        headed = {role: with_unit(layout.columns[role].name, unit) for role in bare}
        question = (
            f"The errors are in {unit}, but no unit is stated for "
            f"{quoted_names(layout.names_of(bare))}. Give it as in {layout.advice(**headed)}."
        )
        layout.ask(f"{question} For degrees, give {degrees}." if degrees else question)


def _take_result_unit(sheet: Sheet, layout: Layout, result: str | None) -> None:
    """Give the result's unit to the lengths that have none."""
    for role in [
        role for role in layout.numeric if length_power(role) and not layout.columns[role].unit
    ]:
        column, is_error = layout.columns[role], role not in layout.position
        if layout.grid_unit and not is_error:
            column.unit, column.unit_from = result, "option" if layout.options.crs else "file"
        elif result:
            known = layout.dialect is RESULTS or (sheet.dialect and not is_error)
            column.unit, column.unit_from = result, "format" if known else "assumption"
    columns = layout.columns.values()
    if assumed := [column.name for column in columns if column.unit_from == "assumption"]:
        names = quoted_names(assumed)
        layout.note("unit_assumed", f"With no unit stated, {result} was taken for {names}.")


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
        upward = (axis for axis in layout.crs.axis_info[2:] if axis.direction == "up")
        size = next((axis.unit_conversion_factor for axis in upward), 0)
        if unit := next((name for name in METRES if abs(size - METRES[name]) < 1e-9 * size), None):
            height.unit, height.unit_from = unit, "option" if layout.options.crs else "file"
    if layout.frame in ("geographic", "sky"):
        return "m" if layout.frame == "geographic" else "arcsec"
    roles = layout.position[:2] if layout.grid_unit else layout.position
    units = [*(layout.columns[role].unit for role in roles), *layout.grid_unit]
    return next(filter(None, units), "m" if layout.frame == "grid" else None)


def _with_its_kind(layout: Layout, unit: str | None) -> tuple[str | None, Sizes]:
    """The result's unit, and those that convert to it. An angle's takes its usual name."""
    if not layout.is_on_earth and (degrees := DEGREES.get(unit_key(unit or ""))):
        return next(name for name in TURNS if DEGREES[name] == degrees), DEGREES
    return unit, METRES | layout.grid_unit


def _plain_ratio(layout: Layout, role: str, unit: str, result: str | None) -> float | None:
    """The factor from a unit such as mg to g. Radians may stand beside lengths, as in a pose."""
    is_pose = any(unit_key(layout.columns[axis].unit or "") in DEGREES for axis in layout.position)
    if not (is_pose and unit_key(unit) in DEGREES):
        return prefixed_ratio(unit, result)
    if DEGREES[unit_key(unit)] != DEGREES["rad"]:
        raise InputError(
            f"Column {quoted(layout.columns[role].name)} is in {quoted(unit)}. A result has one "
            f"unit, so an angle beside coordinates in {result} must be in radians. Convert it."
        )
    return 1


def _convert(sheet: Sheet, layout: Layout, numbers: dict[str, Array]) -> str | None:
    of_position, units = _unit_of_position(layout), {}
    for role in filter(length_power, numbers):
        if unit := layout.columns[role].unit:  # That of a variance may be written with a square.
            units[role] = re.sub(r"(\^|\*\*)?2$", "", unit) if length_power(role) == 2 else unit
    of_errors = [unit for role, unit in units.items() if role not in layout.position]
    result, sizes = _with_its_kind(layout, of_position or next(iter(of_errors), None))
    if layout.dialect is not RESULTS:
        others = [unit for unit in of_errors if ratio(unit, result, sizes) != 1]
        _ask_for_error_unit(layout, result, others)
        if not sheet.dialect:
            _ask_for_position_unit(layout, numbers, of_errors)
    _take_result_unit(sheet, layout, result)
    for role, unit in units.items():
        factor: float | Array | None = ratio(unit, result, sizes)
        if factor is None and layout.frame == "plain" and not _NO_UNIT.search(unit):
            factor = _plain_ratio(layout, role, unit, result)
        if factor is None or (not of_position and _NO_UNIT.search(unit)):
            factor = _metres_in_angle(layout, role, unit, numbers)
        if np.any(factor != 1):
            numbers[role] = numbers[role] * factor ** length_power(role)
    return result


def to_one_unit(
    sheet: Sheet, layout: Layout, numbers: dict[str, Array], wanted: str | None
) -> str | None:
    """Convert the lengths, and give their unit. On a plane it is the one `wanted`, if it can be."""
    _ra_error_as_arc(layout, numbers)
    if not ("unit" in layout.columns and apply_unit_column(sheet, layout, numbers)):
        _fill_error_units(sheet, layout)
    for column in layout.columns.values():
        column.unit = column.unit and spelled_out(column.unit, layout.is_on_earth)
    if not layout.is_on_earth:
        make_absolute(layout, numbers)
    result = _convert(sheet, layout, numbers)
    is_flat = layout.crs is None and layout.frame in ("grid", "plain")
    if result and is_flat and (factor := ratio(result, wanted, METRES)):
        numbers |= {role: values * factor ** length_power(role) for role, values in numbers.items()}
        return wanted
    return result
