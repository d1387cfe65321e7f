"""QuakeML. An origin's ellipse is in metres, and its confidence level in percent."""

import io
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from ...core.errors import InputError
from ...core.progress import track
from ..content import Content
from ..options import Options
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
    "author": "creationInfo/author",
    "agency": "creationInfo/agencyID",
}


def _text(origin: Element, path: str) -> str:
    return origin.findtext("/".join(f"{{*}}{step}" for step in path.split("/")), "").strip()


def _origins(content: Content) -> Iterator[Row]:
    number, identities = 0, dict[str, str]()
    for _, event in track(iterparse(io.StringIO(content.text.lstrip())), "Reading"):
        if event.tag.rpartition("}")[2] != "event":
            continue
        identity = event.get("publicID") or f"event {len(identities) + 1}"
        name = identity.replace("=", "/").rpartition("/")[2]
        if identities.setdefault(name, identity) != identity:  # two events end alike
            name = identity
        for origin in event.iterfind("{*}origin"):
            cells = {column: _text(origin, path) for column, path in _PATHS.items()}
            radius = _text(origin, "originUncertainty/horizontalUncertainty")
            if radius and not (cells["semi_major"] and cells["semi_minor"] and cells["azimuth"]):
                cells |= {"semi_major": radius, "semi_minor": radius, "azimuth": "0"}
            cells["author"] = cells["author"] or cells["agency"]
            number += 1
            yield number, [name, origin.get("publicID", ""), *cells.values()]
        event.clear()


def read(content: Content, _: Options) -> Sheet:
    try:
        table = table_of(["event", "origin", *_PATHS], _origins(content))
    except DefusedXmlException:
        raise InputError("It declares XML entities, which are unsafe. Remove them.") from None
    except ParseError as error:
        raise InputError(f"It is not well-formed XML: {error}. Correct it there.") from error
    if table.empty:
        raise InputError("It holds no QuakeML event with an origin. Other XML cannot be read.")
    return Sheet(table, "origin", subject="event", zero_is_blank=True)
