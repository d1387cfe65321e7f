"""Results as GeoJSON (RFC 7946): a point and an ellipse for each."""

import json
from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np
from pyproj import Geod

from ..base.linalg import Array
from ..base.progress import track
from ..paper.model import Ellipse, cov_to_ellipse
from .fields import Result
from .tables import GroupResults

_WGS84 = Geod(ellps="WGS84")
Geometry = Result  # This is a GeoJSON object, with its type and its coordinates.
_CORNERS = 72
_LONGEST_DRAWN = 9_000_000  # A semi-axis of more metres could reach round both poles.


def _clipped(ring: Array, edge: float, side: int) -> Array:
    """The part of a ring (lon, lat) that lies to one side of a meridian."""
    kept = []
    for start, end in zip(ring, np.roll(ring, -1, axis=0), strict=True):
        if side * (start[0] - edge) >= 0:
            kept.append(start)
        if (start[0] - edge) * (end[0] - edge) < 0:
            share = (edge - start[0]) / (end[0] - start[0])
            kept.append([edge, start[1] + share * (end[1] - start[1])])
    return np.reshape(kept, (-1, 2))


def _pieces(ring: Array) -> Iterator[Array]:
    """An anticlockwise ring, cut at the date line as the standard asks."""
    lon = np.unwrap(np.append(ring[:, 0], ring[0, 0]), period=360)
    ring = np.column_stack([lon[:-1], ring[:, 1]])
    shifts = [-360, 0, 360]
    if winding := round((lon[-1] - lon[0]) / 360):  # It goes round a pole, and is closed there.
        band = np.vstack([ring + np.array([winding * lap, 0]) for lap in (-720, *shifts, 720)])
        ring = np.vstack([band, [band[-1, 0], 90 * winding], [band[0, 0], 90 * winding]])
        shifts = [0]
    elif np.abs(lon).max() <= 180:
        yield ring
        return
    for shift in shifts:
        piece = _clipped(_clipped(ring + np.array([shift, 0]), -180, 1), 180, -1)
        if len(piece) > 2:
            yield piece


def _ring(ellipse: Ellipse) -> Array:
    """Points round an ellipse, as complex offsets: east, and i times north."""
    angle = np.linspace(0, 2 * np.pi, _CORNERS, endpoint=False)
    flat = ellipse.semi_major * np.cos(angle) + 1j * ellipse.semi_minor * np.sin(angle)
    return flat * np.exp(1j * np.radians(90 - ellipse.azimuth))


def flat_outline(x: float, y: float, ellipse: Ellipse) -> Geometry:
    corners = [[x + z.real, y + z.imag] for z in _ring(ellipse).tolist()]
    return {"type": "Polygon", "coordinates": [[*corners, corners[0]]]}


def outline(lat: float, lon: float, ellipse: Ellipse) -> Geometry | None:
    if ellipse.semi_major > _LONGEST_DRAWN:
        return None
    flat, centre = _ring(ellipse), np.full((2, _CORNERS), [[lon], [lat]])
    ring = _WGS84.fwd(centre[0], centre[1], 90 - np.angle(flat, deg=True), np.abs(flat))[:2]
    polygons = [[[*piece.tolist(), piece[0].tolist()]] for piece in _pieces(np.column_stack(ring))]
    if len(polygons) == 1:
        return {"type": "Polygon", "coordinates": polygons[0]}
    return {"type": "MultiPolygon", "coordinates": polygons}


def _features(result: Result, confidence: float) -> Iterator[tuple[Geometry | None, Result]]:
    if "error" in result:
        yield None, result
        return
    ellipse = cov_to_ellipse(np.array(result["cov"])[:2, :2], confidence=confidence)
    # GIS programs want flat properties.
    flat = {name: v for name, v in result.items() if name not in ("ellipse", "cov", "std", "truth")}
    flat |= {name: float(value) for name, value in vars(ellipse).items() if name != "center"}
    flat |= {name: " ".join(result[name]) for name in ("notes", "note_codes")}
    flat |= dict(zip(("sigma_x", "sigma_y", "sigma_z"), result["std"], strict=False))
    cov, axes = result["cov"], "xyz"[: len(result["cov"])]
    for i, j in combinations_with_replacement(range(len(axes)), 2):
        flat[f"cov_{axes[i]}{axes[j]}" if i < j else f"var_{axes[i]}"] = cov[i][j]
    point = [result[name] for name in ("lon", "lat", "height") if name in result]
    yield {"type": "Point", "coordinates": point}, {"kind": "point"} | flat
    yield outline(result["lat"], result["lon"], ellipse), {"kind": "ellipse"} | flat


def as_geojson(outcome: GroupResults) -> str:
    results, level = track(outcome.results(), "Outlining ellipses"), outcome.layout.confidence
    parts = (part for result in results for part in _features(result, level))
    features = [{"type": "Feature", "geometry": shape, "properties": own} for shape, own in parts]
    return json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False) + "\n"
