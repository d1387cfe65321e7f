"""Headers that give an error in parts, such as stat, sigma_x_sys and total, or in two sides."""

import re

from .columns import ERRORS, OF_AN_ERROR, SHARED, Column, key, role_of
from .two_sides import pairs_of_sides

Candidates = dict[str, list[Column]]  # Each role has the columns that could fill it, best first.

_MARKS = {
    "independent": "stat(istic(al)?s?)?|rand(om)?|indep(endent)?|uncorr(elated)?",
    "shared": "sys(t(ematics?)?)?|shared|common",
    "total": "tot(al)?",
}
_ERROR = "err(ors?)?|unc(ert(aint(y|ies))?)?|^e$"
_AXIS = "|value|[xyz]|east|north|ra|dec"


def _role(stem: str, may_be_bare: bool) -> str | None:
    """The role of what is left of a header without its part or side, such as "xerr" or "x"."""
    axis = re.sub(f"^({_ERROR})|({_ERROR})$", "", stem, count=1)
    names = [stem]
    if axis != stem or (may_be_bare and re.fullmatch(_AXIS, stem)):
        names.append(f"sigma{axis.removeprefix('value')}")
    roles = (role_of(name) for name in names)
    return next((role for role in roles if role and role.startswith(OF_AN_ERROR)), None)


def _part_and_role(name: str, has_sides: bool) -> tuple[str, str] | None:
    stem = key(name)
    for part, mark in _MARKS.items():
        for match in (*re.finditer(mark, stem), *re.finditer(f"({mark})$", stem)):
            may_be_bare = match[0].startswith(("stat", "random", "sys", "tot"))
            if role := _role(stem[: match.start()] + stem[match.end() :], may_be_bare):
                return part, role
    # The two sides of "x" or "value" are bounds, and no errors.
    return ("whole", role) if has_sides and (role := _role(stem, False)) else None


def _by_part(names: list[str]) -> dict[str, Candidates]:
    parts: dict[str, Candidates] = {part: {} for part in (*_MARKS, "whole")}
    pairs = pairs_of_sides(names)
    paired = {name for pair in pairs for name in pair[1:]}
    for stem, name, lower in [*pairs, *((n, n, None) for n in names if n not in paired)]:
        if found := _part_and_role(stem, lower is not None):
            column = Column(name, lower_side=lower).read_header(stem)
            parts[found[0]].setdefault(found[1], []).append(column)
    return parts


def count_parts(names: list[str]) -> int:
    """How many parts of an error these names give, or errors with two sides."""
    return sum(map(bool, _by_part(names).values()))


def _keys(found: Candidates) -> set[str]:
    return {key(column.name) for columns in found.values() for column in columns}


def _has_sizes(found: Candidates) -> bool:
    return any(role.startswith(ERRORS) for role in found)


def _take_sizes(found: Candidates) -> Candidates:
    """Take the columns that give an error's size out of the candidates, and return them."""
    return {role: found.pop(role) for role in [*found] if role.startswith(ERRORS)}


def take_parts(found: Candidates, spare: list[str]) -> dict[str, Candidates]:
    """Give the candidates for a shared part and a total, and leave the independent one in `found`.

    A user who names the errors' columns names them all, and a dialect's own errors stand.
    """
    given = {r.removeprefix(SHARED): found.pop(r) for r in [*found] if r.startswith(SHARED)}
    origins = {columns[0].role_from for role, columns in found.items() if role.startswith(ERRORS)}
    independent, shared, total, whole = _by_part(spare).values()
    is_settled = bool(origins - {"file"})
    if not is_settled:
        found |= whole | found
    # By itself, "sys" is as likely to name a satellite system.
    is_doubtful = not independent and _keys(shared) == {"sys"}
    if given or is_doubtful or "option" in origins:
        shared = given
    if not shared:
        return {}
    if _has_sizes(independent) and not is_settled:
        plain = _take_sizes(found)  # Beside both parts, a plain sigma is their total.
        total = total or plain
        found |= independent
    return {"shared": shared, "total": total}
