"""From a sheet of cells to positions and covariances: the one path that all formats take."""

import re
from functools import reduce

import numpy as np

from ..core.checks import LARGEST_NUMBER, SMALLEST_VARIANCE
from ..core.errors import InputError
from ..core.linalg import is_definite
from ..core.notes import Note
from ..core.text import quoted
from .columns import Layout, find_layout, key, user_roles
from .dates import Times, read_times
from .formats import argos
from .numbers import read_numbers
from .options import Options
from .records import Records
from .sheet import Sheet, distinct_cells
from .uncertainty import covariances
from .units import unit_factors


def _note_references(sheet: Sheet, layout: Layout) -> None:
    if layout.frame == "geographic" and "datum" in layout.columns:
        datums = distinct_cells(sheet.table[layout.columns["datum"].name])[1]
        for datum in datums[:5]:
            if not re.fullmatch(r"|w(gs)?(19)?84|(epsg)?(4326|4979)", key(str(datum))):
                sheet.note(
                    "datum", f"The datum is {quoted(datum)}, not WGS 84. So is the result's."
                )
    if layout.frame != "plain" and "height" in layout.columns:
        name = layout.columns["height"].name
        if key(name).startswith(("alt", "elev")):
            doubt = f"{quoted(name)} is likely no ellipsoidal height, so neither is the result."
            sheet.note("height_reference", doubt)


def _times(sheet: Sheet, layout: Layout, options: Options) -> Times | str | None:
    """The times, or why they cannot be read: that need stop only the work that uses them."""
    if sheet.time is not None:
        return sheet.time
    try:
        return read_times(sheet, layout.columns, options.date_order)
    except InputError as error:
        sheet.note("times_unread", f"The times were not read. {error}")
        return str(error)


def interpret(sheet: Sheet, options: Options) -> Records:
    names = list(sheet.table.columns)
    layout = find_layout(names, user_roles(options.columns), options.dims, sheet.columns)
    if options.format == "argos" or argos.recognises(layout):
        argos.apply_conventions(sheet)
    factors, unit, unit_notes = unit_factors(layout)
    numbers = read_numbers(sheet, layout.numeric, options.decimal)
    numbers = {role: v if factors[role] == 1 else v * factors[role] for role, v in numbers.items()}
    if layout.frame == "geographic":
        for role, limit in (("lat", 90), ("lon", 360)):
            sheet.refuse(
                layout.columns[role].name,
                np.abs(numbers[role]) > limit,
                f"is beyond ±{limit}°. Give degrees, and check that lat and lon are not swapped",
            )

    position = np.column_stack([numbers[role] for role in layout.position])
    placed = ~np.isnan(sum(numbers[role] for role in layout.position))
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):  # judged just below
        cov = covariances(sheet, layout, numbers, options)
        variances = [cov[:, axis, axis] for axis in range(cov.shape[-1])]
        stated = placed & ~np.isnan(sum(variances))
        valid = stated & (reduce(np.minimum, variances) >= SMALLEST_VARIANCE)
        valid &= reduce(np.maximum, variances) <= LARGEST_NUMBER
        valid &= is_definite(np.where(valid[:, None, None], cov, 0) if len(variances) > 2 else cov)

    earlier, sheet.remarks, faults = sheet.remarks, {}, {}
    sheet.remark("no_position", "Skipped {rows} with no position.", ~placed)
    blank = "Skipped {rows} with no uncertainty, or only part of one."
    sheet.remark("no_uncertainty", blank, placed & ~stated)
    if sheet.zero_is_blank:
        zero = "Skipped {rows} whose uncertainty is zero or impossible."
        sheet.remark("placeholder", zero, stated & ~valid)
    elif (stated & ~valid).any():
        used = ", ".join(quoted(layout.columns[role].name) for role in layout.spread)
        fault = (
            f"The uncertainty in {{rows}} is zero, out of range or not positive definite. Give "
            f"{used} above zero and correlations between -1 and 1, or empty the cells."
        )
        faults[Note("impossible_uncertainty", fault)] = stated & ~valid

    table = sheet.table
    if "quality" in layout.columns and "quality" not in table:
        table = table.assign(quality=table[layout.columns["quality"].name])
    time = _times(sheet, layout, options)
    _note_references(sheet, layout)
    return Records(
        table=table,
        words=np.broadcast_to(np.array(sheet.word, object), len(table)),
        typed=sheet.typed,
        frame=layout.frame,
        unit=unit,
        position=position,
        cov=cov,
        usable=valid,
        time=time,
        subject=sheet.subject,
        notes=(*sheet.notes, *layout.notes, *unit_notes),
        remarks=sheet.remarks | earlier,
        faults=faults,
    )
