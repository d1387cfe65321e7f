"""What positions are measured from: a datum, a surface for heights, and an epoch.

A table has one of each. Its rows are brought to it where the files say how, and otherwise we ask.
"""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from pyproj import CRS

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.notes import Note
from ..base.questions import asking, deferring
from ..base.text import quoted
from ..geo import datums
from ..geo.frames import ELLIPSOID, Reference
from ..geo.grids import grid_of, places_of
from . import epochs
from .columns import key, quoted_names
from .dialects import RESULTS
from .layout import Layout
from .numbers import BLANKS, read_numbers
from .records import FileAccount, Records
from .sheet import Sheet, distinct_cells

SEA_LEVEL = "sea level"
_SURFACE_COLUMN = r"(height|vertical|elevation|altitude|alt)(ref(erence)?|datum|type|system)"
_ELLIPSOIDAL = r"ell(?!e)|hae|wgs|geodetic"
_ORTHOMETRIC = r"alt|elev|[ma]sl|ortho|geoid|sealevel|navd|ngvd|egm"


def names_a_surface(name: str) -> bool:
    return bool(re.fullmatch(_SURFACE_COLUMN, key(name)))


def is_read(name: str) -> bool:
    """Whether a column with no role may say what the positions are measured from."""
    stored = name in ("source_datum", "datum_error")
    return stored or names_a_surface(name) or epochs.is_read(name)


def _texts(cells: pd.Series) -> Array:
    places, values = distinct_cells(cells)
    texts = [str(value).strip() for value in values]
    return np.array(["" if text.lower() in BLANKS else text for text in texts], object)[places]


def _datums_of_rows(cells: pd.Series, layout: Layout) -> Array:
    """Each row's datum as its code, with "" for a blank. A name that PROJ lacks stays as it is."""
    codes = {"": ""}
    for text in set(texts := _texts(cells)) - {""}:
        # In Canada's service, NAD83 is that country's own realisation.
        is_canadian = layout.dialect.name == "CSRS-PPP" and key(text) == "nad83"
        try:
            codes[text] = datums.datum_named("NAD83(CSRS)" if is_canadian else text) or datums.WGS84
        except KeyError:
            codes[text] = text
    return pd.Series(texts).map(codes).to_numpy(object)


def _on_wgs84(places: Array, codes: Array) -> Array:
    moved = places.copy()
    for code in set(codes) - {"", datums.WGS84}:
        moved[codes == code] = places_of(CRS(code), places[codes == code])
    return moved


def _truth_on_wgs84(account: FileAccount, layout: Layout, rows: pd.DataFrame) -> Array | None:
    truth, cells = account.truth(rows), rows[layout.columns["datum"].name]
    return None if truth is None else _on_wgs84(truth, _datums_of_rows(cells, layout))


def _with_errors_of_shifts(records: Records, codes: Array) -> Records:
    """Rows from several datums are compared on WGS 84, so each carries its shift's error."""
    error, remarks = np.zeros(len(records)), dict(records.remarks)
    for code in set(codes[records.usable]) - {"", datums.WGS84}:
        rows = records.usable & (codes == code)
        error[rows] = datums.shift_error(code, records.position[rows])
        sentence = (
            f"The datum in {{rows}} is {datums.name_of(code)}, unlike that of other rows. The "
            f"error of its shift to WGS 84, up to {error[rows].max():g} m, was added to theirs."
        )
        remarks[Note("datum_shift", sentence)] = rows
    records = records.with_common_error(datums.with_shift_error(np.zeros_like(records.cov), error))
    reference = records.reference._replace(datum=None, on_grid=False)
    return replace(records, remarks=remarks, reference=reference)


def _with_named_datums(records: Records, sheet: Sheet, layout: Layout) -> Records:
    """Resolve a column of datums as `crs` is resolved."""
    name = layout.columns["datum"].name
    codes = _datums_of_rows(sheet.table[name], layout)
    used, written = set(codes[records.usable]), sorted({*_texts(sheet.table[name])} - {""})
    named = used - {""}
    unknown = {code for code in named if not code.startswith("EPSG:")}
    lead = f"Column {quoted(name)} names {quoted_names(written)}"
    if layout.frame != "geographic" or layout.crs is not None:
        own = layout.crs and (datums.datum_of(layout.crs) or datums.WGS84)
        is_overruled = sheet.dialect and layout.options.crs  # An NMEA log says WGS 84 by default.
        if len(named) > 1 or (own and named - unknown - {own} and not is_overruled):
            wanted = layout.crs.name if layout.crs else "one grid"
            raise InputError(
                f"{lead}, but the positions were to be on {wanted}. "
                f"Keep the rows of one datum with `where`, and give its `crs`. If the column is "
                f"wrong, give `ignore={name!r}`."
            )
        return records
    if unknown:
        raise InputError(
            f"Column {quoted(name)} names {quoted_names(sorted(unknown))}, which is no datum that "
            "PROJ knows. Give its EPSG code as `crs`, or write that code in the column. If the "
            f"positions are on WGS 84, give `ignore={name!r}`."
        )
    if named <= {datums.WGS84}:
        return records
    if "" in used:
        blank = records.name(np.flatnonzero(records.usable & (codes == "")))
        raise InputError(f"{lead}, but is blank in {blank}. Fill it in, or give `crs` for all.")
    (account,) = records.files
    account = account._replace(truth=partial(_truth_on_wgs84, account, layout))
    codes = np.where(records.usable, codes, "")
    records = replace(records, position=_on_wgs84(records.position, codes), files=(account,))
    if len(named) > 1:
        return _with_errors_of_shifts(records, codes)
    return replace(records, reference=records.reference._replace(datum=named.pop()))


def _with_stored_datum(records: Records, sheet: Sheet) -> Records:
    """A stored result is on WGS 84, and says whether its covariance has the shift's error yet."""
    if "source_datum" not in sheet.table or "datum_error" not in sheet.table:
        return records
    codes = _texts(sheet.table["source_datum"])
    errors = np.nan_to_num(read_numbers(sheet, {"e": "datum_error"}, None)["e"])
    kinds = set(zip(codes[records.usable], errors[records.usable].tolist(), strict=True))
    for code in {code for code, _ in kinds} - {""}:
        grid_of(code, "Column 'source_datum'")
    if len(kinds) != 1:
        return _with_errors_of_shifts(records, np.where(errors > 0, "", codes))
    ((code, error),) = kinds
    reference = records.reference._replace(datum=code or None, datum_error=error, on_grid=not error)
    return replace(records, reference=reference)


def _surface_named(text: str, usual: str) -> str:
    if re.search(_ELLIPSOIDAL, key(text)):
        return ELLIPSOID
    return SEA_LEVEL if re.search(_ORTHOMETRIC, key(text)) else usual


def _surface(records: Records, sheet: Sheet, layout: Layout) -> str:
    """What the heights are above. A bare "height" is above the ellipsoid."""
    height, crs = layout.columns["height"], layout.crs
    if crs and crs.is_compound:
        return crs.sub_crs_list[-1].name
    if crs and len(crs.axis_info) == 3 and (crs.is_geocentric or layout.options.crs):
        return ELLIPSOID
    for name in [*filter(names_a_surface, layout.spare)][:1]:
        if len(stated := sorted({*_texts(sheet.table[name])[records.usable]} - {""})) > 1:
            raise InputError(
                f"Column {quoted(name)} puts the heights above {quoted_names(stated)}, which may "
                "be tens of metres apart. Keep one kind with `where`, or give `dims=2`."
            )
        if stated:
            is_general = re.fullmatch(
                r"a?msl|(mean)?sealevel|ortho\w*|geoid|ell\w*|hae|wgs.*", key(stated[0])
            )
            return _surface_named(stated[0], stated[0]) if is_general else stated[0]
    for note, rows in records.remarks.items():  # A log may lack the geoid's height in some rows.
        if note.code == "height_reference" and rows[records.usable].any():
            if not rows[records.usable].all():
                raise InputError(
                    f"The heights in {records.name(np.flatnonzero(rows & records.usable))} are "
                    "above sea level, and the others above the ellipsoid. Keep one kind with "
                    "`where`, or give `dims=2`."
                )
            return SEA_LEVEL
    if any(note.code == "height_reference" for note in sheet.notes):
        return SEA_LEVEL
    stem = re.sub(r"[()\[\]]", " ", height.name)  # The surface may be named beside the unit.
    return ELLIPSOID if height.name in layout.known else _surface_named(stem, ELLIPSOID)


def _with_surface(records: Records, sheet: Sheet, layout: Layout) -> Records:
    surface, notes = _surface(records, sheet, layout), records.notes
    datum = records.reference.datum
    if surface == ELLIPSOID and datum and not datums.has_global_ellipsoid(CRS(datum)):
        surface = f"{datums.name_of(datum)}'s own figure of the Earth"
    if surface != ELLIPSOID and not sheet.dialect and layout.dialect is not RESULTS:
        sentence = f"The heights were taken to be above {surface}, and so is the result's."
        notes += (Note("height_reference", sentence),)
    return replace(records, notes=notes, reference=records.reference._replace(heights=surface))


def with_reference(records: Records, sheet: Sheet, layout: Layout) -> Records:
    """One file's records, with what their positions are measured from."""
    if crs := layout.crs:
        reference = Reference(datums.datum_of(crs), on_grid=crs.is_projected)
        records = replace(records, reference=reference)
    with deferring(sheet.questions):
        if layout.dialect is RESULTS:
            records = _with_stored_datum(records, sheet)
        elif "datum" in layout.columns and records.frame != "sky" and layout.position[1:]:
            records = _with_named_datums(records, sheet, layout)
    with deferring(sheet.questions):
        if "height" in layout.position[: records.position.shape[1]] and records.frame != "plain":
            records = _with_surface(records, sheet, layout)
    with deferring(sheet.questions):
        records = epochs.with_motions(records, sheet, layout)
    return records


def _on_one_datum(parts: list[Records]) -> list[Records]:
    references = {part.reference[:2] for part in parts}
    if len(references) == 1:
        on_grid = all(part.reference.on_grid for part in parts)
        return [replace(p, reference=p.reference._replace(on_grid=on_grid)) for p in parts]
    if len({datum for datum, _ in references}) == 1:  # Only some have had the error added.
        parts = [part.without_datum_error() for part in parts]
        return _on_one_datum(parts)
    moved = []
    for part in parts:
        datum, error, *_ = part.reference
        part = _with_errors_of_shifts(
            part, np.full(len(part), "" if error else datum or "", object)
        )
        moved.append(replace(part, reference=part.reference._replace(datum_error=0.0)))
    return moved


def in_one_reference(parts: list[Records]) -> list[Records]:
    """The records of the files that are to be pooled, on one datum, surface and epoch."""
    with asking([]) as questions:
        surfaces = {part.reference.heights: part.files[0].file for part in parts}
        if len(surfaces) > 1 and None not in surfaces:
            each = (f"above {surface} in {file}" for surface, file in surfaces.items())
            questions.append(
                f"The heights are {', and '.join(each)}, which may be tens of metres apart. "
                "Convert them to one, or give `dims=2`. If they are on one after all, name it with "
                "`crs`, such as `crs='EPSG:4979'` for the ellipsoid of WGS 84."
            )
        parts = epochs.at_one_epoch(parts)
        return _on_one_datum(parts) if all(p.frame == "geographic" for p in parts) else parts
