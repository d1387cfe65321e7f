"""An error with two sides, such as err_plus and err_minus, counts as one of their mean size."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_UPPER, _LOWER = r"up|upper|plus|pos|hi|high", r"down|dn|lower|minus|neg|lo|low"
_WORD = rf"(?:(?P<upper>{_UPPER})|{_LOWER})"
_PATTERNS = [
    re.compile(rf"(?i)(?<=\w)(?:[ _.-]+|(?<=err)|(?-i:(?<=[a-z])(?=[A-Z]))){_WORD}(?=$| *[(\[]|_)"),
    re.compile(rf"(?i)^{_WORD}[ _.-]+(?=\w)"),
    re.compile(rf"(?i) *[(\[]{_WORD}[)\]]"),
    re.compile(r"(?<=\w)[ _]*\(?(?:(?P<upper>\+)|[-−–])\)?(?=$| *[(\[])"),
    re.compile(r"^(?:(?P<upper>\+)|[-−–]) *(?=\w)"),
]


class Sides(NamedTuple):
    name: str  # This is what the two names have in common.
    upper: str
    lower: str


def pairs_of_sides(names: Iterable[str]) -> list[Sides]:
    uppers: dict[str, str] = {}
    lowers: dict[str, str] = {}
    for name in names:
        if match := next(filter(None, (pattern.search(name) for pattern in _PATTERNS)), None):
            stem = name[: match.start()] + name[match.end() :]
            (uppers if match["upper"] else lowers)[stem] = name
    return [Sides(stem, name, lowers[stem]) for stem, name in uppers.items() if stem in lowers]
