"""Geodetic datums: their names, and how well each is tied to WGS 84."""

import re
import unicodedata
from contextlib import suppress
from functools import cache

import numpy as np
from pyproj import CRS, Transformer
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from ..base.errors import InputError
from ..base.linalg import Array
from .frames import Reference

WGS84 = "EPSG:4326"
# The realisations of WGS 84 and of the ITRS agree to centimetres, and count as one datum here.
_GLOBAL = re.compile(r"w(gs)?(19)?84.*|worldgeodeticsystem1984.*|(itrf|igs|igb)\d*|")
_OTHER_NAMES = {"osgb": "osgb36", "osgb1936": "osgb36", "w72": "wgs72", "p90": "pz90"}
_EARTH_RADIUS = 6_378_137
_CELL_DEGREES = 0.01  # PROJ chooses a transformation by the place, and is asked once for each cell.


def _spelling(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


@cache
def _codes_by_name() -> dict[str, str]:
    known = query_crs_info("EPSG", PJType.GEOGRAPHIC_2D_CRS)
    return {_spelling(each.name): f"EPSG:{each.code}" for each in known}


def has_global_ellipsoid(crs: CRS) -> bool:
    return bool(crs.ellipsoid and crs.ellipsoid.semi_major_metre == _EARTH_RADIUS)


@cache
def datum_of(crs: CRS) -> str | None:
    """The latitudes and longitudes behind a system, as their code, or None for WGS 84."""
    flat = crs.to_2d()
    if (base := flat.geodetic_crs) is None or _GLOBAL.fullmatch(_spelling(base.name)):
        return None
    if not flat.is_bound and (code := _codes_by_name().get(_spelling(base.name))):
        return code
    if flat.is_bound:  # It carries a shift of its own, which its datum alone would lose.
        return flat.to_string()
    is_unnamed = base.datum is None or re.match("(?i)unknown|not specified", base.datum.name)
    is_global = base.datum and _GLOBAL.fullmatch(_spelling(base.datum.name).removeprefix("d"))
    if is_global or (is_unnamed and has_global_ellipsoid(base)):
        return None
    return f"EPSG:{number}" if (number := base.to_epsg()) else base.to_string()


def datum_named(name: str) -> str | None:
    """The code of a datum such as "NAD 27" or "EPSG:4277". An unknown one is a KeyError."""
    spelling = re.sub("datum$", "", _spelling(name))
    if _GLOBAL.fullmatch(spelling):
        return None
    if code := _codes_by_name().get(_OTHER_NAMES.get(spelling, spelling)):
        return code
    if number := re.fullmatch(r"(?:epsg)?(\d{4,5})", _spelling(name.removesuffix(".0"))):
        with suppress(ProjError):
            if (crs := CRS.from_epsg(number[1])).is_geographic:
                return datum_of(crs)
    raise KeyError(name)


def name_of(datum: str | None) -> str:
    return CRS(datum or WGS84).name


@cache
def _to_wgs84(datum: str) -> Transformer:
    return Transformer.from_crs(WGS84, datum)


def shift_error(datum: str | None, places: Array) -> Array:
    """The stated accuracy, in metres, of the shift between a datum and WGS 84 at each place.

    It is zero for a shift that the user defined, which states none.
    """
    if datum is None or CRS(datum).is_bound:
        return np.zeros(places.shape[:-1])
    flat, transformer = places[..., :2].reshape(-1, 2), _to_wgs84(datum)
    cells = np.floor(flat / _CELL_DEGREES) @ [1, 1j]
    _, firsts, cell_of = np.unique(cells, return_index=True, return_inverse=True)
    accuracy = np.full(len(firsts), transformer.accuracy)
    for cell in np.flatnonzero(accuracy < 0):
        transformer.transform(*flat[firsts[cell]])
        with suppress(ProjError):
            accuracy[cell] = transformer.get_last_used_operation().accuracy
    if (unknown := firsts[accuracy < 0]).size:
        lat, lon = flat[unknown[0]]
        raise InputError(
            f"No shift between {name_of(datum)} and WGS 84 is known at latitude {lat:.2f}, "
            f"longitude {lon:.2f}, and the two may be hundreds of metres apart. Check the datum, "
            "or keep to it: give `crs` and `output_crs` on one datum."
        )
    return accuracy[cell_of].reshape(places.shape[:-1])


def with_shift_error(cov: Array, error: Array | float, sign: int = 1) -> Array:
    """Covariances with a shift's error added along east and north, or taken off again."""
    level = np.diag(np.arange(cov.shape[-1]) < 2)
    return cov + sign * np.square(error)[..., None, None] * level


def on_datum_of(grid: CRS, reference: Reference, places: Array, cov: Array) -> Array:
    """A result's covariance as it holds on a grid, which may be on the fixes' datum or another."""
    if (datum := datum_of(grid)) == reference.datum:
        return with_shift_error(cov, reference.datum_error, -1)
    return with_shift_error(cov, shift_error(datum, places))
