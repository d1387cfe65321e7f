"""`output_crs`: a result's position and ellipse on a map grid, and the errors of datum shifts."""

import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from pyproj.transformer import TransformerGroup

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.notes import Notes, note_where
from ..fusion.result import Fix, with_notes
from ..geo.datums import datum_of, name_of, on_datum_of, shift_error, with_shift_error
from ..geo.frames import ELLIPSOID
from ..geo.grids import axes_of, grid_of, is_outside, mirrored, to_grid
from ..output.fields import GRID_COLUMNS, Finding
from ..paper.model import cov_to_ellipse
from ..reading.records import Records
from .options import TableSettings
from .places import place_of


def output_grid(records: Records, settings: TableSettings) -> CRS | None:
    """The grid that was asked for, or else the one that the table was read in."""
    if settings.output_crs is None:
        read_in = None if settings.reading.crs is None else grid_of(settings.reading.crs).to_2d()
        return read_in if read_in and read_in.is_projected else None
    if records.frame != "geographic":
        raise InputError(
            "`output_crs` needs positions on the Earth. Say with `crs` which grid these are in."
        )
    if not (grid := grid_of(settings.output_crs, "`output_crs`")).is_projected:
        raise InputError(f"`output_crs` is {grid.name}, which is no grid. Give a projected one.")
    return grid if grid.is_compound and records.position.shape[1] == 3 else grid.to_2d()


def for_grid(records: Records, grid: CRS | None) -> Records:
    """The records, knowing whether their results stay on their own datum."""
    if grid is None:
        return records
    on_grid = datum_of(grid) == records.reference.datum
    return replace(records, reference=records.reference._replace(on_grid=on_grid))


def _on_shift(error: Array, sentence: str) -> Notes:
    each = (
        note_where(error == size, "datum_shift", sentence.replace("{metres}", f"{size:g}"))
        for size in np.unique(error[error > 0])
    )
    return sum(each, ())


def with_datum_error(fix: Fix) -> Fix:
    """Add the error of the shift to WGS 84, once, to a result that leaves its own datum."""
    datum, error, on_grid, *_ = fix.reference
    if not datum or on_grid or np.any(error) or fix.lat is None:
        return fix
    error = shift_error(datum, place_of(fix).position)
    sentence = (
        f"The shift from {name_of(datum)} to WGS 84 is good to {{metres}} m, which was added as a "
        "sigma east and north. A grid on that datum, as `output_crs`, needs no such error."
    )
    reference = fix.reference._replace(datum_error=error[()])
    fix = replace(fix, cov=with_shift_error(fix.cov, error), reference=reference)
    return with_notes(fix, _on_shift(error, sentence))


def _on_another_datum(grid: CRS, fix: Fix, places: Array) -> Notes:
    if (datum := datum_of(grid)) == fix.reference.datum:
        return ()
    sentence = (
        f"The shift from WGS 84 to {name_of(datum)} is good to {{metres}} m, which was added as a "
        "sigma to the ellipse on the grid. If the fixes are on that datum, say so with `crs`."
    )
    return _on_shift(shift_error(datum, places), sentence)


def _heights_on(grid: CRS, places: Array, records: Records) -> Array:
    """Heights on the grid's vertical datum, in its unit."""
    datum = grid.sub_crs_list[-1]
    asked = f"`output_crs` asks for {datum.name}"
    if records.reference.heights == datum.name:
        return places[..., 2] / datum.axis_info[0].unit_conversion_factor
    if records.reference.heights != ELLIPSOID:
        raise InputError(f"{asked}, but the input has no ellipsoidal heights. Give the grid alone.")
    with suppress(ProjError):
        transformer = Transformer.from_crs(4979, grid, allow_ballpark=False)
        lat, lon, height = places.reshape(-1, 3).T.tolist()
        heights = transformer.transform(lat, lon, height, errcheck=True)[2]
        return np.reshape(heights, places.shape[:-1])
    with warnings.catch_warnings(action="ignore"):  # Its warning is what the refusal says.
        lacking = TransformerGroup(4979, grid, allow_ballpark=False).unavailable_operations
    files = [file.short_name for step in lacking[:1] for file in step.grids if not file.available]
    raise InputError(
        f"{asked}, and PROJ lacks {' and '.join(files) or 'a geoid for this place'}. Install "
        "that, as `pyproj sync` does, or give the grid alone."
    )


def on_grid(finding: Finding, grid: CRS, records: Records) -> Finding:
    """The finding with its position and ellipse on the grid as well."""
    fix, places = finding.fix, place_of(finding.fix).position
    level = on_datum_of(grid, fix.reference, places, fix.cov[..., :2, :2])
    position, cov = to_grid(grid, places[..., :2], level)
    if not np.isfinite(cov).all():
        raise InputError(f"The result is off the map {grid.name}. Give another `output_crs`.")
    shape = cov_to_ellipse(mirrored(grid, cov), confidence=finding.confidence)
    cells = [*np.moveaxis(position, -1, 0), shape.semi_major, shape.semi_minor, shape.azimuth]
    facts = dict(zip(GRID_COLUMNS, [grid.to_string(), *cells], strict=True))
    if grid.is_compound:
        facts["grid_height"] = _heights_on(grid, places, records)
    sentence = f"The result lies outside the area that the grid {grid.name} is meant for."
    notes = _on_another_datum(grid, fix, places)
    notes += note_where(is_outside(grid, places), "outside_grid", sentence)
    axes = axes_of(grid)
    sentence = f"On {grid.name}, easting holds the {axes[0]} and northing the {axes[1]}."
    notes += note_where(np.full(cov.shape[:-2], axes != GRID_COLUMNS[1:3]), "grid_axes", sentence)
    return Finding(with_notes(fix, notes), finding.confidence, {**finding.facts, **facts})
