"""Points in GeoJSON, GeoPackage, Shapefile and GPX files, through GeoPandas and pyogrio."""

# GDAL picks its driver by what a file holds, and some drivers fetch what a file points to. So it is
# only ever given a copy, under a name of ours, of content that is known to be one of these four.

import io
import json
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import pyogrio
from defusedxml.ElementTree import iterparse

from ...core.errors import InputError
from ...core.text import quoted
from ..columns import listed
from ..content import Content, load
from ..limits import check_bytes, check_shape
from ..options import Options
from ..sheet import Sheet
from . import FORMATS
from .data_frame import sheet_of_frame

_DRIVERS = {"geojson": "GeoJSON", "gpkg": "GPKG", "shp": "ESRI Shapefile", "gpx": "GPX"}


def _without_links(pairs: list[tuple[str, Any]]) -> str | None:
    """Refuse a crs that is a link. Of each JSON object only its type is kept, which saves room."""
    for name, value in pairs:
        if name.lower() == "crs" and str(value).lower().startswith(("link", "url")):
            raise InputError("Its crs is a link, which is never followed. Name the grid instead.")
    kinds = (str(value).lower() for name, value in pairs if name.lower() == "type")
    return next((kind for kind in kinds if kind.startswith(("link", "url"))), None)


def _files(content: Content) -> dict[str, bytes]:
    """The content by the ending that it needs. The first is the one to open."""
    if content.shows(FORMATS["geopackage"].telltale):
        return {"gpkg": content.data}
    if content.shows(FORMATS["shapefile"].telltale):
        files, path = {"shp": content.data}, content.path
        for ending in ("shx", "dbf", "prj", "cpg"):
            beside = [path.with_suffix(f".{e}") for e in (ending, ending.upper())] if path else []
            if found := next(filter(Path.is_file, beside), None):
                files[ending] = load(found)
                check_bytes(sum(map(len, files.values())))
            elif ending in ("shx", "dbf"):
                raise InputError(f"A Shapefile needs its .{ending} file beside it. Give its path.")
        return files
    text = content.text.strip()
    if text.startswith("{"):
        json.loads(text, object_pairs_hook=_without_links)
        return {"geojson": text.encode()}
    _, root = next(iterparse(io.StringIO(text), ["start"]))  # which refuses entities
    if root.tag.rpartition("}")[2] != "gpx":
        raise InputError("It is XML, but no GPX. Leave `format` out.")
    return {"gpx": text.encode() if content.data[:1] != b"<" else content.data}


def read(content: Content, options: Options) -> Sheet:
    files = _files(content)
    kind = next(iter(files))
    with TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always", RuntimeWarning)
        for ending, data in files.items():
            Path(folder, f"points.{ending}").write_bytes(data)
        path = "GeoJSON:" * (kind == "geojson") + str(Path(folder, f"points.{kind}"))
        layers = []
        for name, shape in pyogrio.list_layers(path):
            facts = pyogrio.read_info(path, layer=name, force_feature_count=True)
            if facts["driver"] != _DRIVERS[kind]:
                raise InputError(f"It is no plain {_DRIVERS[kind]} file. Write it again as one.")
            if facts["features"] and shape and "route" not in name:  # a route is only a plan
                layers.append(("Point" not in shape, name, facts))
        points = [layer for layer in layers if not layer[0]] or layers
        chosen = [layer for layer in points if options.sheet in (None, layer[1])]
        names = listed(layer[1] for layer in points)
        if not chosen:
            raise InputError(f"Give `sheet` one of {names}." if points else "It holds no points.")
        _, name, facts = chosen[0]
        check_shape(facts["features"], len(facts["fields"]))
        encoding = options.encoding if kind == "shp" else None
        frame = pyogrio.read_dataframe(path, layer=name, encoding=encoding)
    if kind == "gpx":  # GDAL lists every field that GPX allows
        frame = frame.dropna(axis="columns", how="all").rename(columns={"ele": "elevation"})
    sheet = sheet_of_frame(frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), options, "feature")
    if len(chosen) > 1:
        sheet.note("sheet_chosen", f"Of {names}, only the first was read. `sheet` names another.")
    for complaint in [c for c in complaints if c.category is RuntimeWarning][:3]:
        sheet.note("damage", f"GDAL warned: {quoted(complaint.message)}.")
    return sheet
