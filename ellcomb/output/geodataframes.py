"""Results for GeoPandas, and as a GeoPackage."""

import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from pyproj import CRS
from pyproj.exceptions import CRSError

from ..base.errors import InputError
from ..base.progress import track
from ..fusion.result import Fix
from ..geo.datums import on_datum_of
from ..paper.model import cov_to_ellipse
from .fields import from_columns, reference_in
from .geojson import flat_outline, outline
from .own_files import LAYERS, tables_in

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def require_geopandas() -> ModuleType:
    try:
        import geopandas
    except ImportError:
        raise InputError("This needs GeoPandas. Run: pip install geopandas") from None
    return geopandas


def to_geodataframe(
    results: "pd.DataFrame | Fix | Sequence[Fix]", crs: "str | int | CRS | None" = None
) -> "GeoDataFrame":
    """Results with their ellipses as polygons. It needs the `geo` extra.

    Parameters
    ----------
    results : DataFrame, Fix or list
        The table of `combine_groups`, or a `Fix`, or a list of those. An ellipse is at the table's
        own confidence, or else at 95%.
    crs : str
        The map for the polygons, such as "EPSG:3067". Without it, geographic results are in
        longitude and latitude. For plain coordinates, it says which grid they are in.

    Returns
    -------
    GeoDataFrame
        The table's columns, and `geometry`, which is empty for a group that failed.

    Examples
    --------
    >>> visits = ec.to_geodataframe(ec.combine_groups(ec.example(), every="12h"), "EPSG:25833")
    >>> visits.area.round().tolist()
    [50.0, 60.0]
    """
    geopandas = require_geopandas()
    from shapely.geometry import shape

    if isinstance(results, pd.DataFrame):
        table = results
    else:
        fixes = results if isinstance(results, Sequence) else [results]
        if not fixes or not all(hasattr(fix, "notes_by_problem") for fix in fixes):
            raise InputError("results is no result. Give a Fix, or the table of combine_groups.")
        parts = [{n: np.atleast_1d(cells) for n, cells in fix.columns().items()} for fix in fixes]
        table = pd.concat(map(pd.DataFrame, parts), ignore_index=True)
    (position, frame, *_), cov = from_columns(table)
    if frame == "sky" or position.shape[1] < 2:
        raise InputError("These results are on no map of the Earth. Keep them as a table.")
    if "crs" in table and crs in set(table["crs"].dropna()):  # These match the grid's ellipses.
        rows = table["crs"].notna().to_numpy()
        cov[rows] = on_datum_of(CRS(crs), reference_in(table[rows]), position[rows], cov[rows])
    levels = table["confidence"] if "confidence" in table else [0.95] * len(table)
    polygons, drawn = [], outline if frame == "geographic" else flat_outline
    for (a, b, *_), P, level in zip(track(position, "Outlining"), cov, levels, strict=True):
        ring = None if np.isnan(a) else drawn(a, b, cov_to_ellipse(P[:2, :2], confidence=level))
        polygons.append(ring and shape(ring))
    try:
        own_crs = 4326 if frame == "geographic" else crs
        made = geopandas.GeoDataFrame(table, geometry=polygons, crs=own_crs)
        return made if crs is None else made.to_crs(crs)
    except CRSError:
        raise InputError(f"`crs` is {crs!r}, no known map. Give its EPSG code.") from None


def as_geopackage(
    table: pd.DataFrame, crs: str | None, confidence: float, target: Path | None
) -> bytes:
    """A layer of ellipses and one of their centres, beside the others that `target` has now."""
    spans = table.select_dtypes("timedelta")
    seconds = {str(name): spans[name].dt.total_seconds() for name in spans}
    table = table.assign(confidence=confidence, **seconds)
    ellipses = to_geodataframe(table, crs)
    centres = require_geopandas().GeoSeries.from_xy(table.lon, table.lat, crs=4326)
    points = ellipses.set_geometry(centres.where(table.lat.notna()).to_crs(ellipses.crs))
    try:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "results.gpkg"
            earlier = {}
            if target and target.exists() and target.stat().st_size:
                earlier = tables_in(shutil.copyfile(target, path))
            for name, layer in zip(LAYERS, (ellipses, points), strict=True):
                layer.to_file(path, layer=name, driver="GPKG")
            if (
                lost := earlier.keys() - tables_in(path).keys()
            ):  # GDAL replaces what it cannot open.
                raise OSError(f"its layer '{min(lost)}' would be lost")
            return path.read_bytes()
    except Exception as error:  # GDAL has many kinds of error, and no common class for them.
        remedy = "Free some disk space, rename any column that is named there, or write .geojson."
        raise InputError(f"The GeoPackage cannot be written: {error}. {remedy}") from error
