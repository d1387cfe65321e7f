"""`output_crs`: a result's position and ellipse on a map grid."""

import numpy as np
from pyproj import CRS

from ..core.errors import InputError
from ..core.notes import note_where
from ..fusion.result import with_notes
from ..output.fields import GRID_COLUMNS, Report
from ..paper.model import cov_to_ellipse
from ..reading.grids import grid_of, to_grid
from ..reading.records import Records
from .geography import place_of
from .options import TableSettings


def output_grid(records: Records, settings: TableSettings) -> CRS | None:
    """The grid that was asked for, or else the one that the table was read in."""
    if settings.output_crs is None:
        read_in = None if settings.reading.crs is None else grid_of(settings.reading.crs)
        return read_in if read_in and read_in.is_projected else None
    if records.frame != "geographic":
        raise InputError(
            "`output_crs` needs positions on the Earth. Say with `crs` which grid these are in."
        )
    if not (grid := grid_of(settings.output_crs, "`output_crs`")).is_projected:
        raise InputError(f"`output_crs` is {grid.name}, which is no grid. Give a projected one.")
    return grid


def on_grid(report: Report, grid: CRS) -> Report:
    """The report with its position and ellipse on the grid as well."""
    fix = report.fix
    places = place_of(fix).position[..., :2]
    position, cov = to_grid(grid, places, fix.cov[..., :2, :2])
    if not np.isfinite(cov).all():
        raise InputError(f"The result is off the map {grid.name}. Give another `output_crs`.")
    shape = cov_to_ellipse(cov, confidence=report.confidence)
    cells = [*np.moveaxis(position, -1, 0), shape.semi_major, shape.semi_minor, shape.azimuth]
    if area := grid.area_of_use:
        lat, lon = np.moveaxis(places, -1, 0)
        beside = (lon - area.west) % 360 > ((area.east - area.west) % 360 or 360)
        outside = beside | (lat < area.south) | (lat > area.north)
        sentence = f"The result lies outside the area that the grid {grid.name} is meant for."
        fix = with_notes(fix, note_where(outside, "outside_grid", sentence))
    facts = dict(zip(GRID_COLUMNS, [grid.to_string(), *cells], strict=True))
    return Report(fix, report.confidence, {**report.facts, **facts})
