"""Choose the columns to read, from their names, the dialect and the user's word."""

import re
from dataclasses import dataclass, field
from typing import Literal

from ..core.errors import InputError
from ..core.notes import Note
from ..core.text import quoted
from .columns import (
    ERRORS,
    ROLE_AND_RANK,
    SKY_ERRORS,
    Column,
    find_column,
    key,
    listed,
    naming,
    parts_of,
    role_of,
    user_roles,
)
from .dialects import ARGOS, RESULTS, Dialect, dialect_of
from .options import Options

Frame = Literal["geographic", "sky", "grid", "plain"]
Roles = tuple[str, ...]

ELLIPSE = ("semi_major", "semi_minor", "azimuth")
PER_AXIS: list[Roles] = [("var_x", "var_y"), ("sigma_x", "sigma_y")]
_CIRCLES = [("sigma",), ("hrms",), ("variance",), ("radius",)]
_POSITIONS: dict[Roles, Frame] = {
    ("lat", "lon"): "geographic",
    ("east", "north"): "grid",
    ("x", "y"): "plain",
    ("value",): "plain",
    ("dec", "ra"): "sky",
}
LABELS = ("quality", "status", "type", "class")  # `to_frame` gives these under their role's name
_TEXT_ROLES = ("time", "date", "datum", "unit", "subject", "shape", *LABELS)


@dataclass
class Layout:
    """The columns that will be read, by role."""

    dialect: Dialect
    given: dict[str, str]  # the user's roles
    own: list[str]  # the columns whose unit and level the dialect knows
    columns: dict[str, Column] = field(default_factory=dict)
    frame: Frame = "plain"
    position: Roles = ()
    spread: Roles = ()  # the roles of the horizontal uncertainty
    notes: list[Note] = field(default_factory=list)

    @property
    def numeric(self) -> dict[str, str]:
        return {role: c.name for role, c in self.columns.items() if role not in _TEXT_ROLES}

    @property
    def errors(self) -> dict[str, Column]:
        """The columns that give an error's size, and so cannot be negative."""
        return {role: c for role, c in self.columns.items() if role.startswith(ERRORS)}

    def note(self, code: str, sentence: str) -> None:
        if self.dialect is not RESULTS:
            self.notes.append(Note(code, sentence))


def _rank(name: str) -> tuple[str, int, bool]:
    return *ROLE_AND_RANK[key(name)], parts_of(name)[2] is not None


def _candidates(names: list[str], layout: Layout, fixed: dict[str, str]) -> dict[str, list[Column]]:
    """For each role, the columns that could fill it, the likeliest first."""
    chosen = {}
    for role, wanted in layout.given.items():
        name = find_column(names, wanted, "`columns`")
        sky = role_of(name) if role in ("lat", "lon") and role_of(name) in ("ra", "dec") else None
        chosen[sky or role] = [Column(name, "option").told(name, "file").told(wanted, "option")]
    free = [name for name in names if name not in [column.name for (column,) in chosen.values()]]
    found: dict[str, list[Column]] = {}
    for name in sorted(filter(role_of, [] if fixed else free), key=_rank):
        found.setdefault(str(role_of(name)), []).append(Column(name).told(name, "file"))
    for role, name in (layout.dialect.columns(free) | fixed).items():
        column = Column(name, "format").told(layout.dialect.roles.get(role, ""), "format")
        found[role] = [column.told(name, "file")]
    return found | chosen


def _missing(what: str, names: list[str], layout: Layout, k: int) -> InputError:
    whole = sorted(
        (name for name in names if re.fullmatch(r"m(aj|in)or(axis)?", key(name))), key=key
    )
    if what == "uncertainty" and len(whole) == 2:
        semi = naming(layout.given, semi_major=whole[0], semi_minor=whole[1])
        return InputError(
            f"{listed(whole)} could be full axes or semi-axes. For semi-axes, give {semi}. "
            "Halve full axes first."
        )
    roles, otherwise = "lat, lon; or east, north; or x, y; or ra, dec; or value", ""
    if what == "uncertainty":
        roles = "sigma, for one standard deviation; or variance"
        if k > 1:
            roles = f"{', '.join(ELLIPSE)}; or radius, at a level; or sigma_x, sigma_y; or {roles}"
        otherwise = " If it states none, give `assume_sigma`."
        if dops := [name for name in names if re.search("[hp]dop$", key(name))]:
            factor = f"{quoted(dops[0])} is a factor, and no error."
            otherwise = f" {factor}{otherwise[:-1]}, as a number or a multiple of that column."
            if all(role_of(name) or key(name).endswith("dop") for name in names):
                return InputError(f"It has no uncertainty columns.{otherwise}")
    verb = "Add them to" if layout.given else "Name them with"
    return InputError(
        f"It has no {what} columns among {listed(names)}. {verb} `columns`, as ROLE=NAME, with "
        f"the roles {roles}.{otherwise}"
    )


def find_layout(
    names: list[str],
    options: Options,
    dialect: Dialect | None = None,
    fixed: dict[str, str] | None = None,
) -> Layout:
    """A format may name its `dialect`, and have `fixed` roles."""
    named = dialect or (ARGOS if options.format == "argos" else None)
    dialect, given, dims = named or dialect_of(names), user_roles(options.columns), options.dims
    mended = "sigmax" in map(key, names) or any(role.startswith(ERRORS) for role in given)
    if dialect.refusal and not mended:
        raise InputError(f"It is from {dialect.name}. {dialect.refusal}")
    layout = Layout(dialect, given, names if named else list(dialect.columns(names).values()))
    found = _candidates(names, layout, fixed or {})

    def first_whole(what: str, layouts: list[Roles], quiet: bool) -> Roles:
        asked = [
            roles
            for roles in layouts
            if any(found[role][0].role_from == "option" for role in found.keys() & roles)
        ]
        whole = [roles for roles in asked or layouts if found.keys() >= set(roles)]
        if not whole and what == "uncertainty" and options.assume_sigma and not asked:
            return ()
        for roles in [] if whole or what == "position" else asked or layouts:
            if 1 == len(absent := [r for r in roles if r not in found]) < len(roles):
                had = listed(found[role][0].name for role in roles if role in found)
                raise InputError(
                    f"It has {had}, but no {absent[0]} among {listed(names)}. Name its column "
                    f"with {naming(given, **{absent[0]: 'NAME'})}."
                )
        if not whole:
            raise _missing(what, names, layout, len(layout.position))
        rivals = [r for r in layouts if r not in (whole[0], ("radius",)) and found.keys() & r[:2]]
        if rivals and not (asked or quiet):
            used = listed(found[role][0].name for role in whole[0])
            others = options.advise("columns", "`columns` chooses others.")
            layout.note("column_chosen", f"The {what} was read from {used}.{others}")
        return whole[0]

    positions = list(_POSITIONS)
    if any(key(c.name) in SKY_ERRORS["sigma_x"].split() for c in found.get("sigma_x", [])[:1]):
        positions.sort(key=lambda roles: _POSITIONS[roles] != "sky")
    elif options.crs is not None:
        from .grids import grid_of

        on_a_grid = grid_of(options.crs).is_projected
        if not on_a_grid and "lat" not in found and found.keys() >= {"x", "y"}:
            found["lon"], found["lat"] = found.pop("x"), found.pop("y")
        positions.sort(key=lambda roles: on_a_grid and _POSITIONS[roles] == "geographic")
    wholes = sum(found.keys() >= set(roles) for roles in positions if len(roles) == 2)
    layout.position = first_whole("position", positions, quiet=wholes < 2)
    layout.frame, k = _POSITIONS[layout.position], len(layout.position)
    correlated = any(f"{form}_xy" in found for form in ("cov", "rho", "sd"))
    spreads = [*PER_AXIS, ELLIPSE] if correlated else [ELLIPSE, *PER_AXIS]
    spreads = [("sigma",), ("variance",)] if k == 1 else [*spreads, *_CIRCLES]
    known = correlated or bool(fixed or dialect.roles)
    spread = layout.spread = first_whole("uncertainty", spreads, quiet=known)

    vertical = [role for role in ("var_z", "sigma_z") if role in found][:1]
    solid = k == 2 and "height" in found and layout.frame != "sky"
    if solid and vertical and (dims or 2 + (layout.frame == "plain")) == 3:
        layout.position, k = (*layout.position, "height"), 3
    elif dims not in (None, k):
        needs = "a height or z column, and sigma_z, vrms or var_z" if k == 2 else "two coordinates"
        raise InputError(f"`dims={dims}` needs {needs}. Leave `dims` out, or name those columns.")
    elif solid and (layout.frame, dims) == ("plain", None):
        unused = quoted(found["height"][0].name)
        layout.note("column_unused", f"{unused} has no sigma_z, so it is unused.")

    roles = [*layout.position, *spread, *_TEXT_ROLES, *(vertical if k == 3 else [])]
    roles += ["confidence"] if spread in (ELLIPSE, ("radius",)) else []
    if layout.frame == "geographic":
        roles += [f"{angle}_{part}" for angle in ("lat", "lon") for part in ("minutes", "seconds")]
    for pair in ["xy"] * (spread in PER_AXIS) + ["xz", "yz"] * (k == 3):
        roles += [role for form in ("cov", "rho", "sd") if (role := f"{form}_{pair}") in found][:1]
    layout.columns = {role: found[role][0] for role in roles if role in found}
    for role in layout.numeric:
        first, *others = (column.name for column in found[role])
        if others and _rank(first) == _rank(others[0]):
            either = " or ".join(naming(given, **{role: name}) for name in (first, others[0]))
            raise InputError(f"{listed([first, others[0]])} could each be {role}. Give {either}.")
        if others and key(others[0]) not in ("e", "n"):
            choice = f"{role} was read from {quoted(first)}, not {quoted(others[0])}."
            layout.note("column_chosen", choice)
    if "confidence" in found.keys() - roles and {"sigma", "sigma_x", "hrms"} & set(spread):
        unused = "Sigmas are standard deviations, so the confidence column is unused."
        layout.note("column_unused", unused)
    if "azimuth" in roles and found["azimuth"][0] == Column(found["azimuth"][0].name):
        name = found["azimuth"][0].name
        if key(name) == "bearing":
            doubt = f"{quoted(name)} was taken as the major axis's direction, and not as a course."
            layout.note("column_chosen", doubt)
    return layout
