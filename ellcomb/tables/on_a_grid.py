"""`output_crs`: a result's position and ellipse on a map grid, and how good datum shifts are."""

import warnings
from contextlib import suppress

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from pyproj.transformer import TransformerGroup

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.notes import note_where
from ..fusion.result import Fix, with_notes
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
        cause = "`output_crs` needs positions on the Earth."
        raise InputError(f"{cause} Say with `crs` which grid these are in.")
    if not (grid := grid_of(settings.output_crs, "`output_crs`")).is_projected:
        raise InputError(f"`output_crs` is {grid.name}, which is no grid. Give a projected one.")
    return grid if grid.is_compound and records.position.shape[1] == 3 else grid.to_2d()


def with_datum_shift(fix: Fix, crs: CRS) -> Fix:
    """Note the results that are finer than the transformation between WGS 84 and this system."""
    places, transformer = place_of(fix).position, Transformer.from_crs(4326, crs.to_2d())
    size = cov_to_ellipse(fix.cov[..., :2, :2], confidence=0.95).semi_major
    accuracy = np.full(np.shape(size), transformer.accuracy)
    for problem in np.ndindex(accuracy.shape) if transformer.accuracy < 0 else ():
        transformer.transform(*places[problem][:2])  # PROJ chooses a transformation by the place.
        with suppress(ProjError):
            accuracy[problem] = transformer.get_last_used_operation().accuracy
    for metres in np.unique(accuracy[(accuracy > size) | (accuracy < 0)]):
        coarse = (accuracy == metres) & ((size < metres) | (metres < 0))
        worth = f"good to only {metres:g} m" if metres > 0 else "of unknown accuracy"
        sentence = f"The transformation between WGS 84 and {crs.to_2d().name} is {worth}, and the"
        sentence += f" result to ±{np.min(size[coarse]):.2g} m at 95%. Both errors count."
        fix = with_notes(fix, note_where(coarse, "datum_shift", sentence))
    return fix


def _heights_on(grid: CRS, places: Array, records: Records) -> Array:
    """Heights on the grid's vertical datum, in its unit."""
    datum, stated = grid.sub_crs_list[-1], [account.crs for account in records.files]
    codes = {note.code for note in [*records.notes, *records.remarks]}
    asked = f"`output_crs` asks for {datum.name}"
    if all(crs and crs.is_compound and crs.sub_crs_list[-1] == datum for crs in stated):
        return places[..., 2] / datum.axis_info[0].unit_conversion_factor
    if records.seen is not None or "height_reference" in codes:
        raise InputError(f"{asked}, but the input has no ellipsoidal heights. Give the grid alone.")
    with suppress(ProjError):
        transformer = Transformer.from_crs(4979, grid, allow_ballpark=False)
        lat, lon, height = places.reshape(-1, 3).T.tolist()
        heights = transformer.transform(lat, lon, height, errcheck=True)[2]
        return np.reshape(heights, places.shape[:-1])
    with warnings.catch_warnings(action="ignore"):  # Its warning is what the refusal says.
        lacking = TransformerGroup(4979, grid, allow_ballpark=False).unavailable_operations
    files = [file.short_name for step in lacking[:1] for file in step.grids if not file.available]
    cause = f"{asked}, and PROJ lacks {' and '.join(files) or 'a geoid for this place'}."
    raise InputError(f"{cause} Install that, as `pyproj sync` does, or give the grid alone.")


def on_grid(finding: Finding, grid: CRS, records: Records) -> Finding:
    """The finding with its position and ellipse on the grid as well."""
    fix, places = finding.fix, place_of(finding.fix).position
    position, cov = to_grid(grid, places[..., :2], fix.cov[..., :2, :2])
    if not np.isfinite(cov).all():
        raise InputError(f"The result is off the map {grid.name}. Give another `output_crs`.")
    shape = cov_to_ellipse(mirrored(grid, cov), confidence=finding.confidence)
    cells = [*np.moveaxis(position, -1, 0), shape.semi_major, shape.semi_minor, shape.azimuth]
    facts = dict(zip(GRID_COLUMNS, [grid.to_string(), *cells], strict=True))
    if grid.is_compound:
        facts["grid_height"] = _heights_on(grid, places, records)
    if not any(account.crs and account.crs.to_2d() == grid.to_2d() for account in records.files):
        fix = with_datum_shift(fix, grid)
    sentence = f"The result lies outside the area that the grid {grid.name} is meant for."
    notes = note_where(is_outside(grid, places), "outside_grid", sentence)
    axes = axes_of(grid)
    sentence = f"On {grid.name}, easting holds the {axes[0]} and northing the {axes[1]}."
    notes += note_where(np.full(cov.shape[:-2], axes != GRID_COLUMNS[1:3]), "grid_axes", sentence)
    return Finding(with_notes(fix, notes), finding.confidence, {**finding.facts, **facts})
