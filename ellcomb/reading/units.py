"""The units that headers and options may name."""

import math
import re
import unicodedata

Sizes = dict[str, float]


def _table(*rows: tuple[str, float]) -> Sizes:
    return {name: size for names, size in rows for name in names.split()}


METRES = _table(
    ("m metre metres meter meters", 1),
    ("km kilometre kilometres kilometer kilometers", 1000),
    ("cm centimetres centimeters", 0.01),
    ("mm millimetres millimeters", 0.001),
    ("ft feet foot", 0.3048),
    ("usft ftus", 1200 / 3937),
    ("nmi", 1852),
    ("mi miles", 1609.344),
)
DEGREES = _table(
    ("deg degs degree degrees ° dd °n °e degn dege degreesnorth degreeseast", 1),
    ("wgs84 dms", 1),
    ("rad radian radians", 180 / math.pi),
    ("gon", 0.9),
    ("arcmin amin", 1 / 60),
    ("arcsec asec", 1 / 3600),
    ("mas", 1 / 3_600_000),
)
HOURS_OF_ARC = _table(("h hr hour hours hourangle", 15), ("hms", 1))  # in degrees
SECONDS = _table(("s sec seconds", 1), ("ms", 0.001), ("min minutes", 60), ("h hours", 3600))
# These units count at the end of a name, even with no brackets round them.
KNOWN_UNITS = {*METRES, *DEGREES, *SECONDS, "m2", "km2"} - {"s", "min", "h"}


def unit_key(unit: str) -> str:
    """A unit as the tables above spell it."""
    text = unicodedata.normalize("NFKC", unit).lower()
    text = re.sub(r"^in |dec(imal)?[\W_]*(?=deg|°|h)|[\s_.]|(?<=arc)-", "", text)
    text = re.sub(r"(?<=arcsec)(ond)?s?$|(?<=arcmin)(ute)?s?$", "", text)
    return re.sub(r"(?<=imet)(re|er)$", "res", text).replace("milliarcsec", "mas")


def ratio(unit: str, target: str | None, sizes: Sizes) -> float | None:
    """How many of the target unit make one of this unit, or None if that is not known."""
    known = {unit_key(name): size for name, size in sizes.items()}
    if target and {unit_key(unit), unit_key(target)} <= known.keys():
        return known[unit_key(unit)] / known[unit_key(target)]
    return 1 if unit == target else None
