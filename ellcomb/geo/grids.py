"""Between a map grid and the ground: positions are converted, and ellipses turned and scaled."""

# A grid position has the east-west coordinate first, then the north-south one and any height, with
# the grid's own signs and unit. A place is (latitude, longitude) on WGS 84, with a height in
# metres, and its covariance is in true east-north metres. The functions take any leading axes.

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from ..base.errors import InputError
from ..base.linalg import Array, Mask, from_entries
from ..base.text import quoted
from .earth_centred import from_earth_centred, turned

CrsLike = str | int | CRS | None
_STEP_METRES, _CELL_METRES = 10, 100


def grid_of(name: CrsLike, option: str = "`crs`") -> CRS:
    try:
        crs = CRS.from_user_input(int(str(name)) if str(name).isdigit() else name)
        if crs.is_projected or crs.is_geographic or crs.is_geocentric:
            Transformer.from_crs(crs.to_2d(), "EPSG:4326")
            return crs
    except (ProjError, TypeError):
        pass
    raise InputError(f"{option} is {quoted(name)}, no known map of the Earth. Give its EPSG code.")


def axes_of(crs: CRS) -> tuple[str, str]:
    """What a position's first two coordinates are. Both axes of a polar grid point one way."""
    ways = {axis.direction for axis in crs.axis_info[:2]}
    is_southward = "south" in ways and len(ways) > 1
    return "westing" if "west" in ways else "easting", "southing" if is_southward else "northing"


def mirrored(crs: CRS, cov: Array) -> Array:
    """Covariances along the grid's axes from those along its east and north, or the reverse."""
    signs = [-1 if axis in ("westing", "southing") else 1 for axis in axes_of(crs)]
    return cov * np.outer([*signs, 1], [*signs, 1])[: cov.shape[-1], : cov.shape[-1]]


def order_of(crs: CRS, position: Array) -> list[int]:
    """Where the east-west axis and the others are. Krovak's grid is written either way round."""
    own, swapped = [0, 1, 2][: position.shape[1]], [1, 0, 2][: position.shape[1]]
    if crs.axis_info[1].direction != "west":
        return own
    return min(swapped, own, key=lambda o: is_outside(crs, _convert(crs, position[:, o])).sum())


def is_outside(crs: CRS, places: Array, margin: float = 0) -> Mask:
    """Which places are further than so many degrees from the area that the grid is meant for."""
    west, south, east, north = area.bounds if (area := crs.to_2d().area_of_use) else (0, -90, 0, 90)
    lat, lon = places[..., 0], places[..., 1]
    beside = (lon - west + margin) % 360 > ((east - west) % 360 or 360) + 2 * margin
    return beside | (lat < south - margin) | (lat > north + margin)


def _convert(crs: CRS, position: Array, direction: str = "FORWARD") -> Array:
    """From a grid position to latitude and longitude, or back, with NaN for what is off the map."""
    transformer = Transformer.from_crs(crs.to_2d(), "EPSG:4326", always_xy=True)
    # PROJ puts an easting first, but leaves a westing after the other coordinate.
    steps = (-1 if crs.axis_info[1].direction == "west" else 1, -1)
    before, after = steps if direction == "FORWARD" else steps[::-1]
    # pyproj takes a one-element array for a scalar, so there is always a second element.
    x, y = (np.append(position[..., axis], 0.0) for axis in (0, 1)[::before])
    converted = np.column_stack(transformer.transform(x, y, direction=direction)[::after])[:-1]
    return np.where(np.isfinite(converted), converted, np.nan).reshape(*position.shape[:-1], 2)


def _jacobian(crs: CRS, position: Array) -> Array:
    """Metres on the ground for a step along each of the grid's axes."""
    k, metres = position.shape[-1], crs.axis_info[0].unit_conversion_factor
    # Neighbours share one, since minimax methods would choose between ellipses that were written
    # alike on the slightest difference. The offset keeps round coordinates off the cells' edges.
    flat = position[..., :2].reshape(-1, 2)
    cells = np.floor(np.nan_to_num(flat, nan=1e30) * metres / _CELL_METRES + np.pi) @ [1, 1j]
    _, firsts, cell_of = np.unique(cells, return_index=True, return_inverse=True)
    steps = np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]]) * _STEP_METRES / metres
    lat, lon = np.moveaxis(_convert(crs, flat[firsts, None] + steps), -1, 0)
    lon_0, lat_0 = (np.repeat(angle[:, :1], 4, axis=1) for angle in (lon, lat))
    azimuth, _, length = Geod(ellps="WGS84").inv(lon_0, lat_0, lon[:, 1:], lat[:, 1:])
    moved = 1j * length * np.exp(-1j * np.radians(azimuth))  # as east + i north
    east, north = (moved[:, :2] - moved[:, 2:]).T / (2 * _STEP_METRES)
    north = np.where(np.abs(north - 1j * east) < 1e-8, 1j * east, north)  # a circle stays one
    jacobian = np.tile(np.eye(k), (len(firsts), 1, 1))
    jacobian[:, :2, :2] = from_entries(east.real, north.real, east.imag, north.imag)
    return metres * jacobian[cell_of].reshape(*position.shape, k)


def places_of(crs: CRS, position: Array) -> Array:
    """Positions as places. Those in angles have their latitude first, as a place has."""
    if crs.is_geocentric:
        return from_earth_centred(position, np.eye(3), crs.to_wkt())[0]
    metres = 1 if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    flat = position[..., 1::-1] if crs.is_geographic else position
    return np.concatenate([_convert(crs, flat), position[..., 2:] * metres], axis=-1)


def to_ground(grid: CrsLike, position: Array, cov: Array) -> tuple[Array, Array]:
    if (crs := grid_of(grid)).is_geocentric:
        return from_earth_centred(position, cov, crs.to_wkt())
    return places_of(crs, position), turned(cov, _jacobian(crs, position))


def to_grid(grid: CrsLike, places: Array, cov: Array) -> tuple[Array, Array]:
    crs = grid_of(grid)
    heights = places[..., 2:] / crs.axis_info[0].unit_conversion_factor
    position = np.concatenate([_convert(crs, places, "INVERSE"), heights], axis=-1)
    return position, turned(cov, np.asarray(np.linalg.inv(_jacobian(crs, position)), np.float64))
