"""Units in headers, and the factors that bring columns to one unit."""

import math
import re
from typing import TYPE_CHECKING

from ..core.errors import InputError
from ..core.notes import Note
from ..core.text import quoted

if TYPE_CHECKING:
    from .columns import Layout


def _table(*rows: tuple[str, float]) -> dict[str, float]:
    return {name: size for names, size in rows for name in names.split()}


METRES = _table(
    ("m metre metres meter meters", 1),
    ("km kilometre kilometres kilometer kilometers", 1000),
    ("cm", 0.01),
    ("mm", 0.001),
    ("ft feet foot", 0.3048),
    ("usft ftus", 1200 / 3937),
    ("nmi", 1852),
    ("mi miles", 1609.344),
)
DEGREES = _table(
    ("deg degs degree degrees ° dd decimaldegrees °n °e degn dege degreesnorth degreeseast", 1),
    ("wgs84 dms", 1),
    ("rad radian radians", 180 / math.pi),
    ("gon", 0.9),
)
SECONDS = _table(("s sec seconds", 1), ("ms", 0.001), ("min minutes", 60), ("hours", 3600))
KNOWN_UNITS = {*METRES, *DEGREES, *SECONDS, "m2", "km2"} - {"s", "min"}  # as the end of a name
_ANGLES = ("lat", "lon", "azimuth")


def plain(unit: str) -> str:
    return re.sub(r"[\s_]", "", unit.lower())


def _power(role: str) -> int:
    """The power of length in a column."""
    if role in (*_ANGLES, "confidence") or role.startswith("rho"):
        return 0
    return 2 if role.startswith(("var", "cov")) else 1


def unit_factors(layout: "Layout") -> tuple[dict[str, float], str | None, list[Note]]:
    """What to multiply each numeric column by, the unit of the result, and notes."""
    factors = dict.fromkeys(layout.numeric, 1.0)

    def refusal(role: str, cause: str, unit: str = "m") -> InputError:
        name = layout.columns[role].name
        stem = re.split(r"[(\[]", name)[0].strip()
        return InputError(
            f"Column {quoted(name)} {cause}. State its unit in the header, or with "
            f"`columns={f'{role}={stem} ({unit})'!r}`."
        )

    units: dict[str, str | None] = {}
    for role in factors:
        unit = layout.columns[role].unit
        if role in _ANGLES and unit:
            if plain(unit) not in DEGREES:
                raise refusal(role, f"is in {quoted(unit)}, which is no known angle", "deg")
            factors[role] = DEGREES[plain(unit)]
        elif _power(role):
            squared = unit and _power(role) == 2
            units[role] = re.sub(r"(\^|\*\*)?2$", "", unit) if unit and squared else unit

    lengths = [role for role in units if role not in layout.position]
    stated = [unit for role in lengths if (unit := units[role])]
    own = next((unit for role in layout.position if (unit := units.get(role))), None)
    if layout.frame == "geographic":
        own = "m"
    result = own or ("m" if layout.frame == "grid" else next(iter(stated), None))
    for role, unit in units.items():
        name = layout.columns[role].name
        if unit is None:
            # Beside a column in other units, a bare one could be in either.
            if role in lengths and any(
                other != result and METRES.get(plain(other), 0) != METRES.get(plain(result or ""))
                for other in stated
            ):
                raise refusal(role, f"has no unit, and could be in {result} or {stated[0]}")
            angular = layout.frame == "geographic" and re.search("lat|lon", name, re.IGNORECASE)
            if role in lengths and angular:
                raise refusal(role, "could be in degrees or in metres")
        elif result and plain(unit) in METRES and plain(result) in METRES:
            factors[role] = (METRES[plain(unit)] / METRES[plain(result)]) ** _power(role)
        elif unit != result or (not own and re.search(r"%|\d ?(σ|s)", unit)):
            raise refusal(role, f"is in {quoted(unit)}, which is no unit of the positions")
    guessed = not own and stated and (layout.frame == "plain" or set(factors.values()) != {1})
    note = Note("unit_assumed", f"The positions were taken to be in {result}.")
    return factors, result, [note] if guessed else []
