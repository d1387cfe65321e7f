"""Choose the columns to read, from their names, the dialect and the user's word."""

from dataclasses import dataclass, field, replace

from pyproj import CRS

from ..base.errors import InputError
from ..base.notes import Note
from ..base.text import quoted
from ..geo.frames import Frame
from ..geo.grids import grid_of
from . import stored_results
from .columns import (
    ERRORS,
    OF_AN_ERROR,
    SHARED,
    SPELLINGS,
    Column,
    find_column,
    key,
    parts_of,
    quoted_names,
    rank_of,
    role_of,
)
from .dialects import ARGOS, RESULTS, Dialect, dialect_of
from .error_names import Candidates, take_parts
from .options import ReadSettings
from .sheet import Sheet
from .words import ERROR, contradicts, has_word, read_error_words, words_of

Roles = tuple[str, ...]

ELLIPSE = ("semi_major", "semi_minor", "azimuth")
PER_AXIS: list[Roles] = [("var_x", "var_y"), ("sigma_x", "sigma_y")]
_CIRCLES = [("sigma",), ("hrms",), ("variance",), ("radius",)]
_CORRELATIONS = {pair: [f"cov_{pair}", f"rho_{pair}", f"sd_{pair}"] for pair in ("xy", "xz", "yz")}
_POSITIONS: dict[Roles, Frame] = {
    ("lat", "lon"): "geographic",
    ("east", "north"): "grid",
    ("x", "y"): "plain",
    ("value",): "plain",
    ("dec", "ra"): "sky",
}
# Each of these roles is read as another, and then converted.
READ_AS = {"angle": "azimuth", "sigma_ra_coordinate": "sigma_x"}
_NO_POSITION = r"true|truth|written|pm|vel\w*|speed|min(utes)?|max|(sec|off|dir|hem)\w*|0|ref"
LABELS = ("quality", "status", "type", "class")  # `to_frame` gives these under their role's name
_TEXT_ROLES = ("time", "date", "datum", "unit", "subject", "shape", *LABELS)


@dataclass
class Layout:
    """The columns that will be read, by role."""

    names: list[str]  # all the table's columns
    options: ReadSettings
    dialect: Dialect
    given: dict[str, str]  # the user's roles
    known: list[str]  # the columns whose unit and level the dialect knows
    columns: dict[str, Column] = field(default_factory=dict)
    frame: Frame = "plain"
    position: Roles = ()
    spread: Roles = ()  # the roles of the horizontal uncertainty
    crs: CRS | None = None  # the grid or datum of the positions, where one is stated
    made: list[str] = field(default_factory=list)  # These are the sheet's `columns_made`.
    hemispheres: list[str] = field(default_factory=list)  # the columns that gave angles their signs
    other_position: dict[str, str] = field(default_factory=dict)  # a second one in the same row
    position_is_open: bool = False  # Nothing says which of the two the errors belong to.
    notes: list[Note] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)  # They are the sheet's, where there is one.
    parts: dict[str, "Layout"] = field(default_factory=dict)  # of a "shared" error, and a "total"
    prefix: str = ""  # In the layout of a shared error, users' roles for it start so.

    @property
    def numeric(self) -> dict[str, str]:
        return {
            role: column.name for role, column in self.columns.items() if role not in _TEXT_ROLES
        }

    @property
    def all_numeric(self) -> list[str]:
        """Every column that is read as numbers, in any part of the error and on either side."""
        sides = filter(None, (column.lower_side for column in self.columns.values()))
        parts = (name for part in self.parts.values() for name in part.all_numeric)
        return list(dict.fromkeys([*self.numeric.values(), *sides, *parts]))

    @property
    def errors(self) -> dict[str, Column]:
        """The columns that give an error's size, and so cannot be negative."""
        return {role: column for role, column in self.columns.items() if role.startswith(ERRORS)}

    @property
    def errors_are_known(self) -> bool:
        return any(column.name in self.known for column in self.errors.values())

    @property
    def errors_are_named(self) -> bool:
        return any(self.columns[role].role_from == "option" for role in self.spread[:2])

    @property
    def level_is_stated(self) -> bool:
        """Whether a header, a column, the dialect or the user gives the errors' level."""
        headers = [*self.names_of(self.spread[:2]), *self.given.values()]
        return bool(
            self.options.level
            or any(parts_of(header)[2] for header in headers)
            or self.columns.keys() & {"k_factor", "confidence"}
            or (self.errors_are_known and self.dialect.level)
        )

    @property
    def is_on_earth(self) -> bool:
        return self.frame in ("geographic", "grid") or self.crs is not None

    @property
    def ignored(self) -> list[str]:
        return [name for name in self.options.ignored_among(self.names) if name not in self.made]

    @property
    def unread(self) -> list[str]:
        used = {*self.hemispheres, *self.all_numeric, *self.names_of(tuple(self.columns))}
        return [name for name in self.names if name not in used]

    @property
    def spare(self) -> list[str]:
        """The columns that are neither read nor ignored."""
        ignored = self.ignored
        return [name for name in self.unread if name not in ignored]

    def has_correlation(self, pair: str) -> bool:
        return any(role in self.columns for role in _CORRELATIONS[pair])

    @property
    def ra_unit(self) -> str | None:
        return self.columns["ra"].unit if "ra" in self.columns else None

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

    def names_of(self, roles: Roles) -> list[str]:
        return [self.columns[role].name for role in roles]

    def advice(self, *without: str, **more: str) -> str:
        """Write the option `columns` with further roles, and with those that were given."""
        roles = {r: self.prefix * r.startswith(OF_AN_ERROR) + r for r in (*without, *more)}
        more = {roles[role]: name for role, name in more.items()}
        return f"`columns={self.options.columns_with(map(roles.__getitem__, without), more)!r}`"

    def lacks(self, what: str, roles: str) -> str:
        among = f"It has no {what} columns among {quoted_names(self.names)}."
        verb = "Add them to" if self.options.columns else "Name them with"
        return f"{among} {verb} `columns`, as ROLE=NAME, with the roles {roles}."

    def ask(self, question: str) -> None:
        self.questions.append(question)

    def note(self, code: str, sentence: str) -> None:
        if self.dialect is not RESULTS:
            self.notes.append(Note(code, sentence))


def _doubt_role(layout: Layout, name: str, role: str) -> None:
    """Positions, and columns such as "sx", are swapped on purpose. A whole word is asked about."""
    ways = "x is east, y is north, and an azimuth turns clockwise from north."
    words = " ".join(word for word in words_of(name) if len(word) > 2)
    if (
        role.startswith(("sigma", "var"))
        and contradicts(words, role)
        and name not in layout.ignored
    ):
        layout.ask(
            f"`columns` gives {quoted(name)} the role {role}, which its name contradicts: {ways} "
            f"Change the role, or confirm it with {layout.options.spelled('ignore', name)}."
        )
    layout.note(
        "role_contradicted",
        f"{quoted(name)} was read as {role}, which its name contradicts: {ways}",
    )


def _candidates(layout: Layout, fixed: dict[str, str]) -> Candidates:
    names, chosen = layout.names, {}
    for role, wanted in layout.given.items():
        name = find_column(names, wanted, "`columns`")
        sky = role_of(name) if role in ("lat", "lon") and role_of(name) in ("ra", "dec") else None
        column = Column(name, "option").read_header().read_header(wanted, "option")
        if role.removeprefix(SHARED).startswith(ERRORS):
            read_error_words(column)
        chosen[sky or READ_AS.get(role, role)] = [column]
        if contradicts(name, role):
            _doubt_role(layout, name, role)
    # For a plain coordinate, `ignore` only answers whether it is an angle that wraps.
    ignored = [name for name in layout.ignored if role_of(name) not in ("value", "x", "y")]
    taken = {*ignored, *(column.name for (column,) in chosen.values())}
    free = [name for name in names if name not in taken]
    found: Candidates = {}
    for name in sorted(filter(role_of, [] if fixed else free), key=rank_of):
        found.setdefault(str(role_of(name)), []).append(Column(name).read_header())
    for role, name in (layout.dialect.columns(free) | fixed).items():
        column = Column(name, "format").read_header(layout.dialect.roles.get(role, ""), "format")
        found[role] = [column.read_header()]
    return found | chosen


def _first_complete(choices: list[Roles], found: Candidates, layout: Layout) -> Roles:
    """Choose the first set of roles that all have columns. Those that the user named come first."""
    named = {role for role, columns in found.items() if columns[0].role_from == "option"}
    choices = (asked := [roles for roles in choices if named & set(roles)]) or choices
    chosen = next((roles for roles in choices if found.keys() >= set(roles)), ())
    if layout.position and not chosen and (asked or not layout.options.assume_sigma):
        for roles in choices:
            _refuse_half(roles, found, layout)
    return chosen


def _refuse_half(roles: Roles, found: Candidates, layout: Layout) -> None:
    """Refuse an uncertainty that lacks just one of its columns."""
    if 1 == len(absent := [role for role in roles if role not in found]) < len(roles):
        had = quoted_names(found[role][0].name for role in roles if role in found)
        remedy = f"with {layout.advice(**{absent[0]: 'NAME'})}"
        if absent == ["azimuth"]:
            remedy = (
                f"for degrees clockwise from north with {layout.advice(azimuth='NAME')}, or for "
                f"degrees anticlockwise from east (x) with {layout.advice(angle='NAME')}"
            )
        raise InputError(
            f"It has {had}, but no {absent[0]} among {quoted_names(layout.names)}. "
            f"Name its column {remedy}."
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
        roles = "lat, lon; or east, north; or x, y; or ra, dec; or value"
        raise InputError(layout.lacks("position", roles))
    layout.frame, used = _POSITIONS[layout.position], [found[role][0] for role in layout.position]
    rivals = sum(found.keys() >= set(roles) for roles in choices if len(roles) == 2) > 1
    if rivals and all(column.role_from != "option" for column in used):
        choice = f"The position was read from {quoted_names(column.name for column in used)}."
        others = layout.options.advise("columns", "`columns` chooses others.")
        layout.note("column_chosen", choice + others)


def _other_positions(taken: list[str], layout: Layout) -> list[Roles]:
    """The pairs of columns that are named like the position, such as "gps_lat" and "gps_lon"."""
    free = [name for name in layout.names if name not in (*taken, *layout.ignored)]
    free = [name for name in free if role_of(name) in (None, *layout.position)]
    names = [name for name in free if not has_word(name, f"{ERROR}|{_NO_POSITION}")]
    by_role = []
    for role in layout.position:
        axis = {*SPELLINGS[role].split(), *["de"] * (role == "dec")} - {"e", "n"}
        along = [name for name in names if axis & {*words_of(name)}]
        by_role.append({frozenset(words_of(name)) - axis: name for name in along})
    return [(name, by_role[1][rest]) for rest, name in by_role[0].items() if rest in by_role[1]]


def _follow_errors(found: Candidates, layout: Layout) -> None:
    """Of several positions in a row, take the one whose name the errors' names repeat."""
    own = tuple(found[role][0].name for role in layout.position)
    chosen = any(found[role][0].role_from != "file" for role in layout.position)
    errors = [found[role][0] for role in layout.spread]
    taken = [columns[0].name for columns in found.values()]
    if chosen or len(own) != 2 or not (others := _other_positions(taken, layout)):
        return
    said = {word for column in errors for word in words_of(column.name)}

    def likeness(pair: Roles) -> int:
        first, second = (set(words_of(name)) for name in pair)
        return 2 * bool(first & second and first & second <= said) or first | second <= said

    best, other, *_ = sorted([own, *others], key=likeness, reverse=True)
    layout.other_position = dict(zip(layout.position, other, strict=True))
    if best != own:
        for role, name in zip(layout.position, best, strict=True):
            found[role] = [Column(name).read_header()]
    elif errors and likeness(best) == likeness(other):
        places = [layout.names.index(name) for name in (own[0], other[0], errors[0].name)]
        between = errors[0].role_from == "option" and places == sorted(places)
        layout.position_is_open = between or bool(role_of(other[0]))


def _choose_vertical(found: Candidates, layout: Layout) -> list[str]:
    """Add a height or a depth to the position where it is wanted, and give its error's role."""
    is_centred = layout.crs is not None and layout.crs.is_geocentric
    k, dims = len(layout.position), 3 if is_centred else layout.options.dims
    if is_centred and layout.spread == ("sigma",):
        found.setdefault("sigma_z", [replace(found["sigma"][0])])
    error = sorted(found.keys() & {"var_z", "sigma_z"})[-1:]
    of_depth = "depth" in [*layout.given, *words_of(found[error[0]][0].name if error else "")]
    third = "depth" if dims == 3 and (of_depth or "height" not in found) else "height"
    has_third = third in found and layout.position not in (("value",), ("dec", "ra"))
    if has_third and error and (dims or 2 + (layout.frame == "plain")) == 3:
        layout.position += (third,)
        return error
    if dims not in (None, k):
        needs = "a height, z or depth, and sigma_z, vrms or var_z" if k == 2 else "two coordinates"
        asker = "An Earth-centred `crs`" if is_centred else f"`dims={dims}`"
        raise InputError(f"{asker} needs {needs}. Name those columns, or leave that option out.")
    if (has_third, layout.frame, dims) == (True, "plain", None):
        unused = f"{quoted(found[third][0].name)} has no sigma_z, so it is unused."
        layout.note("column_unused", unused)
    return []


def _check_choice(role: str, columns: list[Column], layout: Layout) -> None:
    """Ask where two columns fit a role equally well, and otherwise say which was taken."""
    first, *others = (column.name for column in columns)
    if others and rank_of(first) == rank_of(others[0]):
        either = " or ".join(layout.advice(**{role: name}) for name in (first, others[0]))
        layout.ask(f"{quoted_names([first, others[0]])} could each be {role}. Give {either}.")
    elif others and key(others[0]) not in ("e", "n", *map(key, layout.other_position.values())):
        choice = f"{role} was read from {quoted(first)}, not {quoted(others[0])}."
        layout.note("column_chosen", choice)


def find_layout(names: list[str], options: ReadSettings, sheet: Sheet | None = None) -> Layout:
    """Give the columns their roles. The `sheet` of a format may fix its dialect, roles and grid.

    A table with no errors at all is not refused here, since its values may say which they are.
    """
    named = (sheet and sheet.dialect) or (ARGOS if options.format == "argos" else None)
    dialect, fixed = named or dialect_of(names), sheet.columns if sheet else {}
    if dialect is RESULTS and (fixed := stored_results.roles_of(names)):
        options = stored_results.settings_for_columns(options, names, fixed)
    given = options.roles_among(names)
    stated = {*given, *map(key, names)} - {"sigma0"}
    if dialect.refusal and not any(role.startswith(ERRORS) for role in stated):
        raise InputError(f"It is from {dialect.name}. {dialect.refusal}")
    known = names if named else list(dialect.columns(names).values())
    layout = Layout(names, options, dialect, given, known)
    if sheet:
        layout.crs, layout.questions, layout.made = sheet.crs, sheet.questions, sheet.columns_made
    if options.crs is not None:
        layout.crs = grid_of(options.crs)
    found = _candidates(layout, fixed)
    _choose_position(found, layout)
    _choose_errors(found, layout, may_have_parts=not fixed)
    return layout


def _choose_errors(found: Candidates, layout: Layout, may_have_parts: bool) -> None:
    taken = {column.name for columns in found.values() for column in columns}
    parts = take_parts(found, [n for n in layout.spare if may_have_parts and n not in taken])
    # On the sky, a name such as "HRms" has other meanings than in a survey.
    if layout.frame == "sky" and "hrms" in found and found["hrms"][0].role_from != "option":
        del found["hrms"]
    _choose_spread(found, layout)
    _follow_errors(found, layout)
    _take_columns(found, layout, _choose_vertical(found, layout))
    for name, candidates in parts.items():
        if not (part := _layout_of_part(layout, found, candidates)).errors:
            break
        layout.parts[name] = part
    named = [role for role in layout.given if role.startswith(SHARED) and not role.endswith("z")]
    if named and not layout.parts:
        raise InputError(
            f"`columns` names {', '.join(named)}, which is no whole error of these positions. "
            "Name a shared error's columns as those of an ordinary one, such as shared_sigma."
        )


def _choose_spread(found: Candidates, layout: Layout) -> None:
    plane = [*PER_AXIS, ELLIPSE] if found.keys() & _CORRELATIONS["xy"] else [ELLIPSE, *PER_AXIS]
    choices = [*plane, *_CIRCLES] if layout.position[1:] else [("sigma",), ("variance",)]
    layout.spread = _first_complete([*choices], found, layout)


def _layout_of_part(whole: Layout, found: Candidates, own: Candidates) -> Layout:
    """The layout that reads another part of the error, as if that were the table's only one."""
    given = {
        role.removeprefix(SHARED): name
        for role, name in whole.given.items()
        if not role.startswith(OF_AN_ERROR)
    }
    part = replace(
        whole, given=given, columns={}, hemispheres=[], notes=[], parts={}, prefix=SHARED
    )
    found = {r: [replace(found[r][0])] for r in found if not r.startswith(OF_AN_ERROR)}
    found |= {READ_AS.get(role, role): columns for role, columns in own.items()}
    _choose_spread(found, part)
    if whole.crs and whole.crs.is_geocentric and part.spread == ("sigma",):
        found.setdefault("sigma_z", [replace(found["sigma"][0])])
    vertical = sorted(found.keys() & {"var_z", "sigma_z"})[-1:]
    _take_columns(found, part, vertical if len(part.position) == 3 else [])
    return part


def _take_columns(found: Candidates, layout: Layout, vertical: list[str]) -> None:
    roles = [*layout.position, *layout.spread, *_TEXT_ROLES, *vertical]
    roles += ["confidence"] * (layout.spread in (ELLIPSE, ("radius",)))
    roles += ["k_factor"] * any(role.startswith(("s", "radius")) for role in layout.spread)
    if layout.frame == "geographic":
        roles += ["lat_minutes", "lat_seconds", "lon_minutes", "lon_seconds"]
    for pair in ["xy"] * (layout.spread in PER_AXIS) + ["xz", "yz"] * len(vertical):
        roles += [role for role in _CORRELATIONS[pair] if role in found][:1]
    layout.columns = {role: found[role][0] for role in roles if role in found}
    for role in layout.numeric:
        _check_choice(role, found[role], layout)
