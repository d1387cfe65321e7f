"""Columns that name each row's zone or grid. Rows on several grids have no one position."""

import re

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from ..base.text import quoted
from .columns import key, quoted_names
from .layout import Layout
from .numbers import some_texts, some_values
from .sheet import Sheet

_CODE = r"(epsg|crs|srs|srid|wkid)(code|id|name)?"
_SYSTEM = r"grid|(map)?proj(ection)?|(coord(inate)?|ref(erence)?|grid)sys(tem)?|spatialref(erence)?"
_OF_A_MAP = r"utm|mtm|grid|mga|gk|gausskru?e?ger|map|stateplane|spcs?|proj(ection)?"
_ZONE = rf"({_OF_A_MAP})?zone(number|no|num|id|letter)?|utm|fuseau|huso|(utm)?hemi(sphere)?"
GRID_NAMES = f"{_CODE}|{_SYSTEM}|{_ZONE}"
_A_ZONE = r"(?i)(zone ?)?\d+ ?[a-z]?|[a-z]|north|south"
_A_GRID = r"(?i).*(epsg|utm|zone|wgs|nad ?\d|etrs|gda|osgb|ed ?50|lambert|mercator).*"
_LEAST_EASTING = 1e5  # A zone beside smaller coordinates is a part of a site.


def _crs_named(text: str) -> CRS | None:
    try:
        return CRS.from_user_input(int(text) if text.isdigit() else text).to_2d()
    except CRSError:
        return None


def _zones(texts: list[str]) -> set[tuple[str, bool]]:
    """Each zone's number and whether it is southern. A letter is a hemisphere, or else a band."""
    parts = [re.fullmatch(r"0*(.*?) ?((?<=[\d ])[A-Z]|^[A-Z])?", text.upper()) for text in texts]
    pairs = [part.groups("N") for part in parts if part]
    are_hemispheres = {letter for _, letter in pairs} <= {"N", "S"}
    return {(zone, letter == "S" if are_hemispheres else letter < "N") for zone, letter in pairs}


def _doubt_on_zones(sheet: Sheet, layout: Layout, name: str, texts: list[str]) -> tuple[bool, bool]:
    """Whether the rows are in several zones, and whether theirs contradicts `crs`."""
    are_zones = re.match(_OF_A_MAP, key(name)) or all(re.fullmatch(_A_ZONE, text) for text in texts)
    if layout.frame == "geographic" or not are_zones:
        return False, False
    eastings = some_values(sheet, layout.names_of(layout.position)[0])
    if np.abs(eastings).max(initial=0) < _LEAST_EASTING:
        return False, False
    own = re.search(r"(?i)zone (\d+)", layout.crs.name) if layout.crs else None
    stated = re.search(r"\d+", texts[0])
    return len(_zones(texts)) > 1, bool(own and stated and int(own[1]) != int(stated[0]))


def _doubt_on_systems(layout: Layout, name: str, texts: list[str]) -> tuple[bool, bool]:
    """Whether the rows are on several systems, and whether theirs is not the one being read."""
    is_code = re.fullmatch(_CODE, key(name))
    if not (is_code or any(re.fullmatch(_A_GRID, text) for text in texts)):
        return False, False
    are_several = len({re.sub(r"^epsg|[\W_]", "", text.lower()) for text in texts}) > 1
    if are_several or not (layout.crs or layout.frame == "geographic"):
        return are_several, False
    if not (stated := _crs_named(texts[0])):
        return False, bool(is_code)
    return False, not stated.equals((layout.crs or CRS(4326)).to_2d(), ignore_axis_order=True)


def ask_about_grids(sheet: Sheet, layout: Layout, names: list[str]) -> None:
    if len(layout.position) < 2 or layout.frame == "sky":
        return
    for name in [name for name in names if re.fullmatch(GRID_NAMES, key(name))]:
        if not (texts := some_texts(sheet, name)):
            continue
        if re.fullmatch(_ZONE, key(name)):
            are_several, contradicts = _doubt_on_zones(sheet, layout, name, texts)
        else:
            are_several, contradicts = _doubt_on_systems(layout, name, texts)
        ignore = layout.options.spelled("ignore", name)
        if are_several:
            where = layout.options.spelled("where", f"{name} == {texts[0]}")
            sheet.ask(
                f"{quoted(name)} holds {quoted_names(texts)}, so the rows may be on several grids. "
                f"Read one at a time, as with {where}. If each group is on one grid, give {ignore}."
            )
        elif contradicts:
            read_on = layout.crs.name if layout.crs else "WGS 84"
            sheet.ask(
                f"{quoted(name)} says {quoted(texts[0])}, but the positions would be read on "
                f"{quoted(read_on)}. Give `crs` the file's own, or give {ignore}."
            )
