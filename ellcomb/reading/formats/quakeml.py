"""QuakeML. An origin's ellipse is in metres, and its confidence level in percent."""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from ...base.errors import InputError
from ...base.linalg import Array
from ...base.progress import track
from ...paper.model import cov_to_ellipse
from ..columns import ONE_SIGMA, Level
from ..content import Content
from ..dialects import QUAKEML
from ..numbers import read_cell, read_numbers
from ..options import ReadSettings
from ..sheet import Row, Sheet, table_of

_PATHS = {
    "time": "time/value",
    "lat": "latitude/value",
    "lon": "longitude/value",
    "semi_major": "originUncertainty/maxHorizontalUncertainty",
    "semi_minor": "originUncertainty/minHorizontalUncertainty",
    "azimuth": "originUncertainty/azimuthMaxHorizontalUncertainty",
    "confidence": "originUncertainty/confidenceLevel",
    "depth (m)": "depth/value",
    "depth_error (m)": "depth/uncertainty",
    "depth_confidence": "depth/confidenceLevel",
    "author": "creationInfo/author",
    "agency": "creationInfo/agencyID",
    "status": "evaluationStatus",
    "type": "type",
}
_ELLIPSOID = (
    *(f"semi{axis}AxisLength" for axis in ("Major", "Minor", "Intermediate")),
    *(f"majorAxis{angle}" for angle in ("Azimuth", "Plunge", "Rotation")),
)
_ALONG_DEPTH = ("reach in depth", "rho_xz", "rho_yz")


def _text(origin: Element, path: str) -> str:
    return origin.findtext("/".join(f"{{*}}{step}" for step in path.split("/")), "").strip()


def _ellipsoid(origin: Element) -> Array | None:
    """The matrix of an origin's ellipsoid at its own level, along east, north and down."""
    cells = [_text(origin, f"originUncertainty/confidenceEllipsoid/{name}") for name in _ELLIPSOID]
    axes, angles = np.split(np.array([read_cell(cell, "").value for cell in cells]), 2)
    if not (np.isfinite(angles).all() and (axes > 1e-6 * axes.max()).all() and axes.max() < 1e9):
        return None
    # Unturned, the major axis points north and the minor one east. A plunge dips the major axis.
    cos, sin = np.cos(np.radians(angles)), np.sin(np.radians(angles))
    heading = np.array([[cos[0], -sin[0], 0], [sin[0], cos[0], 0], [0, 0, 1]])
    plunge = np.array([[cos[1], 0, -sin[1]], [0, 1, 0], [sin[1], 0, cos[1]]])
    rotation = np.array([[1, 0, 0], [0, cos[2], -sin[2]], [0, sin[2], cos[2]]])
    semi_axes = (heading @ plunge @ rotation * axes)[[1, 0, 2]]
    return semi_axes @ semi_axes.T


def _shadow(ellipsoid: Array | None) -> list[str]:
    """The semi-axes and azimuth of an ellipsoid seen from above."""
    if ellipsoid is None:
        return [""] * 3
    ellipse = cov_to_ellipse(ellipsoid[:2, :2], sigma=1)
    return [str(float(part)) for part in (ellipse.semi_major, ellipse.semi_minor, ellipse.azimuth)]


def _along_depth(ellipsoid: Array | None) -> list[float]:
    """An ellipsoid's reach along the depth, and that axis's correlations with east and north."""
    if ellipsoid is None:
        return [np.nan, 0, 0]
    reach = np.sqrt(ellipsoid.diagonal())
    return [reach[2], *(ellipsoid[2, :2] / reach[:2] / reach[2])]


def _uncertainty(origin: Element, cells: dict[str, str]) -> dict[str, str]:
    """The description that the origin prefers, or else the fullest that it has."""
    radius, roles = _text(origin, "originUncertainty/horizontalUncertainty"), list(_PATHS)[3:6]
    shapes = {"ellipse": [cells[role] for role in roles], "ellipsoid": _shadow(_ellipsoid(origin))}
    shapes["circle"] = [radius, radius, "0"]
    word = _text(origin, "originUncertainty/preferredDescription").rpartition(" ")[2]
    preferred = "circle" if word == "uncertainty" else word
    whole = [
        shape
        for shape, parts in shapes.items()
        if all(parts) and not read_cell(parts[1], "").value <= 0
    ]
    # NonLinLoc and SeisComP write the ellipsoid's angles wrongly, so a whole ellipse outranks it.
    usable = preferred in whole and preferred != "ellipsoid"
    shape = preferred if usable else next(iter(whole), "circle" if radius else "ellipse")
    # A level belongs to the ellipsoid, where the radius beside it is often one sigma.
    level = "" if (preferred, shape) == ("ellipsoid", "circle") else cells["confidence"]
    return dict(zip(roles, shapes[shape], strict=True)) | {"confidence": level, "shape": shape}


def _depth_error(origin: Element) -> str:
    """The stated error, or else the greater side's."""
    sides = filter(None, (_text(origin, f"depth/{side}Uncertainty") for side in ("lower", "upper")))
    greater = max(sides, key=lambda side: read_cell(side, "").value, default="")
    return _text(origin, "depth/uncertainty") or greater


def _origins(content: Content) -> Iterator[Row]:
    number, identities = 0, dict[str, str]()
    for _, event in track(iterparse(io.StringIO(content.text.lstrip())), "Reading"):
        if event.tag.rpartition("}")[2] != "event":
            continue
        identity = event.get("publicID") or f"event {len(identities) + 1}"
        named = re.search(r"(?i)\b(?:event_?id|evid)=([^&;]+)|([^/=]*)/*$", identity)
        name = (named and (named[1] or named[2])) or identity
        if identities.setdefault(name, identity) != identity:  # two events end alike
            name = identity
        for origin in event.iterfind("{*}origin"):
            cells = {column: _text(origin, path) for column, path in _PATHS.items()}
            cells |= _uncertainty(origin, cells)
            is_fixed = _text(origin, "depthType") == "operator assigned"
            cells["depth_error (m)"] = "" if is_fixed else _depth_error(origin)
            is_solid = cells["shape"] == "ellipsoid" and not is_fixed
            solid = _along_depth(_ellipsoid(origin) if is_solid else None)
            if _text(origin, "epicenterFixed") in ("true", "1"):
                cells |= {"semi_major": "", "semi_minor": ""}
            cells["author"] = cells["author"] or cells["agency"]
            number += 1
            own = origin.get("publicID", "")
            prime = "yes" if own and own == _text(event, "preferredOriginID") else "no"
            yield number, [name, own, *cells.values(), _text(event, "type"), prime, *solid]
        event.clear()


def _add_depth_sigmas(sheet: Sheet, options: ReadSettings) -> None:
    """A depth's error has a level of its own, or else is one sigma. An ellipsoid outranks it."""
    names = {"error": "depth_error (m)", "confidence": "depth_confidence"}
    error, percent = read_numbers(sheet, names, ".").values()
    sheet.refuse(names["confidence"], percent >= 100, "is no confidence. Give one under 100")
    sigmas = error / [_level(own, ONE_SIGMA).in_sigmas(1) for own in percent]
    reach = sheet.table[_ALONG_DEPTH[0]].to_numpy(float)
    (of_ellipsoid,) = read_numbers(sheet, {"confidence": "confidence"}, ".").values()
    for row in np.flatnonzero(reach > 0):
        level = _level(of_ellipsoid[row], options.level or ONE_SIGMA)
        sigmas[row] = reach[row] / level.in_sigmas(3)
    sheet.table["sigma_z (m)"] = sigmas
    taken = "The depth's error in {rows} states no level, and was read as one sigma."
    sheet.remark("level_assumed", taken, (error > 0) & ~(percent > 0) & ~(reach > 0))


def _level(percent: float, otherwise: Level) -> Level:
    confidence = percent / 100 if percent >= 1 else percent
    return Level(confidence=confidence) if 0 < confidence < 1 else otherwise


def read(content: Content, options: ReadSettings) -> Sheet:
    names = ["event", "origin", *_PATHS, "shape", "event_type", "prime", *_ALONG_DEPTH]
    try:
        table = table_of(names, _origins(content))
    except DefusedXmlException:
        raise InputError("It declares XML entities, which are unsafe. Remove them.") from None
    except ParseError as error:
        raise InputError(f"It is not well-formed XML: {error}. Correct it there.") from error
    if table.empty:
        raise InputError("It holds no QuakeML event with an origin. Other XML cannot be read.")
    if not ((table["semi_major"] != "").any() or options.assume_sigma):
        raise InputError(
            "No origin has an originUncertainty. Errors on latitude and longitude alone are not "
            "read, since agencies write both degrees and kilometres there. Put them in a table "
            "with their unit, or give `assume_sigma`."
        )
    sheet = Sheet(table, "origin", dialect=QUAKEML)
    if options.dims == 3:
        _add_depth_sigmas(sheet, options)
        return sheet
    sheet.table = table.drop(columns=[*_ALONG_DEPTH])
    shadow = "The ellipse in {rows} is the outline of a confidence ellipsoid, seen from above."
    sheet.remark("ellipsoid_projected", shadow, sheet.matches("shape", "ellipsoid"))
    return sheet
