"""From a sheet of cells to positions and covariances: the one path that all formats take."""

import re
from functools import reduce

import numpy as np

from ..core.checks import LARGEST_NUMBER, SMALLEST_VARIANCE
from ..core.errors import InputError
from ..core.linalg import is_definite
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


def _reference_notes(sheet: Sheet, layout: Layout) -> list[str]:
    notes = []
    if layout.frame == "geographic" and "datum" in layout.columns:
        datums = distinct_cells(sheet.table[layout.columns["datum"].name])[1]
        for datum in datums[:5]:
            if not re.fullmatch(r"|w(gs)?(19)?84|(epsg)?(4326|4979)", key(str(datum))):
                notes.append(
                    f"The datum is {quoted(datum)}, not WGS 84. The result is on that datum too."
                )
    if layout.frame != "plain" and "height" in layout.columns:
        name = layout.columns["height"].name
        if key(name).startswith(("alt", "elev")):
            notes.append(
                f"{quoted(name)} is likely no ellipsoidal height, so neither is the result."
            )
    return notes


def _times(sheet: Sheet, layout: Layout, options: Options) -> Times | str | None:
    """The times, or why they cannot be read: that need stop only the work that uses them."""
    if sheet.time is not None:
        return sheet.time
    try:
        return read_times(sheet, layout.columns, options.date_order)
    except InputError as error:
        sheet.notes.append(f"The times were not read. {error}")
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

    remarks = {
        "Skipped {rows} with no position.": ~placed,
        "Skipped {rows} with no uncertainty, or only part of one.": placed & ~stated,
    }
    faults = {}
    if sheet.zero_is_blank:
        remarks["Skipped {rows} whose uncertainty is zero or impossible."] = stated & ~valid
    else:
        used = ", ".join(quoted(layout.columns[role].name) for role in layout.spread)
        faults[
            f"The uncertainty in {{rows}} is zero, out of range or not positive definite. Give "
            f"{used} above zero and correlations between -1 and 1, or empty the cells."
        ] = stated & ~valid

    table = sheet.table
    if "quality" in layout.columns and "quality" not in table:
        table = table.assign(quality=table[layout.columns["quality"].name])
    time = _times(sheet, layout, options)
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
        notes=(*sheet.notes, *layout.notes, *unit_notes, *_reference_notes(sheet, layout)),
        remarks={text: mask for text, mask in (remarks | sheet.remarks).items() if mask.any()},
        faults={text: mask for text, mask in faults.items() if mask.any()},
    )
