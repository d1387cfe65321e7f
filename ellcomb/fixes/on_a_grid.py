"""`output_crs`: a result's position and ellipse on a map grid."""

from dataclasses import replace
from typing import Any

import numpy as np
from pyproj import CRS

from ..core.errors import InputError
from ..core.notes import note_where
from ..output.fields import GRID_COLUMNS, Report
from ..paper.model import cov_to_ellipse
from ..reading.grids import grid_of, to_grid
from ..reading.records import Records
from .geography import place_of


def output_grid(records: Records, options: dict[str, Any]) -> CRS | None:
    """The grid that was asked for, or else the one that the table was read in."""
    if "output_crs" not in options:
        read_in = grid_of(options["crs"]) if "crs" in options else None
        return read_in if read_in and read_in.is_projected else None
    if records.frame != "geographic":
        raise InputError(
            "`output_crs` needs positions on the Earth. Say with `crs` which grid these are in."
        )
    if not (grid := grid_of(options["output_crs"], "`output_crs`")).is_projected:
        raise InputError(f"`output_crs` is {grid.name}, which is no grid. Give a projected one.")
    return grid


def on_grid(report: Report, grid: CRS, is_sample: bool) -> Report:
    """A harmless sample may lie off the map, and has only to show the columns."""
    fix, cells = report.fix, list[Any]([1.0] * 5)
    if not is_sample:
        places = place_of(fix).position[..., :2]
        position, cov = to_grid(grid, places, fix.cov[..., :2, :2])
        if not np.isfinite(cov).all():
            raise InputError(f"The result is off the map {grid.name}. Give another `output_crs`.")
        shape = cov_to_ellipse(cov, confidence=report.confidence)
        cells = [*np.moveaxis(position, -1, 0), shape.semi_major, shape.semi_minor, shape.azimuth]
        if area := grid.area_of_use:
            beside = (fix.lon - area.west) % 360 > ((area.east - area.west) % 360 or 360)
            outside = beside | (fix.lat < area.south) | (fix.lat > area.north)
            sentence = f"The result lies outside the area that the grid {grid.name} is meant for."
            notes = [
                n.within(np.shape(outside)) for n in note_where(outside, "outside_grid", sentence)
            ]
            fix = replace(fix, notes=[*fix.notes, *notes])
    facts = dict(zip(GRID_COLUMNS, [grid.to_string(), *cells], strict=True))
    return Report(fix, report.confidence, {**report.facts, **facts})
