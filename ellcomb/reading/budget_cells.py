"""The cells of an error budget as papers print them: values, errors and correlations."""

import re
import unicodedata
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..base.correlations import parse_range
from ..base.errors import InputError
from ..base.text import quoted
from .columns import parts_of
from .numbers import BLANKS, read_cell
from .units import PARTS, unit_key

_NUMBER = r"(?:\d{1,3}(?:[ '’]\d{3})+(?!\d)|\d|[.,](?=\d))[\d.,]*(?:[eE][-+]?\d+)?"
_UNIT = r"%|‰|[^\W\d_][^\s±+]*"
_SIDE = rf"([-+]?) ?({_NUMBER}) ?({_UNIT})?"
_ONE_SIDE = re.compile(rf"([<≤~≈]?) ?([-+±∓]?) ?({_NUMBER}) ?({_UNIT})?")
_TWO_SIDES = re.compile(rf"\(?{_SIDE}(?: ?/ ?|[,;]? ?(?=[-+])){_SIDE}\)? ?({_UNIT})?")
_VALUE = re.compile(rf"\(?([-+]?{_NUMBER})( ?[-+±(].*?[\d)%])? ?({_UNIT})?")
_NOTHING = re.compile(r"(?i)[-—.…]*|n[/.]?a\.?|n\.? ?/? ?a\.?|negl(\.|igible)?|nil")
_IN_WORDS = {
    r"un-?corr(elated)?|not correlated|independent|no(ne)?": "0",
    r"((full|complete|total)l?y[- ]?)?corr(elated)?|full|yes|common|shared": "1",
    r"(fully )?anti-? ?corr(elated)?": "-1",
    r"\?|unknown|part(ial|ly|ially)( corr(elated)?)?": "0:1",
}


class Printed(NamedTuple):
    """A value or an error. Its numbers are still text, since the whole table settles "1,234"."""

    sides: tuple[str, str]  # They are the same, unless the error has two.
    sign: int = 1
    unit: str | None = None
    form: str = ""  # This is "bound" or "two sides", where it is no plain number.


NONE = Printed(("0", "0"))


def plain(cell: str) -> str:
    """The cell with one kind of minus, and without the marks of LaTeX and of footnotes."""
    text = re.sub(r"(?<=[\d%])[*†‡ᵃᵇᶜ]+$", "", cell)
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    text = re.sub(r"\\pm|\+/?-(?= ?\d)", "±", text).replace("\\mp", "∓")
    return " ".join(re.sub(r"[${}^\\]|(?<=[}\d])_", "", text).split())


def is_nothing(cell: str) -> bool:
    return bool(_NOTHING.fullmatch(plain(cell))) or cell.lower() in BLANKS - {"?"}


def _checked(printed: Printed) -> Printed | None:
    return printed if all(np.isfinite(read_cell(s, "").value) for s in printed.sides) else None


def as_value(cell: str) -> Printed | None:
    """A measured value. A total that follows it, as in "242.4 ± 10.3", is no further source."""
    match = _VALUE.fullmatch(plain(cell))
    if not match or re.fullmatch(r" ?-[^+]*", match[2] or ""):  # That would be a range or a date.
        return None
    return _checked(Printed((match[1], match[1]), unit=match[3]))


def as_error(cell: str) -> Printed | None:
    if is_nothing(cell):
        return NONE
    if match := _ONE_SIDE.fullmatch(text := plain(cell)):
        bound, sign, number, unit = match.groups()
        form = "bound" if bound in ("<", "≤") else ""
        return _checked(Printed((number, number), -1 if sign in ("-", "∓") else 1, unit, form))
    if not (match := _TWO_SIDES.fullmatch(text)):
        return None
    sign, first, unit, other_sign, second, other_unit, last_unit = match.groups()
    units = {unit, other_unit, last_unit} - {None}
    if len(units) > 1 or not (sign or "/" in text):  # Without signs, "1-2" is a range.
        return None
    way = -1 if sign == "-" and other_sign != "-" else 1
    return _checked(Printed((first, second), way, next(iter(units), None), "two sides"))


def is_in_per_cent(name: str) -> bool:
    return PARTS.get(unit_key(parts_of(name)[1] or "")) == PARTS["%"]


def as_range(place: str, cell: str, in_per_cent: bool, has_commas: bool) -> tuple[float, float]:
    """The ends of a correlation, which may be in words or in per cents."""
    with suppress(ValueError):  # A long file holds little but plain numbers.
        if abs(r := float(cell)) <= 1 and not in_per_cent:
            return r, r
    text = plain(cell)
    for words, meaning in _IN_WORDS.items():
        if re.fullmatch(rf"(?i)({words})\.?", text):
            return parse_range(place, meaning)
    text = re.sub(r"(?i) ?corr(elated)?\.?$", "", text)
    in_per_cent |= "%" in text
    text = text.replace(",", "." if has_commas else ":" if text[:1] in "[(" else ",")
    text = re.sub(r"^(\d\d:\d\d):00$", r"\1", text.strip("[]()"))  # A workbook made 0:1 a time.
    ends = re.split(r"(?<=\d) ?%? ?(?:to|(?<![eE])-|[:;]|\.\.+) ?", text.rstrip("% "))
    try:
        numbers = [float(end) / (100 if in_per_cent else 1) for end in ends]
    except ValueError:
        numbers = []
    if len(numbers) not in ((2,) if cell.startswith("(") else (1, 2)):  # (0.5) may be negative.
        raise InputError(
            f"{place} is {quoted(cell)}. Give a number such as 0.3 or 30%, a range such as 0:0.5, "
            "'uncorrelated', 'fully correlated', or ? if it is unknown."
        )
    return parse_range(place, numbers)
