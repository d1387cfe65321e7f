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
    ("um μm micron microns micrometres", 1e-6),
    ("nm nanometres", 1e-9),  # On the Earth, and in capitals, it stands for nautical miles.
    ("inch inches", 0.0254),
    ("yd yds yard yards", 0.9144),
    ("ft feet foot", 0.3048),
    ("usft ftus", 1200 / 3937),
    ("nmi nmile nmiles nauticalmile nauticalmiles", 1852),
    ("mi mile miles", 1609.344),
)
DEGREES = _table(
    ("deg degs degree degrees ° dd °n °e degn dege degreesnorth degreeseast", 1),
    ("wgs84 dms d:m:s", 1),
    ("rad radian radians", 180 / math.pi),
    ("mrad", 0.18 / math.pi),
    ("gon grad grads", 0.9),
    ("arcmin amin ' ′", 1 / 60),
    ('arcsec asec " ′′', 1 / 3600),
    ("mas", 1 / 3_600_000),
    ("uas μas", 1 / 3_600_000_000),
)
HOURS_OF_ARC = _table(("h hr hour hours hourangle", 15), ("hms h:m:s", 1))  # in degrees
SECONDS = _table(("s sec seconds", 1), ("ms", 0.001), ("min minutes", 60), ("h hours", 3600))
# An error may be stated as so many parts of its value.
PARTS = _table(
    ("% pct percent", 1e-2),
    ("‰ permil permille", 1e-3),
    ("ppm", 1e-6),
    ("ppb", 1e-9),
    ("fraction", 1),
)
# These units count at the end of a name, even with no brackets round them.
KNOWN_UNITS = {*METRES, *DEGREES, *SECONDS, "m2", "km2"} - {"s", "min", "h", "grad", "um"}


def unit_key(unit: str) -> str:
    """A unit as the tables above spell it."""
    text = unicodedata.normalize("NFKC", unit).lower()
    text = re.sub(r"^in |dec(imal)?[\W_]*(?=deg|°|h)|[\s_.]|(?<=arc)-|\"(?=\w)|(?<=\w)\"", "", text)
    text = re.sub(r"(?<=arcsec)(ond)?s?$|(?<=arcmin)(ute)?s?$", "", text)
    return re.sub(r"(?<=[io]met)(re|ers?)$", "res", text).replace("milliarcsec", "mas")


def spelled_out(unit: str, is_on_earth: bool) -> str:
    """The unit under a name that tells nautical miles from nanometres."""
    return "nmi" if unit == "NM" or (unit_key(unit) == "nm" and is_on_earth) else unit


def ratio(unit: str, target: str | None, sizes: Sizes) -> float | None:
    """How many of the target unit make one of this unit, or None if that is not known."""
    known = {unit_key(name): size for name, size in sizes.items()}
    if target and {unit_key(unit), unit_key(target)} <= known.keys():
        return known[unit_key(unit)] / known[unit_key(target)]
    return 1 if unit == target else None
