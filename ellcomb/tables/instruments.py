"""A column that names each row's instrument."""

import unicodedata

import pandas as pd

from ..base.errors import InputError
from ..base.text import quoted
from ..reading.numbers import BLANKS

_UNKNOWN = BLANKS | {"unknown", "unk", "n.a.", "nil", "not known", "unspecified", "missing", "–"}


def instruments_in(cells: pd.Series) -> pd.Series:
    """The names, with a blank for each that only says that the instrument is unknown.

    One instrument that counted as two would have errors that seem independent, and are not.
    """
    texts = [cell for cell in cells.dropna().unique() if isinstance(cell, str)]
    names = {text: unicodedata.normalize("NFC", text).strip() for text in texts}
    names = {text: name for text, name in names.items() if name.casefold() not in _UNKNOWN}
    first_spelling: dict[str, str] = {}
    for name in names.values():
        if (first := first_spelling.setdefault(name.casefold(), name)) != name:
            raise InputError(
                f"`instrument` has both {quoted(first)} and {quoted(name)}. Spell them alike if "
                "they are one instrument, and otherwise let more than their letter case differ."
            )
    cells = cells.astype(object)
    return cells.mask(cells.isin(texts), cells.map(names)) if texts else cells
