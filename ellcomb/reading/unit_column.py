"""A column that gives each row's unit."""

import re

import numpy as np

from ..base.linalg import Array, Mask
from ..base.text import quoted
from .columns import key, length_power, quoted_names
from .dialects import RESULTS
from .layout import Layout
from .numbers import BLANKS
from .sheet import Sheet, distinct_cells
from .units import DEGREES, METRES, Sizes, spelled_out, unit_key

_OF_ALL = ("unit", "units", "uom")  # These columns are not of the errors alone.
_OTHER_SENSE = r"\d\d|^\d|[ _-]\d|\b[B-EO-U]\d?\b"  # "Truck 7" and "B" are units of another kind.


def _sizes(sheet: Sheet, layout: Layout, name: str, stated: list[str]) -> Sizes:
    """The size of each unit that the column states, or nothing if they cannot all be converted."""
    table = DEGREES if layout.frame == "sky" else METRES
    sizes = {unit: table[unit_key(unit)] for unit in stated if unit_key(unit) in table}
    if not (unknown := [unit for unit in stated if unit not in sizes]):
        return sizes
    if layout.frame != "plain":
        if sizes or key(name) not in _OF_ALL:
            odd = sheet.matches(name, "|".join(map(re.escape, unknown)))
            sheet.refuse(name, odd, "is no unit of these errors. Correct it")
    elif len(stated) == 1:
        return {stated[0]: 1}
    elif sizes or not re.search(_OTHER_SENSE, " ".join(stated)):
        sheet.ask(
            f"{quoted(name)} holds {quoted_names(stated)}, which cannot be brought to one unit. "
            "Convert the rows, or read one kind with `where`. If these are no units, or each "
            f"group has only one, give {layout.options.spelled('ignore', name)}."
        )
    return {}


def _unit_of_rows(sheet: Sheet, layout: Layout, needed: Mask) -> tuple[str, Array] | None:
    """The least unit in the column, and each row's factor to it."""
    places, cells = distinct_cells(sheet.table[name := layout.columns["unit"].name])
    units = ["" if unit_key(str(cell)) in BLANKS else str(cell).strip() for cell in cells]
    if not any(units):
        return None
    for_blanks = (layout.options.error_unit or "") if "" in units[:-1] or (places < 0).any() else ""
    units = [spelled_out(unit or for_blanks, layout.is_on_earth) for unit in units]
    if not (sizes := _sizes(sheet, layout, name, sorted(set(units) - {""}))):
        return None
    blank = (np.array(units) == "")[places] & needed
    if blank.any() and layout.dialect is not RESULTS:
        sheet.ask(
            f"{quoted(name)} is blank in {sheet.word} {sheet.table.index[blank][0]}. Fill it in, "
            "or give `error_unit` for the rows that state none."
        )
    least = min(sizes, key=sizes.__getitem__)
    return least, np.array([sizes[unit or least] / sizes[least] for unit in units])[places]


def apply_unit_column(sheet: Sheet, layout: Layout, numbers: dict[str, Array]) -> bool:
    """Give the lengths with no unit in their header that of each row. Say whether any took it."""
    source = layout.columns["unit"]
    is_general, of_format = key(source.name) in _OF_ALL, source.role_from == "format"
    if is_general and layout.errors_are_known and layout.dialect.unit:
        return False
    if of_format and layout.options.error_unit:
        return False
    exempt = () if of_format or (is_general and layout.frame != "geographic") else layout.position
    lengths = (role for role in numbers if length_power(role) and role not in exempt)
    bare = tuple(role for role in lengths if not layout.columns[role].unit)
    if not (bare and (found := _unit_of_rows(sheet, layout, np.abs(numbers[bare[-1]]) > 0))):
        return False
    for role in bare:
        layout.columns[role].unit, layout.columns[role].unit_from = found[0], "file"
        numbers[role] = numbers[role] * found[1] ** length_power(role)
    names = quoted_names(layout.names_of(bare))
    layout.note("unit_column", f"{names}: the unit is that in {quoted(source.name)}.")
    return True
