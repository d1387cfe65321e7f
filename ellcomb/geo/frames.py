"""The kinds of coordinates that a position can be in."""

from typing import Literal, NamedTuple

from ..base.linalg import Array

# A grid is an easting and a northing on a map that nobody has named.
Frame = Literal["geographic", "sky", "grid", "plain"]
CURVED: tuple[Frame, ...] = ("geographic", "sky")
ELLIPSOID = "the ellipsoid"


class Reference(NamedTuple):
    """What positions are measured from. Latitudes and longitudes are always given on WGS 84."""

    datum: str | None = None  # The fixes were measured on this one, if it is not WGS 84.
    datum_error: float | Array = 0.0  # The covariance includes this error of the shift from it.
    on_grid: bool = False  # Results are wanted on a grid of that datum, and need no such error.
    heights: str | None = None  # Heights are above this surface.
    epoch: float | None = None


class Place(NamedTuple):
    """Latitude, longitude and any height; or dec and ra; or plain coordinates, and their angles."""

    position: Array
    frame: Frame
    angles: tuple[int, ...] = ()
    unit: str | None = None  # Plain coordinates are in this unit.
