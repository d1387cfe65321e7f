"""Points in GeoJSON, GeoPackage, Shapefile and GPX files, through GeoPandas and pyogrio."""

# GDAL picks its driver by what a file holds, and some drivers fetch what a file points to. So it is
# only ever given a copy, under a name of ours, of content that is known to be one of these four.

import io
import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import pyogrio
from defusedxml.ElementTree import iterparse

from ...base.errors import InputError
from ...base.text import quoted
from ..columns import ROLE_AND_RANK, key, quoted_names, role_of
from ..content import Content, load
from ..layout import find_layout
from ..limits import check_bytes, check_shape
from ..options import ReadSettings
from ..sheet import Sheet
from . import FORMATS
from .data_frame import sheet_of_frame
from .json_lines import Json, parse

_DRIVERS = {"geojson": "GeoJSON", "gpkg": "GPKG", "shp": "ESRI Shapefile", "gpx": "GPX"}
_GPX_ANGLE = re.compile(r"""\b(lat|lon)\s*=\s*["'] *[-+]?[\d.]+([eE][-+]?\d+)? *["']""")


def _count_features(pairs: list[tuple[str, Json]]) -> int | str | None:
    """Refuse a crs that is a link. Next to nothing is kept of each JSON object, to save room."""
    for name, value in pairs:
        if name.lower() == "crs" and str(value).lower().startswith(("link", "url")):
            raise InputError("Its crs is a link, which is never followed. Name the grid instead.")
    kinds = (str(value).lower() for name, value in pairs if name.lower() == "type")
    link = next((kind for kind in kinds if kind.startswith(("link", "url"))), None)
    kind, place, features = map(dict(pairs).get, ("type", "coordinates", "features"))
    if kind == "Point" and isinstance(place, list) and str in map(type, place):
        raise InputError(f"The coordinates {quoted(place)} are text. Write them with no quotes.")
    return link or (len(features) if isinstance(features, list) else None)


def _files(content: Content) -> tuple[dict[str, bytes], Json]:
    """The content by the ending that it needs, the one to open first, and any count of features."""
    if content.matches(FORMATS["geopackage"].signature):
        return {"gpkg": content.data}, None
    if content.matches(FORMATS["shapefile"].signature):
        files, path = {"shp": content.data}, content.path
        if path and path.suffix.lower() == ".shx":
            raise InputError("It is a Shapefile's index. Give the .shp file beside it.")
        for ending in ("shx", "dbf", "prj", "cpg"):
            beside = (
                [path.with_suffix(f".{written}") for written in (ending, ending.upper())]
                if path
                else []
            )
            if found := next(filter(Path.is_file, beside), None):
                files[ending] = load(found)
                check_bytes(sum(map(len, files.values())))
            elif ending in ("shx", "dbf"):
                raise InputError(f"A Shapefile needs its .{ending} file beside it. Give its path.")
        return files, None
    text = content.text.strip()
    if not text.startswith("<"):
        text = re.sub(r"(?m)^(```|//|#).*|\x1e", "", text)
        if re.match(r"\s*\{.*\}\s*\n\{", text):  # a feature a line
            features = ",".join(filter(str.strip, text.split("\n")))
            text = f'{{"type": "FeatureCollection", "features": [{features}]}}'
        count = parse(text, 1, _count_features)
        if not text.lstrip().startswith("{"):
            raise InputError("It is JSON, but no GeoJSON. Leave `format` out.")
        return {"geojson": text.strip().encode()}, count
    _, root = next(iterparse(io.StringIO(text), ["start"]))  # which refuses entities
    if root.tag.rpartition("}")[2] != "gpx":
        raise InputError("It is XML, but no GPX. Leave `format` out.")
    for point in re.finditer(r"<(?:wpt|trkpt)\b[^>]*", text):  # GDAL takes 50,2 as 50, and x as 0
        if len(_GPX_ANGLE.findall(point[0])) < 2:
            line = content.text.count("\n", 0, content.text.index(point[0])) + 1
            raise InputError(f"Line {line}: {quoted(point[0])} needs lat and lon, as in 50.25.")
    return {"gpx": text.encode() if content.data[:1] != b"<" else content.data}, None


def _uncut(name: str) -> str:
    """A Shapefile cuts names to ten characters, such as "sigma_nort" and "correlatio"."""
    fits = sorted((each for each in ROLE_AND_RANK if each.startswith(key(name))), key=len)
    if len(name) != 10 or not fits or not all(each.startswith(fits[0]) for each in fits):
        return name
    rest = fits[0].removeprefix(key(name))
    return name + rest if len(rest) < 4 and name[-1].isalpha() else name


def _has_errors(names: Iterable[str], options: ReadSettings) -> bool:
    others = [name for name in names if role_of(name) not in ("lat", "lon")]
    try:
        return bool(find_layout(["lat", "lon", *others], options).spread)
    except InputError:
        return False


def _layers(path: str, kind: str, count: Json) -> list[dict[str, Any]]:
    """GDAL's facts on each layer of points, or on the other layers if there is none."""
    layers = []
    for name, shape in pyogrio.list_layers(path):
        facts = pyogrio.read_info(path, layer=name, force_feature_count=True)
        if facts["driver"] != _DRIVERS[kind]:
            raise InputError(f"It is no plain {_DRIVERS[kind]} file. Write it again as one.")
        if isinstance(count, int) and facts["features"] < count:
            raise InputError(
                f"Only {facts['features']} of its {count} features can be read. Give each "
                '"type": "Feature".'
            )
        if facts["features"] and shape and not (kind == "gpx" and "route" in name):
            layers.append(facts | {"name": name, "points": "Point" in shape})
    return [layer for layer in layers if layer["points"]] or layers


def _choose_layer(layers: list[dict[str, Any]], options: ReadSettings) -> str:
    """Name the one layer that has errors, or the one that there is."""
    names = quoted_names(layer["name"] for layer in layers)
    if not (chosen := [layer for layer in layers if options.sheet in (None, layer["name"])]):
        raise InputError(f"Give `sheet` one of {names}." if layers else "It holds no points.")
    with_errors = [layer for layer in chosen if _has_errors(layer["fields"], options)]
    best, *others = with_errors or chosen
    if others and (with_errors or options.assume_sigma):
        names = quoted_names(layer["name"] for layer in (best, *others))
        raise InputError(f"The layers {names} each hold points. Give `sheet` the one to read.")
    check_shape(best["features"], len(best["fields"]))
    return best["name"]


def read(content: Content, options: ReadSettings) -> Sheet:
    files, count = _files(content)
    kind = next(iter(files))
    with TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always", RuntimeWarning)
        for ending, data in files.items():
            Path(folder, f"points.{ending}").write_bytes(data)
        path = "GeoJSON:" * (kind == "geojson") + str(Path(folder, f"points.{kind}"))
        name = _choose_layer(_layers(path, kind, count), options)
        encoding = options.encoding if kind == "shp" else None
        frame = pyogrio.read_dataframe(path, layer=name, encoding=encoding)
    if kind == "gpx":  # GDAL lists every field that GPX allows
        frame = frame.dropna(axis="columns", how="all").rename(columns={"ele": "elevation"})
    whole = {field: _uncut(field) for field in frame if kind == "shp"}
    cut = {field: uncut for field, uncut in whole.items() if uncut not in frame}
    frame = frame.rename(columns=cut).set_axis(pd.RangeIndex(1, len(frame) + 1))
    sheet = sheet_of_frame(frame, options, "feature")
    sheet.typed = False  # people type these names, so they are trimmed as a text table's are
    if cut:
        taken = f"{quoted_names(cut)}: taken as cut from {quoted_names(cut.values())}."
        sheet.note("column_chosen", taken)
    for complaint in [each for each in complaints if each.category is RuntimeWarning][:3]:
        sheet.note("damage", f"GDAL warned: {quoted(complaint.message)}.")
    return sheet
