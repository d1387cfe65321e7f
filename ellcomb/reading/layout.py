"""Choose the columns to read, from their names, the dialect and the user's word."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

from ..core.errors import InputError
from ..core.notes import Note
from ..core.text import quoted
from .columns import (
    ERRORS,
    ROLE_AND_RANK,
    SPELLINGS,
    Choice,
    Column,
    choices_in,
    find_column,
    key,
    parts_of,
    quoted_names,
    role_of,
)
from .dialects import ARGOS, RESULTS, Dialect, dialect_of
from .options import Options
from .words import ERROR, contradicts, has_word, senses, words_of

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
# Each of these roles is read as another, and then converted.
_READ_AS = {"angle": "azimuth", "sigma_ra_coordinate": "sigma_x"}
_NO_POSITION = (
    rf"{ERROR}|true|truth|written|pm|vel\w*|speed|min|max|minutes|sec\w*|off\w*|0|ref|dir\w*|hem\w*"
)
_CONVENTIONS = "x is east and y is north. An azimuth turns clockwise from north."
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
    other_position: dict[str, str] = field(default_factory=dict)  # a second one in the same row
    position_is_open: bool = False  # Nothing says which of the two the errors belong to.
    notes: list[Note] = field(default_factory=list)

    @property
    def numeric(self) -> dict[str, str]:
        return {role: c.name for role, c in self.columns.items() if role not in _TEXT_ROLES}

    @property
    def errors(self) -> dict[str, Column]:
        """The columns that give an error's size, and so cannot be negative."""
        return {role: c for role, c in self.columns.items() if role.startswith(ERRORS)}

    @property
    def ra_unit(self) -> str | None:
        return self.columns["ra"].unit if "ra" in self.columns else None

    @property
    def is_earth_centred(self) -> bool:
        return self.crs is not None and self.crs.is_geocentric

    @property
    def dimensions(self) -> int:
        """How many axes the fixes have. Earth-centred ones need three columns even for two."""
        return self.options.dims or 2 if self.is_earth_centred else len(self.position)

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

    def columns_as_given(self) -> dict[str, Column]:
        roles = {_READ_AS[role]: role for role in self.given.keys() & _READ_AS}
        return {roles.get(role, role): column for role, column in self.columns.items()}

    def advice(self, *without: str, **more: str) -> str:
        """Write the option `columns` with further roles, and with those that were given."""
        file, options = self.options.file or "", self.options
        replaced = {(file, role) for role in (*without, *more)}
        kept = [choice for choice in choices_in(options.columns) if choice[:2] not in replaced]
        pairs = [*kept, *(Choice(file, *pair) for pair in more.items())]
        return f"`columns={','.join(map(str, pairs))!r}`"

    def note(self, code: str, sentence: str) -> None:
        if self.dialect is not RESULTS:
            self.notes.append(Note(code, sentence))


def _rank(name: str) -> tuple[str, int, bool]:
    return *ROLE_AND_RANK[key(name)], parts_of(name)[2] is not None


def _given_roles(names: list[str], options: Options) -> dict[str, str]:
    """The user's roles. Among several files, each takes its own and those whose column it has."""
    roles, keys = {}, set(map(key, names))
    for file, role, name in sorted(choices_in(options.columns), key=lambda each: bool(each.file)):
        if file and not options.file:
            raise InputError(f"`columns` names the file {quoted(file)}, but no file is read.")
        if file == (options.file or "") or (not file and key(name) in keys):
            roles[role] = name
    return roles


def _candidates(layout: Layout, fixed: dict[str, str]) -> Candidates:
    names, chosen = layout.names, {}
    for role, wanted in layout.given.items():
        name = find_column(names, wanted, "`columns`")
        sky = role_of(name) if role in ("lat", "lon") and role_of(name) in ("ra", "dec") else None
        chosen[sky or _READ_AS.get(role, role)] = [
            Column(name, "option").read_header(name, "file").read_header(wanted, "option")
        ]
        if contradicts(name, role):
            doubt = f"{quoted(name)} was read as {role}, which its name contradicts."
            layout.note("role_contradicted", f"{doubt} {_CONVENTIONS}")
    free = [name for name in names if name not in [column.name for (column,) in chosen.values()]]
    found: Candidates = {}
    for name in sorted(filter(role_of, [] if fixed else free), key=_rank):
        found.setdefault(str(role_of(name)), []).append(Column(name).read_header(name, "file"))
    for role, name in (layout.dialect.columns(free) | fixed).items():
        column = Column(name, "format").read_header(layout.dialect.roles.get(role, ""), "format")
        found[role] = [column.read_header(name, "file")]
    return found | chosen


def _first_complete(choices: list[Roles], found: Candidates, layout: Layout) -> Roles:
    """Choose the first set of roles that all have columns. Those that the user named come first."""
    named = {role for role, columns in found.items() if columns[0].role_from == "option"}
    choices = (asked := [roles for roles in choices if named & set(roles)]) or choices
    chosen = next((roles for roles in choices if found.keys() >= set(roles)), ())
    if not chosen and (asked or not layout.options.assume_sigma):
        _refuse_half(choices, found, layout)
    return chosen


def _refuse_half(choices: list[Roles], found: Candidates, layout: Layout) -> None:
    """Refuse an uncertainty that lacks just one of its columns."""
    for roles in choices if layout.position else []:
        if 1 == len(absent := [role for role in roles if role not in found]) < len(roles):
            had = quoted_names(found[role][0].name for role in roles if role in found)
            remedy = f"with {layout.advice(**{absent[0]: 'NAME'})}"
            if absent == ["azimuth"]:
                likely = (
                    n for n in layout.names if has_word(n, r"ang\w*|theta|phi|strike|pa|az\w*")
                )
                name = next(likely, "NAME")
                remedy = f"for degrees clockwise from north with {layout.advice(azimuth=name)}"
                if "azimuth" not in senses(name):
                    angle = layout.advice(angle=name)
                    remedy = f"for degrees anticlockwise from east (x) with {angle}, or {remedy}"
            among = quoted_names(layout.names)
            raise InputError(
                f"It has {had}, but no {absent[0]} among {among}. Name its column {remedy}."
            )


def _choose_position(found: Candidates, layout: Layout) -> None:
    choices = list(_POSITIONS)
    if any(has_word(column.name, "ra") for column in found.get("sigma_x", [])[:1]):
        choices.sort(key=lambda roles: _POSITIONS[roles] != "sky")
    elif (crs := layout.crs) is not None:
        if crs.is_geographic and "lat" not in found and found.keys() >= {"x", "y"}:
            found["lon"], found["lat"] = found.pop("x"), found.pop("y")
        choices.sort(key=lambda roles: not crs.is_geographic and _POSITIONS[roles] == "geographic")
    layout.position = _first_complete(choices, found, layout)
    if not layout.position:
        raise InputError(
            f"It has no position columns among {quoted_names(layout.names)}. "
            f"{'Add them to' if layout.given else 'Name them with'} `columns`, as ROLE=NAME, with "
            "the roles lat, lon; or east, north; or x, y; or ra, dec; or value."
        )
    layout.frame = _POSITIONS[layout.position]
    if sum(found.keys() >= set(roles) for roles in choices if len(roles) == 2) > 1:
        _note_choice("position", layout.position, found, layout)


def _choose_uncertainty(found: Candidates, layout: Layout, is_fixed: bool) -> None:
    correlated = found.keys() & _CORRELATIONS["xy"]
    choices = [*PER_AXIS, ELLIPSE] if correlated else [ELLIPSE, *PER_AXIS]
    choices = [("sigma",), ("variance",)] if len(layout.position) == 1 else [*choices, *_CIRCLES]
    layout.spread = _first_complete(choices, found, layout)
    rivals = [r for r in choices if r not in (layout.spread, ("radius",)) and found.keys() & r[:2]]
    if rivals and not (correlated or is_fixed):
        _note_choice("uncertainty", layout.spread, found, layout)


def _note_choice(what: str, roles: Roles, found: Candidates, layout: Layout) -> None:
    if roles and all(found[role][0].role_from != "option" for role in roles):
        used = quoted_names(found[role][0].name for role in roles)
        others = layout.options.advise("columns", "`columns` chooses others.")
        layout.note("column_chosen", f"The {what} was read from {used}.{others}")


def _other_positions(own: tuple[str, ...], layout: Layout) -> list[tuple[str, ...]]:
    """The pairs of columns that are named like the position, such as "gps_lat" and "gps_lon"."""
    by_role = []
    for role in layout.position:
        axis = {*SPELLINGS[role].split(), *["de"] * (role == "dec")} - {"e", "n"}
        names = [n for n in layout.names if n not in own and not has_word(n, _NO_POSITION)]
        by_role.append({frozenset(words_of(n)) - axis: n for n in names if axis & {*words_of(n)}})
    return [(name, by_role[1][rest]) for rest, name in by_role[0].items() if rest in by_role[1]]


def _follow_errors(found: Candidates, layout: Layout) -> None:
    """Of several positions in a row, take the one whose name the errors' names repeat."""
    own = tuple(found[role][0].name for role in layout.position)
    chosen = any(found[role][0].role_from != "file" for role in layout.position)
    if chosen or len(own) != 2 or not (others := _other_positions(own, layout)):
        return
    errors = [found[role][0] for role in layout.spread]
    said = {word for column in errors for word in words_of(column.name)}

    def likeness(pair: tuple[str, ...]) -> int:
        first, second = (set(words_of(name)) for name in pair)
        return 2 * bool(first & second and first & second <= said) or first | second <= said

    best, other, *_ = sorted([own, *others], key=likeness, reverse=True)
    layout.other_position = dict(zip(layout.position, other, strict=True))
    if best != own:
        found |= {
            r: [Column(n).read_header(n, "file")]
            for r, n in zip(layout.position, best, strict=True)
        }
    elif errors and likeness(best) == likeness(other):
        places = [layout.names.index(name) for name in (own[0], other[0], errors[0].name)]
        between = errors[0].role_from == "option" and places == sorted(places)
        layout.position_is_open = between or bool(role_of(other[0]))


def _choose_height(found: Candidates, layout: Layout) -> list[str]:
    """Add the height to the position where it is wanted, and give the role of its error."""
    k, dims = len(layout.position), 3 if layout.is_earth_centred else layout.options.dims
    if layout.is_earth_centred and layout.spread == ("sigma",):
        found.setdefault("sigma_z", [replace(found["sigma"][0])])
    vertical = sorted(found.keys() & {"var_z", "sigma_z"})[-1:]
    has_height = k == 2 and "height" in found and layout.frame != "sky"
    if has_height and vertical and (dims or 2 + (layout.frame == "plain")) == 3:
        layout.position += ("height",)
        return vertical
    if dims not in (None, k):
        needs = "a height or z column, and sigma_z, vrms or var_z" if k == 2 else "two coordinates"
        asker = "An Earth-centred `crs`" if layout.is_earth_centred else f"`dims={dims}`"
        raise InputError(f"{asker} needs {needs}. Name those columns, or leave that option out.")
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
        if others and key(others[0]) not in ("e", "n", *map(key, layout.other_position.values())):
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
    """Give the columns their roles. A format may name its `dialect`, and have `fixed` roles.

    A table with no errors at all is not refused here, since its values may say which they are.
    """
    named = dialect or (ARGOS if options.format == "argos" else None)
    dialect, given = named or dialect_of(names), _given_roles(names, options)
    mended = "sigmax" in map(key, names) or any(role.startswith(ERRORS) for role in given)
    if dialect.refusal and not mended:
        raise InputError(f"It is from {dialect.name}. {dialect.refusal}")
    known = names if named else list(dialect.columns(names).values())
    layout = Layout(names, options, dialect, given, known)
    if options.crs is not None:
        from .grids import grid_of

        layout.crs = grid_of(options.crs)
    found = _candidates(layout, fixed or {})
    _choose_position(found, layout)
    _choose_uncertainty(found, layout, bool(fixed or dialect.roles))
    _follow_errors(found, layout)
    spread, vertical = layout.spread, _choose_height(found, layout)

    roles = [*layout.position, *spread, *_TEXT_ROLES, *vertical]
    roles += ["confidence"] * (spread in (ELLIPSE, ("radius",)))
    roles += _MINUTES_AND_SECONDS * (layout.frame == "geographic")
    for pair in ["xy"] * (spread in PER_AXIS) + ["xz", "yz"] * len(vertical):
        roles += [role for role in _CORRELATIONS[pair] if role in found][:1]
    layout.columns = {role: found[role][0] for role in roles if role in found}
    _check_choices(found, layout)
    return layout
