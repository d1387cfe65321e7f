"""The results of a table as the content of a file, whose kind is told by its ending."""

from pathlib import Path

from ..base.errors import InputError
from . import geodataframes, geojson, tables

_MAPS = {".geojson": "GeoJSON", ".gpkg": "A GeoPackage"}


def check_ending(ending: str, on_earth: bool) -> None:
    """Refuse a kind of file that these results cannot fill, before the work is done."""
    if ending in _MAPS and not on_earth:
        raise InputError(
            f"{_MAPS[ending]} needs latitudes and longitudes, or a grid that `crs` names. Or give "
            "--output a .csv file."
        )
    if ending == ".gpkg":
        geodataframes.require_geopandas()


def as_file(outcome: tables.GroupResults, path: Path, replaces_it: bool = False) -> bytes:
    """The file's content. A GeoPackage keeps the other layers of the file that it replaces."""
    if (ending := path.suffix.lower()) == ".gpkg":
        crs, level = outcome.layout.facts.get("crs"), outcome.layout.confidence
        return geodataframes.as_geopackage(
            outcome.table(), crs, level, path if replaces_it else None
        )
    text = geojson.as_geojson(outcome) if ending == ".geojson" else tables.as_csv(outcome.table())
    return text.encode()
