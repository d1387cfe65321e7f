"""Between a map grid and the ground: positions are converted, and ellipses turned and scaled."""

# A grid position is (east, north), with a height if k = 3, all in the grid's own unit. A place is
# (latitude, longitude) on WGS 84, with a height in metres, and its covariance is in true east-north
# metres. Both functions take any leading axes.

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from ..core.errors import InputError
from ..core.linalg import Array, from_entries
from ..core.text import quoted
from .earth_centred import from_earth_centred, turned
from .units import METRES

CrsLike = str | int | CRS | None
_STEP_METRES, _CELL_METRES = 10, 100


def _named(name: CrsLike) -> CRS:
    return CRS.from_user_input(int(str(name)) if str(name).isdigit() else name)


def grid_of(name: CrsLike, option: str = "`crs`") -> CRS:
    try:
        crs = _named(name)
        if crs.is_geocentric:
            return crs
        if crs.is_projected or crs.is_geographic:
            Transformer.from_crs(crs.to_2d(), "EPSG:4326")
            return crs.to_2d()
    except (ProjError, TypeError):
        pass
    raise InputError(f"{option} is {quoted(name)}, no known map of the Earth. Give its EPSG code.")


def height_unit(name: CrsLike) -> str | None:
    """The unit of heights, where a grid comes with a vertical datum."""
    axes = _named(name).axis_info
    sizes = [axis.unit_conversion_factor for axis in axes[2:] if axis.direction == "up"]
    return next((u for u, m in METRES.items() for size in sizes if abs(size - m) < 1e-9), None)


def _convert(crs: CRS, first: Array, second: Array, direction: str = "FORWARD") -> Array:
    """From east and north to longitude and latitude, with NaN for what is off the map."""
    transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    # pyproj takes a one-element array for a scalar, so there is always a second element.
    x, y = np.append(first, 0.0), np.append(second, 0.0)
    converted = np.array(transformer.transform(x, y, direction=direction))[:, :-1]
    return np.where(np.isfinite(converted), converted, np.nan).reshape(2, *first.shape)


def _jacobian(crs: CRS, position: Array) -> Array:
    """Metres on the ground for a step along each of the grid's axes."""
    k, metres = position.shape[-1], crs.axis_info[0].unit_conversion_factor
    if crs.is_geographic:
        return np.tile(np.eye(k), (*position.shape[:-1], 1, 1))
    # Neighbours share one, since minimax methods would choose between ellipses that were written
    # alike on the slightest difference. The offset keeps round coordinates off the cells' edges.
    flat = position[..., :2].reshape(-1, 2)
    cells = np.floor(np.nan_to_num(flat, nan=1e30) * metres / _CELL_METRES + np.pi) @ [1, 1j]
    _, firsts, cell_of = np.unique(cells, return_index=True, return_inverse=True)
    steps = np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]]) * _STEP_METRES / metres
    lon, lat = _convert(crs, *np.moveaxis(flat[firsts, None] + steps, -1, 0))
    lon_0, lat_0 = (np.repeat(angle[:, :1], 4, axis=1) for angle in (lon, lat))
    azimuth, _, length = Geod(ellps="WGS84").inv(lon_0, lat_0, lon[:, 1:], lat[:, 1:])
    moved = 1j * length * np.exp(-1j * np.radians(azimuth))  # as east + i north
    east, north = (moved[:, :2] - moved[:, 2:]).T / (2 * _STEP_METRES)
    north = np.where(np.abs(north - 1j * east) < 1e-8, 1j * east, north)  # a circle stays one
    jacobian = np.tile(np.eye(k), (len(firsts), 1, 1))
    jacobian[:, :2, :2] = from_entries(east.real, north.real, east.imag, north.imag)
    return metres * jacobian[cell_of].reshape(*position.shape, k)


def _height_metres(crs: CRS) -> float:
    return 1 if crs.is_geographic else crs.axis_info[0].unit_conversion_factor


def places_of(crs: CRS, position: Array) -> Array:
    if crs.is_geocentric:
        return from_earth_centred(position, np.eye(3), crs.to_wkt())[0]
    lon, lat = _convert(crs, position[..., 0], position[..., 1])
    return np.concatenate([np.stack([lat, lon], -1), position[..., 2:] * _height_metres(crs)], -1)


def to_ground(grid: CrsLike, position: Array, cov: Array) -> tuple[Array, Array]:
    crs = grid_of(grid)
    if crs.is_geocentric:
        return from_earth_centred(position, cov, crs.to_wkt())
    return places_of(crs, position), turned(cov, _jacobian(crs, position))


def to_grid(grid: CrsLike, places: Array, cov: Array) -> tuple[Array, Array]:
    crs = grid_of(grid)
    flat = np.stack([*_convert(crs, places[..., 1], places[..., 0], "INVERSE")], axis=-1)
    position = np.concatenate([flat, places[..., 2:] / _height_metres(crs)], axis=-1)
    return position, turned(cov, np.asarray(np.linalg.inv(_jacobian(crs, position)), np.float64))
