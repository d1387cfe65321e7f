"""The kinds of coordinates that a position can be in."""

from typing import Literal, NamedTuple

from ..base.linalg import Array

# A grid is an easting and a northing on a map that nobody has named.
Frame = Literal["geographic", "sky", "grid", "plain"]
CURVED: tuple[Frame, ...] = ("geographic", "sky")


class Place(NamedTuple):
    """Latitude, longitude and any height; or dec and ra; or plain coordinates, and their angles."""

    position: Array
    frame: Frame
    angles: tuple[int, ...] = ()
