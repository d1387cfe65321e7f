"""Earth-centred coordinates and baselines, as latitudes, longitudes and heights."""

import numpy as np
from pyproj import Transformer

from ..base.linalg import Array, symmetric


def turned(cov: Array, turn: Array) -> Array:
    return symmetric(turn @ cov @ turn.mT)


def east_north_up(places: Array) -> Array:
    """The local axes at each place, as rows in Earth-centred coordinates."""
    lat, lon = np.radians(places[..., 0]), np.radians(places[..., 1])
    east = np.stack([-np.sin(lon), np.cos(lon), np.zeros_like(lon)], axis=-1)
    up = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    return np.stack([east, np.cross(up, east), up], axis=-2)


def from_earth_centred(xyz: Array, cov: Array, crs: str = "EPSG:4978") -> tuple[Array, Array]:
    """Earth-centred positions (n, 3) as places, with their covariances in east, north and up."""
    lat, lon, height = Transformer.from_crs(crs, "EPSG:4979").transform(*xyz.T.tolist())
    places = np.column_stack([lat, lon, height])
    places[~np.isfinite(places)] = np.nan
    return places, turned(cov, east_north_up(places))


def from_baseline(base: Array, enu: Array, cov: Array) -> tuple[Array, Array]:
    """The same for straight lines from a base station, given in its east, north and up."""
    start = Transformer.from_crs("EPSG:4979", "EPSG:4978").transform(*base.tolist())
    axes = east_north_up(base)
    return from_earth_centred(start + enu @ axes, turned(cov, axes.T))


def metres_in_a_degree(lat: Array) -> tuple[Array, Array]:
    """Of longitude and of latitude, on WGS 84."""
    squared_eccentricity, phi = 0.00669437999014, np.radians(lat)
    w = 1 - squared_eccentricity * np.sin(phi) ** 2
    across = np.radians(6_378_137 / np.sqrt(w))
    return across * np.cos(phi), across * (1 - squared_eccentricity) / w
