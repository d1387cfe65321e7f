"""The units of quantities other than positions, such as MeV, pb or km/s."""

import math
import re
import unicodedata

from .units import DEGREES, METRES, PARTS, SECONDS, ratio, unit_key

_POWERS = dict(
    zip("TGMkhcmμunpfa", (12, 9, 6, 3, 2, -2, -3, -6, -6, -9, -12, -15, -18), strict=True)
)
_BASES = "eV|b|g|s|m|Hz|K|Pa|V|A|W|J|N|T|F|Ω|ohm|mol|L|l|Bq|Gy|Sv|Gal|Jy|pc|mag|yr|rad|bar"
_FACTOR = re.compile(rf"([{''.join(_POWERS)}]??)({_BASES})\^?(-?[1-9])?")
_POWER_OF_TEN = re.compile(
    r"[×x*]? ?(?<![\d.])(?:10(?:\^|\*\*|(?=-))|1[eE])\{?([-+]?\d\d?)\}?(?![\d.])"
)
RELATIVE = re.compile(r"(?i)\b(rel|relative|frac|fractional)\b[.,]?")
_ALSO_WORDS = (
    "b",
    "A",
    "W",
    "J",
    "N",
    "T",
    "F",
    "L",
    "l",
    "rad",
    "as",
    "ab",
    "am",
    "cb",
    "pT",
    "mT",
)


def _parts(unit: str) -> tuple[list[str], float]:
    """A unit's bases with their powers, and its size in those. Any other word stays as it is."""
    bases, size = [], 1.0
    text = unicodedata.normalize("NFKC", unit).replace("−", "-")
    if power := _POWER_OF_TEN.search(text):
        text, size = text.replace(power[0], ""), 10.0 ** int(power[1])
    for place, side in enumerate(text.split("/")):
        for word in re.split(r"[ ·*.]+", side.strip()):
            match = _FACTOR.fullmatch(word)
            times = int((match and match[3]) or 1) * (-1 if place else 1)
            bases.append(f"{match[2] if match else word} {times}")
            size *= 10.0 ** (_POWERS.get(match[1], 0) * times) if match else 1
    return sorted(bases), size


def _without_prefix(unit: str) -> dict[str, int]:
    """What a unit that we do not know may be a multiple of, with the power of ten."""
    return {unit: 0} | ({unit[1:]: _POWERS[unit[0]]} if unit[1:] and unit[0] in _POWERS else {})


def prefixed_ratio(unit: str, target: str | None) -> float | None:
    """How many of the target unit make one of this unit, or None if that is not known."""
    if target is None:
        return None
    (bases, size), (target_bases, target_size) = _parts(unit), _parts(target)
    if bases == target_bases:
        return 10.0 ** round(math.log10(size / target_size))
    for sizes in (METRES, DEGREES, SECONDS, PARTS):
        if factor := ratio(unit, target, sizes):
            return factor
    own, theirs = _without_prefix(unit), _without_prefix(target)
    common = (base for base in own if base in theirs and base.isalpha())
    return next((10.0 ** (own[base] - theirs[base]) for base in common), None)


def is_a_unit(text: str) -> bool:
    """Whether text beside a source's name is a unit, and could hardly be anything else."""
    first, *others = re.split(r"[ ·*./]+", unicodedata.normalize("NFKC", text).rstrip("."))
    if unit_key(text) in METRES | SECONDS | PARTS or RELATIVE.search(text) or is_a_multiple(text):
        return True
    is_words = any(len(word) > 3 for word in others) or (first in _ALSO_WORDS and not others)
    return bool(_FACTOR.fullmatch(first)) and not is_words


def is_a_multiple(unit: str) -> bool:
    """Whether a unit has a power of ten written out, as "10^-3" has."""
    return bool(_POWER_OF_TEN.search(unicodedata.normalize("NFKC", unit).replace("−", "-")))
