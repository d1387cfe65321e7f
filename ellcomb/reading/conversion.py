"""Bring every column to one unit, and say where a unit had to be assumed."""

import re

import numpy as np

from ..core.errors import InputError
from ..core.linalg import Array
from ..core.text import quoted
from .columns import Column, key, listed
from .dialects import RESULTS
from .earth_centred import metres_in_a_degree
from .layout import PER_AXIS, Layout
from .numbers import BLANKS
from .options import Options
from .sheet import Sheet, distinct_cells
from .units import DEGREES, HOURS_OF_ARC, METRES, plain

_ANGLES = ("lat", "lon", "ra", "dec", "azimuth")
# As in "Longitude (°W)". Only its capital tells "degS" from "degs".
_SIDE = re.compile(
    r"(?![Dd]egs$|DEGS$|(?i:degrees?)$)(?i:(?:°|deg(?:rees?)?)?[ _]?([nsew]|north|south|east|west))"
)
_OF_ALL = ("unit", "units", "uom")  # columns of units that are not of the errors alone
# Words that say something of an error other than its unit, unless the position has them too.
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


def _unknown(column: Column, kind: str) -> InputError:
    return InputError(
        f"Column {quoted(column.name)} is in {quoted(column.unit)}, which is no {kind}. Convert "
        "it, and put the new unit in its header."
    )


def to_degrees(sheet: Sheet, layout: Layout, numbers: dict[str, Array]) -> None:
    for role in numbers.keys() & _ANGLES:
        column = layout.columns[role]
        if not column.unit:
            column.unit, column.unit_from = "deg", "format"
        sizes = DEGREES | (HOURS_OF_ARC if role == "ra" else {})
        side = _SIDE.fullmatch(column.unit) if role in ("lat", "lon") else None
        size = sizes.get(plain(column.unit))
        if side and (letter := side[1][0].upper()) in {"lat": "NS", "lon": "EW"}[role]:
            size = -1 if letter in "SW" else 1
            twice = "is negative under a header that names its hemisphere. Remove one of the two"
            sheet.refuse(column.name, (numbers[role] < 0) & (size < 0), twice)
        if size is None:
            raise _unknown(column, "known angle")
        numbers[role] = numbers[role] * size if size != 1 else numbers[role]


def _unit_of_rows(sheet: Sheet, layout: Layout) -> tuple[str, Array] | None:
    """The unit in a column of units, and each row's factor to it."""
    name = layout.columns["unit"].name
    places, cells = distinct_cells(sheet.table[name])
    units = ["" if plain(str(cell)) in BLANKS else str(cell).strip() for cell in cells]
    stated, sizes = sorted(set(units) - {""}), DEGREES if layout.frame == "sky" else METRES
    known = np.array([plain(unit) in sizes for unit in units])
    if layout.frame != "plain" and (known.any() or key(name) not in _OF_ALL):
        odd = (~known & (np.array(units) != ""))[places]
        sheet.refuse(name, odd, "is no unit of these errors. Correct it")
    if stated and known.sum() == sum(map(bool, units)):
        least = min(stated, key=lambda unit: sizes[plain(unit)])
        factors = [sizes[plain(unit or least)] / sizes[plain(least)] for unit in units]
    elif len(stated) == 1 and layout.frame == "plain":
        least, factors = stated[0], [1.0] * len(units)
    else:
        if stated:
            doubt = f"{quoted(name)} is unused: {listed(stated)} cannot be brought to one unit."
            layout.note("column_unused", doubt)
        return None
    blank = f"The blank unit in {{rows}} was taken as {least}."
    sheet.remark("unit_assumed", blank, np.array([not unit for unit in units])[places])
    return least, np.array(factors)[places]


def _fill_units(sheet: Sheet, layout: Layout, numbers: dict[str, Array], options: Options) -> None:
    """Give the columns with no unit in their header that of the option, the rows or the dialect."""
    lengths = {role: layout.columns[role] for role in numbers if _power(role)}
    errors = [column for role, column in lengths.items() if role not in layout.position]
    bare, usual = [column for column in errors if not column.unit], layout.dialect.unit
    if given := options.error_unit:
        if errors and not bare and not plain(errors[0].unit or "").startswith(plain(given)):
            stated = f"Column {quoted(errors[0].name)} states its unit, {quoted(errors[0].unit)}"
            raise InputError(f"{stated}. Leave `error_unit` out.")
        for column in bare:
            column.unit, column.unit_from = given, "option"
        if usual and plain(given) != usual and any(column.name in layout.own for column in bare):
            sheet.note("unit_overridden", f"Errors were read in {given}, not the format's {usual}.")
    for column in errors:
        if usual and not column.unit and column.name in layout.own:
            column.unit, column.unit_from = usual, "format"

    if "unit" not in layout.columns or layout.dialect is RESULTS:
        return
    source = layout.columns["unit"]
    everything = source.role_from == "format" or (
        layout.frame != "geographic" and key(source.name) in _OF_ALL
    )
    roles = [r for r, c in lengths.items() if not c.unit and (everything or c in errors)]
    if roles and (found := _unit_of_rows(sheet, layout)):
        for role in roles:
            lengths[role].unit, lengths[role].unit_from = found[0], "file"
            numbers[role] = numbers[role] * found[1] ** _power(role)
        names = listed(lengths[role].name for role in roles)
        layout.note("unit_column", f"{names}: the unit is that in {quoted(source.name)}.")


def to_one_unit(
    sheet: Sheet,
    layout: Layout,
    numbers: dict[str, Array],
    options: Options,
    grid_unit: dict[str, float],
) -> str | None:
    """Convert the lengths, and give the result's unit. A grid may have a unit of its own."""
    _fill_units(sheet, layout, numbers, options)
    columns, frame = {role: layout.columns[role] for role in numbers if _power(role)}, layout.frame
    sizes = DEGREES if frame == "sky" else METRES | {plain(u): m for u, m in grid_unit.items()}
    units = {
        role: re.sub(r"(\^|\*\*)?2$", "", c.unit) if c.unit and _power(role) == 2 else c.unit
        for role, c in columns.items()
    }
    errors = [role for role in units if role not in layout.position]
    stated = [unit for role in errors if (unit := units[role])]
    leading = layout.position[:2] if grid_unit else layout.position  # a height may have its own
    own = next((unit for role in leading if (unit := units.get(role))), None)
    own = {"geographic": "m", "sky": "arcsec"}.get(frame) or own or next(iter(grid_unit), None)
    result = own or ("m" if frame == "grid" else next(iter(stated), None))
    assumed = []
    for role, unit in units.items():
        column = columns[role]
        if unit is None:
            # Beside a column in other units, a bare one could be in either.
            size = sizes.get(plain(result or ""))
            others = [u for u in stated if u != result and sizes.get(plain(u), 0) != size]
            if frame == "geographic" and re.search("lat(?!eral)|lon", column.name, re.IGNORECASE):
                others += ["deg"] * (layout.dialect is not RESULTS)
            if role in errors and others:
                either = " or ".join(f"`error_unit={unit!r}`" for unit in (result, others[0]))
                raise InputError(f"Column {quoted(column.name)} has no unit. Give {either}.")
            known = layout.dialect is RESULTS or (sheet.dialect and role not in errors)
            column.unit, column.unit_from = result, "format" if known else "assumption"
            if grid_unit and role in layout.position:
                column.unit_from = "option" if options.crs else "file"
            if not result:
                column.unit_from = None
            assumed += [role] * (column.unit_from == "assumption")
        elif result and plain(unit) in sizes and plain(result) in sizes:
            if (factor := sizes[plain(unit)] / sizes[plain(result)]) != 1:
                numbers[role] = numbers[role] * factor ** _power(role)
        elif frame == "geographic" and plain(unit) in DEGREES and layout.spread in PER_AXIS:
            if "z" in (axes := role.partition("_")[2]) or not axes:
                raise _unknown(column, "length")
            metres = metres_in_a_degree(numbers["lat"])
            across = np.prod([metres["xy".index(axis)] for axis in (axes * 2)[:2]], axis=0)
            numbers[role] = numbers[role] * (DEGREES[plain(unit)] * across**0.5) ** _power(role)
        elif unit != result or (not own and _NO_UNIT.search(unit)):
            if column.unit_from == "option" and options.error_unit:
                raise InputError(f"`error_unit` is {quoted(unit)}, no unit of these positions.")
            raise _unknown(column, "unit of the positions")
    if assumed:
        names = listed(columns[role].name for role in assumed)
        advice = options.advise("error_unit", "If not, give `error_unit`.")
        advice *= bool(set(assumed) & set(errors))
        layout.note("unit_assumed", f"With no unit stated, {result} was taken for {names}.{advice}")
    if frame == "sky" and layout.spread in PER_AXIS and not layout.dialect.unit:
        arc = "The error in ra was taken as an arc on the sky, already times cos(dec)."
        layout.note("unit_assumed", arc)
    return result
