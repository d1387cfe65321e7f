"""Where a result is, and how far other positions lie from it."""

import numpy as np

from ..base.linalg import Array
from ..fusion.result import Fix
from ..geo.frames import Place
from ..geo.geodesy import between, from_local, map_axes


def place_of(fix: Fix) -> Place:
    """Where a result is. A marginal's place is its origin's, along the axes that it lacks."""
    if fix.origin is None:
        return Place(fix.mean, "plain", fix.angles, fix.unit)
    sky = fix.unit == "arcsec"
    vertical = fix.height if fix.depth is None else fix.depth
    parts = [fix.dec, fix.ra] if sky else [fix.lat, fix.lon, vertical][: fix.mean.shape[-1]]
    if parts[0] is None:
        offset = np.zeros(fix.origin.shape)
        offset[..., map_axes(fix.axes)] = fix.mean
        return Place(from_local(fix.origin, offset, sky)[0], "sky" if sky else "geographic")
    return Place(np.moveaxis(np.array(parts, float), 0, -1), "sky" if sky else "geographic")


def from_result(fix: Fix, positions: Array) -> Array:
    """Positions (..., n, k) as offsets from a result, along the axes of its covariance."""
    place = place_of(fix)
    start = place._replace(position=place.position[..., None, :])
    return between(start, Place(positions, place.frame))[0]
