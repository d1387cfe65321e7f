"""Between a map grid and the ground: positions are converted, and ellipses turned and scaled.

A grid position is (east, north), with a height if k = 3, all in the grid's own unit. A place is
(latitude, longitude) on WGS 84, with a height in metres, and its covariance is in true east-north
metres. Both functions take any leading axes.
"""

from typing import Any

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from ..core.errors import InputError
from ..core.linalg import Array
from ..core.text import quoted
from .earth_centred import turned

_STEP_METRES = 10


def grid_of(name: Any, option: str = "`crs`") -> CRS:
    try:
        crs = CRS.from_user_input(int(name) if str(name).isdigit() else name)
        if crs.is_projected or crs.is_geographic:
            Transformer.from_crs(crs.to_2d(), "EPSG:4326")
            return crs.to_2d()
    except (ProjError, TypeError):
        pass
    raise InputError(f"{option} is {quoted(name)}, no known map of the Earth. Give its EPSG code.")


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
    steps = np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]]) * _STEP_METRES / metres
    lon, lat = _convert(crs, *np.moveaxis(position[..., None, :2] + steps, -1, 0))
    lon_0, lat_0 = (np.repeat(angle[..., :1], 4, axis=-1) for angle in (lon, lat))
    azimuth, _, length = Geod(ellps="WGS84").inv(lon_0, lat_0, lon[..., 1:], lat[..., 1:])
    moved = np.stack([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))], axis=-2)
    moved *= length[..., None, :] / _STEP_METRES
    jacobian = np.tile(np.eye(k), (*position.shape[:-1], 1, 1))
    jacobian[..., :2, :2] = (moved[..., :2] - moved[..., 2:]) / 2
    return jacobian * metres


def _height_metres(crs: CRS) -> float:
    return 1 if crs.is_geographic else crs.axis_info[0].unit_conversion_factor


def to_ground(grid: Any, position: Array, cov: Array) -> tuple[Array, Array]:
    crs = grid_of(grid)
    lon, lat = _convert(crs, position[..., 0], position[..., 1])
    places = np.concatenate([np.stack([lat, lon], -1), position[..., 2:] * _height_metres(crs)], -1)
    return places, turned(cov, _jacobian(crs, position))


def to_grid(grid: Any, places: Array, cov: Array) -> tuple[Array, Array]:
    crs = grid_of(grid)
    flat = np.stack([*_convert(crs, places[..., 1], places[..., 0], "INVERSE")], axis=-1)
    position = np.concatenate([flat, places[..., 2:] / _height_metres(crs)], axis=-1)
    return position, turned(cov, np.asarray(np.linalg.inv(_jacobian(crs, position)), np.float64))
