"""Between places on WGS 84 and flat local metres."""

# A place is (latitude, longitude) or (latitude, longitude, height or depth). Its frame is the
# azimuthal equidistant map about an origin, which has no trouble at the date line or the poles.
# Every function takes a batch, with an origin for each problem. The `sky` is a sphere, on which a
# place is (declination, right ascension) and lengths are arcseconds.

from collections.abc import Sequence

import numpy as np
from pyproj import Geod

from ..base.angles import full_turn, wrapped
from ..base.linalg import Array, from_entries
from .earth_centred import east_north_up, metres_in_a_degree, turned
from .frames import Place

ON_A_MAP = ("east", "north", "height")
MEAN_RADIUS = 6_371_008.8
SKY_RADIUS = 180 * 3600 / np.pi
_EARTH, _SKY = Geod(ellps="WGS84"), Geod(a=SKY_RADIUS, f=0)


def _geodesic(solve: str, *arguments: Array, sky: bool = False) -> list[Array]:
    """pyproj's `inv` or `fwd`, on arrays that broadcast."""
    arrays = np.broadcast_arrays(*arguments)
    # pyproj takes a one-element array for a scalar, which NumPy deprecates.
    flat = [array.item() if array.size == 1 else array.ravel() for array in arrays]
    parts = getattr(_SKY if sky else _EARTH, solve)(*flat)
    return [np.reshape(part, arrays[0].shape) for part in parts]


def middle(places: Array) -> Array:
    """A place amid places (..., n, k). It is a median, so a stray fix does not drag it away."""
    x, y, z = np.moveaxis(np.median(east_north_up(places)[..., 2, :], axis=-2), -1, 0)
    angles = np.degrees(np.stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)], axis=-1))
    return np.concatenate([angles, np.median(places[..., 2:], axis=-2)], axis=-1)


def _map_jacobian(outward: Array, back: Array, distance: Array, k: int, sky: bool) -> Array:
    """From east-north metres at a place to the map's, given the geodesic from the origin."""

    def across_and_along(azimuth: Array) -> Array:
        cos, sin = np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth))
        return from_entries(cos, -sin, sin, cos)

    at_place = across_and_along(back + 180)
    # The map keeps lengths along the geodesic and stretches those across it, without bound at
    # the far side of the Earth.
    angle = distance / (SKY_RADIUS if sky else MEAN_RADIUS)
    at_place[..., 0, :] /= np.sinc(np.minimum(angle, 3) / np.pi)[..., None]
    jacobian = np.tile(np.eye(k), (*distance.shape, 1, 1))
    jacobian[..., :2, :2] = across_and_along(outward).mT @ at_place
    return jacobian


def to_local(origin: Array, places: Array, sky: bool = False) -> tuple[Array, Array]:
    """The places in metres about the origin, and the matrices that turn their errors likewise."""
    ends = origin[..., 1], origin[..., 0], places[..., 1], places[..., 0]
    outward, back, distance = _geodesic("inv", *ends, sky=sky)
    bearing = np.radians(outward)
    flat = np.stack([distance * np.sin(bearing), distance * np.cos(bearing)], axis=-1)
    y = np.concatenate([flat, places[..., 2:] - origin[..., 2:]], axis=-1)
    return y, _map_jacobian(outward, back, distance, y.shape[-1], sky)


def from_local(origin: Array, y: Array, sky: bool = False) -> tuple[Array, Array]:
    """The inverse of `to_local`: places, and the matrices that turn errors back to true north."""
    outward, distance = np.degrees(np.arctan2(y[..., 0], y[..., 1])), np.hypot(y[..., 0], y[..., 1])
    lon, lat, back = _geodesic("fwd", origin[..., 1], origin[..., 0], outward, distance, sky=sky)
    places = np.concatenate([np.stack([lat, lon], axis=-1), y[..., 2:] + origin[..., 2:]], axis=-1)
    turn = np.linalg.inv(_map_jacobian(outward, back, distance, y.shape[-1], sky))
    return places, np.asarray(turn, np.float64)


def on_a_conformal_map(places: Array, cov: Array, sky: bool) -> tuple[Array, Array]:
    """Places (n, k) and their errors on one stereographic map, however widely they are spread.

    Its scale varies, but near any place it keeps shapes, which is all that association needs. It
    fails only opposite its centre, so the centre is the principal direction that keeps clearest.
    """
    axes = east_north_up(places)
    frame = np.linalg.eigh(axes[:, 2].T @ axes[:, 2])[1]
    frame = np.hstack([frame, -frame])
    centre = (axes[:, 2] @ frame).min(axis=0).argmax()
    axes = axes @ frame[:, (centre + np.array([1, 2, 0])) % 6]
    radius, nearness = SKY_RADIUS if sky else MEAN_RADIUS, 1 + axes[:, 2, 2, None]
    flat = axes[:, 2, :2] / nearness
    per_radian = (axes[:, :2, :2] - axes[:, :2, 2:] * flat[:, None]).mT / nearness[..., None]
    radii = np.degrees(metres_in_a_degree(places[:, 0])).T[:, None]
    radii[:, 0, 0] /= np.cos(np.radians(places[:, 0]))
    jacobian = np.tile(np.eye(places.shape[1]), (len(places), 1, 1))
    jacobian[:, :2, :2] = 2 * radius * per_radian / (radius if sky else radii)
    return np.hstack([2 * radius * flat, places[:, 2:]]), turned(cov, jacobian)


def map_axes(names: Sequence[str]) -> list[int]:
    """The number of each of these axes of a map. The vertical is the third."""
    return [{"east": 0, "north": 1}.get(name, 2) for name in names]


def between(start: Place, end: Place) -> tuple[Array, Array]:
    """The offset along the axes at `start`, and the matrix that turns errors at `end` to them."""
    if start.frame != "plain":
        k = min(start.position.shape[-1], end.position.shape[-1])
        return to_local(start.position[..., :k], end.position[..., :k], start.frame == "sky")
    offset, angles = end.position - start.position, [*{*start.angles, *end.angles}]
    offset[..., angles] = wrapped(offset[..., angles], full_turn(start.unit or end.unit))
    return offset, np.eye(offset.shape[-1])
