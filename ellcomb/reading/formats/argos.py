"""Argos locations, as Wildlife Computers and Movebank export them.

Both are ordinary tables, with semi-axes in metres that are √2 standard deviations long.
"""

import math

from ..columns import Layout, key
from ..sheet import Sheet

_ANIMAL = ("deployid", "individuallocalidentifier", "ptt", "taglocalidentifier", "id")


def recognises(layout: Layout) -> bool:
    major = layout.columns.get("semi_major")
    return major is not None and key(major.name) in ("errorsemimajoraxis", "argossemimajor")


def apply_conventions(sheet: Sheet) -> None:
    sheet.sigma, sheet.zero_is_blank = math.sqrt(2), True
    table = sheet.table
    names = {key(name): name for name in table.columns}
    identities = [table[names[name]].astype("string") for name in _ANIMAL if name in names]
    if identities:
        animal = identities[0]
        for fallback in identities[1:]:
            animal = animal.mask(animal.fillna("") == "", fallback)
        sheet.subject = "animal"
        sheet.table = table if "animal" in table else table.assign(animal=animal)
    if "visible" in names:
        hidden = table[names["visible"]].astype(str).str.lower() == "false"
        sheet.remark("hidden", "Movebank hides {rows}, which were kept.", hidden.to_numpy())
