"""Questions about the columns that were not read, and could change the answer.

A name only ever raises a question. Which role a column has is for the user to say.
"""

import re
from collections.abc import Callable

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.text import quoted
from . import references
from .columns import ERRORS, PAIRS, key, parts_of, quoted_names, role_of
from .dates import DAY_NAMES, ZONE_NAMES
from .dialects import PLAIN, RESULTS
from .layout import ELLIPSE, PER_AXIS, Layout
from .numbers import BLANKS, read_cell
from .positions import HEMISPHERE
from .sheet import Sheet, distinct_cells
from .units import DEGREES, METRES, PARTS, unit_key
from .words import ERROR, has_word, senses, words_of

Test = Callable[[Sheet, Layout, str], bool]

_VALUES_JUDGED = 200
_GRID = r"(epsg|crs|srs|srid)(code|id|name)?"
_ZONE = r"(utm|grid|mga|gk|map)?zone(number|no|num|id|letter)?|utm|(utm)?hemi(sphere)?"
_FACTOR = (
    r"k|k(factor|cov\w*)|(cov|coverage|expansion|variance|sigma)(factor|k)"
    r"|n(um)?(of)?sigmas?|sigmas|sigma(level|multiplier)"
)
_CONFIDENCE = r"(conf(idence)?|coverage)(level|probability|interval)?|cl|ci"
_USUAL_LEVELS = (39, 50, 63, 68, 80, 90, 95, 99)  # per cent, rounded
_ANGLE = r"ang|angle|theta|phi|psi|alpha|pa|posang|az|azim\w*|orient\w*|rot|rotation|tilt|strike"
_CORRELATION = r"cor|corr|correl\w*|korrel\w*|rho|cov|covar\w*"
_OF_A_PAIR = r"r|ρ|(\w|sd|sig\w*|cor+|cov|rho)?(xy|yx|en|ne|radec|12|xz|yz)(sig|cor+|cov)?"
_PART = r"0|int(eger)?|whole|frac\w*|off(set)?|false|min(utes)?|sec(onds)?|rem(ainder)?"
# These words alone could as well be a significance, a status or a precipitation.
_WEAK_ERROR = r"sig|var|dev|prec|acc|rms|stat|sys|eh?pe?"
_SYSTEMATIC = r"sys|syst|systematics?"
# These words say only that a number belongs to the position, or which part of its error it is.
_OF_THE_POSITION = (
    r"pos|position\w*|loc|location|coord\w*|h|hor|horiz\w*|xy|[xyen]|east\w*|north\w*|lat\w*|lon\w*"
    r"|ra|dec?|value|val|ell|ellipse|semi|\w*maj\w*|min|\w*minor\w*|axis|axes|radius|radial|rad|of"
    r"|tot|total|extra|add\w*|shared|common|\d+"
)
_OTHER_QUANTITY = (
    r"\w*mag(nitude)?|flux|time|t|clock|speed|vel(ocity)?|v[xyzen]|bearing|heading|course|yaw|roll"
    r"|pitch|pm\w*|parallax|plx|rv|temp\w*|code|flag|status|count|id|true|ion\w*|trop\w*|\w?dop"
    r"|weight|prob\w*|rate|age|redshift|press\w*|gyro|accel\w*|batt\w*|volt\w*|signal|snr|noise"
    r"|freq\w*|antenna|resid\w*|index|type|num|msg|message|wind|tide|baro\w*"
)
_AXIS_WORDS = {"sky": ("ra", "dec"), "plain": ("x", "y")}


def may_matter(name: str, layout: Layout) -> bool:
    """Whether reading could look at this column, or judge another by it."""
    dialect = layout.dialect
    patterns = [_GRID, _ZONE, _FACTOR, _CONFIDENCE, _OF_A_PAIR, HEMISPHERE, DAY_NAMES, ZONE_NAMES]
    patterns += [*PLAIN.invalid, *dialect.invalid, *dialect.valid, *dialect.final]
    patterns += f"{dialect.signature} {dialect.subject}".split()
    words = f"{ERROR}|{_ANGLE}|{_CORRELATION}|units?|column|unnamed"
    suggestive = role_of(name) or senses(name) or has_word(name, words)
    doubted = (other for other in layout.spare if has_word(other, words))
    return bool(
        name in layout.known
        or name not in layout.spare
        or suggestive
        or references.is_read(name)
        or re.fullmatch("|".join(patterns), key(name))
        or any(_is_about(other, name) for other in doubted)
    )


def _texts(sheet: Sheet, name: str) -> list[str]:
    """A column's distinct cells, other than blanks."""
    cells = distinct_cells(sheet.table[name])[1]
    some = cells[:: len(cells) // _VALUES_JUDGED + 1]
    texts = (str(cell).strip().removesuffix(".0") for cell in some)
    return [*dict.fromkeys(text for text in texts if text.lower() not in BLANKS)]


def _values(sheet: Sheet, name: str, role: str = "sigma") -> Array:
    """Some of a column's numbers, or none if it holds words, or nothing but zeros."""
    values = np.array([read_cell(text, role).value for text in _texts(sheet, name)])
    numbers = values[np.isfinite(values)]
    return numbers if numbers.any() and len(numbers) > np.isinf(values).sum() else numbers[:0]


def _subject_words(name: str) -> set[str]:
    """The words that say what an error, a correlation or a unit is of."""
    general = f"{ERROR}|{_CORRELATION}|units?"
    return {word for word in words_of(name) if not re.fullmatch(general, word)}


def _is_about(name: str, other: str) -> bool:
    """Whether a name such as "sal_sd" speaks of another column, such as "salinity"."""
    if other == name or has_word(other, f"{ERROR}|{_CORRELATION}|units?"):
        return False
    subject, words = _subject_words(name), set(words_of(other))
    telling = {word for word in subject if not re.fullmatch(_OF_THE_POSITION, word)}
    is_short_for_it = any(word.startswith(own) for own in telling if own[2:] for word in words)
    return bool(telling & words) or (bool(subject) and subject == words) or is_short_for_it


def _is_of_another_quantity(name: str, layout: Layout) -> bool:
    own = {word for column in layout.names_of(layout.position) for word in words_of(column)}
    others = _subject_words(name) - own
    is_vertical = "z" in senses(name) and len(layout.position) == 2
    unit, own_units = parts_of(name)[1], {column.unit for column in layout.columns.values()}
    fits = not unit or unit in own_units or unit_key(unit) in METRES | DEGREES | PARTS
    if is_vertical or not (fits or has_word(name, _SYSTEMATIC) or not others):
        return True
    if any(re.fullmatch(_OTHER_QUANTITY, word) for word in others):
        return True
    return bool(others) and any(_is_about(name, other) for other in layout.unread)


def _is_only_of_the_position(name: str, layout: Layout, more: str = "") -> bool:
    own = [word for column in layout.columns.values() for word in words_of(column.name)]
    allowed = "|".join([_OF_THE_POSITION, more, *map(re.escape, own)])
    return all(re.fullmatch(allowed, word) for word in _subject_words(name))


def _only_restates(name: str, layout: Layout) -> bool:
    """Whether a column sums up the errors that were read, or gives them at another level."""
    is_summary = str(role_of(name)).startswith(ERRORS) or has_word(
        name, r"h?acc\w*|[hd]rms|cep|eph|ehpe"
    )
    is_full = layout.spread in (ELLIPSE, *PER_AXIS)
    return (is_summary and is_full) or key(name) in map(key, layout.names_of(layout.spread))


def _is_further_error(sheet: Sheet, layout: Layout, name: str) -> bool:
    is_systematic = has_word(name, rf"{_SYSTEMATIC}|(sys|syst)err\w*")
    if layout.errors_are_named or (layout.errors_are_known and not is_systematic):
        return False
    if not has_word(name, ERROR) or key(name) in ("rms", "sig", "sig0", "sigma0"):
        return False
    if _is_of_another_quantity(name, layout) or (
        _only_restates(name, layout) and not is_systematic
    ):
        return False
    if not (
        has_word(name, f"(?!({_WEAK_ERROR})$)({ERROR})") or _is_only_of_the_position(name, layout)
    ):
        return False
    # A placeholder is one negative number, but a residual or an offset has many.
    values = _values(sheet, name)
    return bool((values < 0).sum() < 2 and (values > 0).any())


def _is_correlation(sheet: Sheet, layout: Layout, name: str) -> bool:
    pair = next(
        (pair for pair in ("xz", "yz") if key(name).endswith((*PAIRS[pair].split(),))), "xy"
    )
    is_wanted = layout.spread in PER_AXIS if pair == "xy" else len(layout.position) == 3
    if not is_wanted or layout.has_correlation(pair):
        return False
    if not (has_word(name, _CORRELATION) or re.fullmatch(_OF_A_PAIR, key(name))):
        return False
    if pair == "xy" and _is_of_another_quantity(name, layout):
        return False
    values = _values(sheet, name)
    may_be_large = re.search("cov|xy|yx|xz|yz|12|sd|sig", key(name))
    return bool(len(values) and (may_be_large or (np.abs(values) <= 1).all()))


def _turns_the_errors(sheet: Sheet, layout: Layout, name: str) -> bool:
    if layout.spread not in PER_AXIS or layout.has_correlation("xy") or not has_word(name, _ANGLE):
        return False
    first, second = (sheet.table[column] for column in layout.names_of(layout.spread))
    is_own = _is_only_of_the_position(name, layout, f"{_ANGLE}|deg")
    return is_own and not first.equals(second) and len(_values(sheet, name, "azimuth")) > 0


def _states_a_level(sheet: Sheet, layout: Layout, name: str) -> bool:
    if layout.level_is_stated:
        return False
    if key(name) == "k":  # It could as well be a count, a band's magnitude or potassium.
        factors = _values(sheet, name)
        is_count = len(factors) > 2 and not (factors % 1).any()
        return bool((factors > 1).any() and ((factors >= 1) & (factors < 5)).all() and not is_count)
    if re.fullmatch(_CONFIDENCE, key(name)):  # A detector's score has all kinds of values.
        levels = _values(sheet, name, "confidence")
        percent = np.round(np.where(levels < 1, 100 * levels, levels))
        return bool(len(levels) and np.isin(percent, _USUAL_LEVELS).all())
    return bool(re.fullmatch(_FACTOR, key(name)) and (_values(sheet, name) != 1).any())


def _states_a_unit(sheet: Sheet, layout: Layout, name: str) -> bool:
    if not has_word(name, "units?|uom") or _is_of_another_quantity(name, layout):
        return False
    lengths = (layout.columns[role] for role in (*layout.position, *layout.spread[:2]))
    assumed = {column.unit or "" for column in lengths if column.unit_from in (None, "assumption")}
    units = {unit_key(text) for text in _texts(sheet, name)} & (METRES | DEGREES | PARTS).keys()
    is_own = _is_only_of_the_position(name, layout, r"dist\w*|length|linear|measure\w*|uom")
    return is_own and any(units - {unit_key(unit)} for unit in assumed)


def _is_part_of_a_coordinate(sheet: Sheet, layout: Layout, name: str) -> bool:
    """Whole coordinates may have their fractions in another column, and small ones their rest."""
    if not (senses(name) & {"x", "y"} and has_word(name, _PART)):
        return False
    part = np.abs(_values(sheet, name))
    own = np.hstack([_values(sheet, column) for column in layout.names_of(layout.position[:2])])
    if not (len(part) and len(own)):
        return False
    if has_word(name, r"min\w*|sec\w*|frac\w*|rem\w*"):
        return layout.frame != "plain" and not (own % 1).any()
    return bool(part.min() > 100 * np.abs(own).max())


def _is_the_grid(text: str, layout: Layout) -> bool:
    try:
        stated = CRS.from_user_input(int(text) if text.isdigit() else text).to_2d()
    except CRSError:
        return False
    return stated.equals((layout.crs or CRS(4326)).to_2d(), ignore_axis_order=True)


def _is_the_zone(text: str, layout: Layout) -> bool:
    zone = layout.crs and re.search(r"(?i)zone (\d+)", layout.crs.name)
    number = re.match(r"\d+", text)
    return not (zone and number) or int(number[0]) == int(zone[1])


def _question_on_grid(sheet: Sheet, layout: Layout, name: str) -> str | None:
    """Rows on several grids have no one position, and `crs` must not contradict the file."""
    is_zone = re.fullmatch(_ZONE, key(name)) and layout.frame != "geographic"
    if (
        len(layout.position) < 2
        or layout.frame == "sky"
        or not (is_zone or re.fullmatch(_GRID, key(name)))
    ):
        return None
    texts = _texts(sheet, name)
    if is_zone:
        eastings = _values(sheet, layout.names_of(layout.position)[0])
        are_zones = all(re.fullmatch(r"(?i)\d+ ?[a-z]?|[a-z]|north|south", text) for text in texts)
        if not (are_zones and np.abs(eastings).max(initial=0) > 1e5):
            return None
        kinds = {re.sub(r"(?<=\d) ?[A-Za-z]$", "", text).lstrip("0").upper() for text in texts}
    else:
        kinds = {re.sub(r"(?i)^epsg:? ?", "", text) for text in texts}
    ignore = layout.options.spelled("ignore", name)
    if len(kinds) > 1:
        where = layout.options.spelled("where", f"{name} == {texts[0]}")
        return (
            f"{quoted(name)} holds {quoted_names(texts)}, so the rows may be on several grids. "
            f"Read one at a time, as with {where}. If each group is on one grid, give {ignore}."
        )
    fits = _is_the_zone if is_zone else _is_the_grid
    if texts and (layout.crs or layout.frame == "geographic") and not fits(texts[0], layout):
        return (
            f"{quoted(name)} says {quoted(texts[0])}, but the positions would be read on "
            f"{quoted(layout.crs.name if layout.crs else 'WGS 84')}. Give `crs` the file's own, or "
            f"give {ignore}."
        )
    return None


def _remedies(layout: Layout) -> list[tuple[Test, str]]:
    """Each kind of column that could matter, with what it may be and how to have it read."""
    first, second = (layout.names_of(layout.spread) * 2 or ["", ""])[:2]
    turned = layout.advice(*layout.spread, semi_major=first, semi_minor=second, angle="NAME")
    budget = " To combine by source, use `ellcomb.combine_budget`." * (len(layout.position) == 1)
    return [
        (
            _states_a_unit,
            f"may hold a unit. If it is the errors', give {layout.advice(unit='NAME')}. "
            "A position's unit goes in its header.",
        ),
        (
            _states_a_level,
            "may hold the errors' level. Give that with `input_sigma` or `input_confidence`, or "
            f"give a column of coverage factors as {layout.advice(coverage_factor='NAME')}.",
        ),
        (
            _is_correlation,
            "may hold a correlation of the errors. If so, give it a role with `columns`, as "
            "ROLE=NAME: rho or cov_xy, or their like for xz and yz.",
        ),
        (
            _turns_the_errors,
            f"may turn the errors. If they are an ellipse's axes, give {turned} and their level. "
            "An angle runs anticlockwise from east (x), and the role azimuth clockwise from north.",
        ),
        (
            _is_further_error,
            "may hold a further error. Name the columns to read with `columns`, as ROLE=NAME, with "
            f"the roles {_error_roles(layout)}. For a part that the rows share, such as a "
            f"systematic error, put shared_ before its role, as in shared_sigma.{budget}",
        ),
        (
            _is_part_of_a_coordinate,
            "may hold a part of a coordinate. If so, add it to the position's column first.",
        ),
    ]


def _ask_whose_errors(sheet: Sheet, layout: Layout) -> None:
    other = layout.other_position
    own = {role: layout.columns[role].name for role in other}
    if layout.position_is_open and any(
        not np.array_equal(_values(sheet, own[role]), _values(sheet, other[role])) for role in own
    ):
        sheet.ask(
            "Each row has two positions, and the errors' names do not say whose they are. "
            f"Give {layout.advice(**own)} or {layout.advice(**other)}."
        )


def ask_about_unused(sheet: Sheet, layout: Layout) -> None:
    """Ask once for each kind of unused column that could change the answer."""
    if sheet.dialect or layout.dialect is RESULTS or sheet.table.empty:
        return
    _ask_whose_errors(sheet, layout)
    spare = [
        name
        for name in layout.spare
        if not (key(name).startswith("true") or references.is_read(name))
    ]
    sheet.questions.extend(filter(None, (_question_on_grid(sheet, layout, name) for name in spare)))
    for is_of_this_kind, remedy in _remedies(layout):
        if names := [name for name in spare if is_of_this_kind(sheet, layout, name)]:
            ignore = layout.options.spelled("ignore", ",".join(names))
            verb = "are unused, and each" if names[1:] else "is unused, and"
            sheet.ask(f"{quoted_names(names)} {verb} {remedy} Otherwise give {ignore}.")
            spare = [name for name in spare if name not in names]


def _error_roles(layout: Layout) -> str:
    x, y = _AXIS_WORDS.get(layout.frame, ("east", "north"))
    in_the_plane = (
        "semi_major, semi_minor, and azimuth (clockwise from north) or angle (anticlockwise from "
        f"east); or radius, at a level; or sigma_{x}, sigma_{y} and perhaps rho; or "
    )
    return (
        in_the_plane * (len(layout.position) > 1) + "sigma, for one standard deviation; or variance"
    )


def no_uncertainty(layout: Layout) -> InputError:
    """The refusal of a table with no known errors, which lists its columns and the roles."""
    spare = layout.spare
    axes = sorted(
        (name for name in spare if re.fullmatch(r"m(aj|in)or(axis)?", key(name))), key=key
    )
    if len(axes) == 2:
        return InputError(
            f"{quoted_names(axes)} could be full axes or semi-axes. For semi-axes, give "
            f"{layout.advice(semi_major=axes[0], semi_minor=axes[1])}. Halve full axes first."
        )
    remedy = "If it states none, give `assume_sigma`."
    for dop in [name for name in spare if re.search("[hp]dop$", key(name))][:1]:
        remedy = f"{quoted(dop)} is a factor, and no error. {remedy[:-1]}, perhaps as its multiple."
        if all(role_of(name) or key(name).endswith("dop") for name in spare):
            return InputError(f"It has no uncertainty columns. {remedy}")
    stating = "A name may take a unit and a level in brackets, as in 'NAME (km, 95%)'."
    return InputError(f"{layout.lacks('uncertainty', _error_roles(layout))} {stating} {remedy}")
