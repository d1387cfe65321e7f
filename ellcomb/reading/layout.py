"""Choose the columns to read, from their names, the dialect and the user's word."""

import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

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
    parts_of,
    quoted_names,
    role_of,
    user_roles,
)
from .dialects import ARGOS, RESULTS, Dialect, dialect_of
from .options import Options

if TYPE_CHECKING:
    from pyproj import CRS

Frame = Literal["geographic", "sky", "grid", "plain"]
Roles = tuple[str, ...]
Candidates = dict[str, list[Column]]  # Each role has the columns that could fill it, best first.

ELLIPSE = ("semi_major", "semi_minor", "azimuth")
PER_AXIS: list[Roles] = [("var_x", "var_y"), ("sigma_x", "sigma_y")]
_CIRCLES = [("sigma",), ("hrms",), ("variance",), ("radius",)]
_CORRELATIONS = {pair: [f"cov_{pair}", f"rho_{pair}", f"sd_{pair}"] for pair in ("xy", "xz", "yz")}
_MINUTES_AND_SECONDS = ["lat_minutes", "lat_seconds", "lon_minutes", "lon_seconds"]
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

    names: list[str]  # all the table's columns
    options: Options
    dialect: Dialect
    given: dict[str, str]  # the user's roles
    known: list[str]  # the columns whose unit and level the dialect knows
    columns: dict[str, Column] = field(default_factory=dict)
    frame: Frame = "plain"
    position: Roles = ()
    spread: Roles = ()  # the roles of the horizontal uncertainty
    crs: "CRS | None" = None  # the grid or datum of the positions, where one is stated
    notes: list[Note] = field(default_factory=list)

    @property
    def numeric(self) -> dict[str, str]:
        return {role: c.name for role, c in self.columns.items() if role not in _TEXT_ROLES}

    @property
    def errors(self) -> dict[str, Column]:
        """The columns that give an error's size, and so cannot be negative."""
        return {role: c for role, c in self.columns.items() if role.startswith(ERRORS)}

    @property
    def grid_unit(self) -> dict[str, float]:
        """The names of the grid's unit, its own first, and the metres in it."""
        if self.crs is None or self.crs.is_geographic:
            return {}
        axis = self.crs.axis_info[0]
        # On a grid in survey feet, "ft" means those: the other foot would move a point by metres.
        feet = ["ft", "feet", "foot"] * ("foot" in axis.unit_name.lower())
        name = "m" if axis.unit_name == "metre" else axis.unit_name
        return dict.fromkeys([name, *feet], axis.unit_conversion_factor)

    def advice(self, without: str = "", **more: str) -> str:
        """Write the option `columns` with further roles, and with those that were given."""
        roles = {role: name for role, name in self.given.items() if role != without} | more
        return f"`columns={','.join(f'{role}={name}' for role, name in roles.items())!r}`"

    def note(self, code: str, sentence: str) -> None:
        if self.dialect is not RESULTS:
            self.notes.append(Note(code, sentence))


def _rank(name: str) -> tuple[str, int, bool]:
    return *ROLE_AND_RANK[key(name)], parts_of(name)[2] is not None


def _candidates(layout: Layout, fixed: dict[str, str]) -> Candidates:
    names, chosen = layout.names, {}
    for role, wanted in layout.given.items():
        name = find_column(names, wanted, "`columns`")
        sky = role_of(name) if role in ("lat", "lon") and role_of(name) in ("ra", "dec") else None
        chosen[sky or role] = [
            Column(name, "option").read_header(name, "file").read_header(wanted, "option")
        ]
    free = [name for name in names if name not in [column.name for (column,) in chosen.values()]]
    found: Candidates = {}
    for name in sorted(filter(role_of, [] if fixed else free), key=_rank):
        found.setdefault(str(role_of(name)), []).append(Column(name).read_header(name, "file"))
    for role, name in (layout.dialect.columns(free) | fixed).items():
        column = Column(name, "format").read_header(layout.dialect.roles.get(role, ""), "format")
        found[role] = [column.read_header(name, "file")]
    return found | chosen


def _missing(what: str, layout: Layout) -> InputError:
    names = layout.names
    whole = sorted(
        (name for name in names if re.fullmatch(r"m(aj|in)or(axis)?", key(name))), key=key
    )
    if what == "uncertainty" and len(whole) == 2:
        semi = layout.advice(semi_major=whole[0], semi_minor=whole[1])
        return InputError(
            f"{quoted_names(whole)} could be full axes or semi-axes. For semi-axes, give "
            f"{semi}. Halve full axes first."
        )
    roles, otherwise = "lat, lon; or east, north; or x, y; or ra, dec; or value", ""
    if what == "uncertainty":
        roles = "sigma, for one standard deviation; or variance"
        if len(layout.position) > 1:
            roles = f"{', '.join(ELLIPSE)}; or radius, at a level; or sigma_x, sigma_y; or {roles}"
        otherwise = " If it states none, give `assume_sigma`."
        if dops := [name for name in names if re.search("[hp]dop$", key(name))]:
            factor = f"{quoted(dops[0])} is a factor, and no error."
            otherwise = f" {factor}{otherwise[:-1]}, as a number or a multiple of that column."
            if all(role_of(name) or key(name).endswith("dop") for name in names):
                return InputError(f"It has no uncertainty columns.{otherwise}")
    verb = "Add them to" if layout.given else "Name them with"
    return InputError(
        f"It has no {what} columns among {quoted_names(names)}. {verb} `columns`, as ROLE=NAME, with "
        f"the roles {roles}.{otherwise}"
    )


def _first_complete(what: str, choices: list[Roles], found: Candidates, layout: Layout) -> Roles:
    """Choose the first set of roles that all have columns. Those that the user named come first."""
    named = {role for role, columns in found.items() if columns[0].role_from == "option"}
    choices = (asked := [roles for roles in choices if named & set(roles)]) or choices
    chosen = next((roles for roles in choices if found.keys() >= set(roles)), ())
    if not chosen and (what == "position" or asked or not layout.options.assume_sigma):
        raise _incomplete(what, choices, found, layout)
    return chosen


def _note_choice(what: str, roles: Roles, found: Candidates, layout: Layout) -> None:
    if roles and all(found[role][0].role_from != "option" for role in roles):
        used = quoted_names(found[role][0].name for role in roles)
        others = layout.options.advise("columns", "`columns` chooses others.")
        layout.note("column_chosen", f"The {what} was read from {used}.{others}")


def _incomplete(what: str, choices: list[Roles], found: Candidates, layout: Layout) -> InputError:
    for roles in choices if what == "uncertainty" else []:
        if 1 == len(absent := [role for role in roles if role not in found]) < len(roles):
            had = quoted_names(found[role][0].name for role in roles if role in found)
            return InputError(
                f"It has {had}, but no {absent[0]} among {quoted_names(layout.names)}. Name its "
                f"column with {layout.advice(**{absent[0]: 'NAME'})}."
            )
    return _missing(what, layout)


def _choose_position(found: Candidates, layout: Layout) -> None:
    choices = list(_POSITIONS)
    if any(key(c.name) in SKY_ERRORS["sigma_x"].split() for c in found.get("sigma_x", [])[:1]):
        choices.sort(key=lambda roles: _POSITIONS[roles] != "sky")
    elif layout.options.crs is not None:
        from .grids import grid_of

        on_a_grid = grid_of(layout.options.crs).is_projected
        if not on_a_grid and "lat" not in found and found.keys() >= {"x", "y"}:
            found["lon"], found["lat"] = found.pop("x"), found.pop("y")
        choices.sort(key=lambda roles: on_a_grid and _POSITIONS[roles] == "geographic")
    layout.position = _first_complete("position", choices, found, layout)
    layout.frame = _POSITIONS[layout.position]
    if sum(found.keys() >= set(roles) for roles in choices if len(roles) == 2) > 1:
        _note_choice("position", layout.position, found, layout)


def _choose_uncertainty(found: Candidates, layout: Layout, is_fixed: bool) -> None:
    correlated = found.keys() & _CORRELATIONS["xy"]
    choices = [*PER_AXIS, ELLIPSE] if correlated else [ELLIPSE, *PER_AXIS]
    choices = [("sigma",), ("variance",)] if len(layout.position) == 1 else [*choices, *_CIRCLES]
    layout.spread = _first_complete("uncertainty", choices, found, layout)
    rivals = [r for r in choices if r not in (layout.spread, ("radius",)) and found.keys() & r[:2]]
    if rivals and not (correlated or is_fixed):
        _note_choice("uncertainty", layout.spread, found, layout)


def _choose_height(found: Candidates, layout: Layout) -> list[str]:
    """Add the height to the position where it is wanted, and give the role of its error."""
    k, dims = len(layout.position), layout.options.dims
    vertical = sorted(found.keys() & {"var_z", "sigma_z"})[-1:]
    has_height = k == 2 and "height" in found and layout.frame != "sky"
    if has_height and vertical and (dims or 2 + (layout.frame == "plain")) == 3:
        layout.position += ("height",)
        return vertical
    if dims not in (None, k):
        needs = "a height or z column, and sigma_z, vrms or var_z" if k == 2 else "two coordinates"
        raise InputError(f"`dims={dims}` needs {needs}. Leave `dims` out, or name those columns.")
    if has_height and (layout.frame, dims) == ("plain", None):
        unused = quoted(found["height"][0].name)
        layout.note("column_unused", f"{unused} has no sigma_z, so it is unused.")
    return []


def _check_choices(found: Candidates, layout: Layout) -> None:
    """Refuse a role that two columns fit equally well, and note the other doubtful choices."""
    for role in layout.numeric:
        first, *others = (column.name for column in found[role])
        if others and _rank(first) == _rank(others[0]):
            both = first, others[0]
            either = " or ".join(layout.advice(**{role: name}) for name in both)
            raise InputError(f"{quoted_names(both)} could each be {role}. Give {either}.")
        if others and key(others[0]) not in ("e", "n"):
            choice = f"{role} was read from {quoted(first)}, not {quoted(others[0])}."
            layout.note("column_chosen", choice)
        if key(first) == "bearing" and found[role][0] == Column(first):
            doubt = f"{quoted(first)} was taken as the major axis's direction, and not as a course."
            layout.note("column_chosen", doubt)
    if "confidence" in found and {"sigma", "sigma_x", "hrms"} & set(layout.spread):
        unused = "Sigmas are standard deviations, so the confidence column is unused."
        layout.note("column_unused", unused)


def find_layout(
    names: list[str],
    options: Options,
    dialect: Dialect | None = None,
    fixed: dict[str, str] | None = None,
) -> Layout:
    """Give the columns their roles. A format may name its `dialect`, and have `fixed` roles."""
    named = dialect or (ARGOS if options.format == "argos" else None)
    dialect, given = named or dialect_of(names), user_roles(options.columns)
    mended = "sigmax" in map(key, names) or any(role.startswith(ERRORS) for role in given)
    if dialect.refusal and not mended:
        raise InputError(f"It is from {dialect.name}. {dialect.refusal}")
    known = names if named else list(dialect.columns(names).values())
    layout = Layout(names, options, dialect, given, known)
    found = _candidates(layout, fixed or {})
    _choose_position(found, layout)
    _choose_uncertainty(found, layout, bool(fixed or dialect.roles))
    spread, vertical = layout.spread, _choose_height(found, layout)

    roles = [*layout.position, *spread, *_TEXT_ROLES, *vertical]
    roles += ["confidence"] * (spread in (ELLIPSE, ("radius",)))
    roles += _MINUTES_AND_SECONDS * (layout.frame == "geographic")
    for pair in ["xy"] * (spread in PER_AXIS) + ["xz", "yz"] * len(vertical):
        roles += [role for role in _CORRELATIONS[pair] if role in found][:1]
    layout.columns = {role: found[role][0] for role in roles if role in found}
    _check_choices(found, layout)
    return layout
