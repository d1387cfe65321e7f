"""Questions about the columns that were not read, and could change the answer.

A name only ever raises a question. Which role a column has is for the user to say.
"""

import re
from collections.abc import Callable

import numpy as np

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.text import quoted
from . import references
from .columns import ERRORS, ONE_SIGMA, PAIRS, key, parts_of, quoted_names, role_of
from .dates import DAY_NAMES, ZONE_NAMES
from .dialects import PLAIN, RESULTS
from .grid_columns import GRID_NAMES, ask_about_grids
from .layout import ELLIPSE, PER_AXIS, Layout
from .numbers import some_texts, some_values
from .positions import HEMISPHERE
from .sheet import Sheet
from .units import DEGREES, METRES, PARTS, unit_key
from .words import ERROR, has_word, senses, words_of

Test = Callable[[Sheet, Layout, str], bool]

_FACTOR = (
    r"k(factor|cov\w*|val(ue)?)|(cov|coverage|expansion|variance|sigma)(factor|k)"
    r"|n(um)?(of)?sigmas?|sigmas|sigma(level|multiplier)"
)
_CONFIDENCE = r"(conf(idence)?|coverage)(level|probability|interval)?|cl|ci"
_KIND_OF_ERROR = r"k|level|coverage|(err(or)?|unc(ertainty)?|sigma)(type|kind|level|def\w*)"
_USUAL_LEVELS = (39, 50, 63, 68, 80, 90, 95, 99)  # per cent, rounded
_ANGLE = r"ang|angle|theta|phi|psi|alpha|pa|posang|az|azim\w*|orient\w*|rot|rotation|strike"
# These turn errors only if the name says so. Alone, they are a course or a source's shape.
_DIRECTION = r"bearing|heading|dir|direction|tilt"
_LOOKING = r"pa|posang|positionangle|az|azimuth|strike"
_CORRELATION = r"cor|corr|correl\w*|korrel\w*|rho|cov|covar\w*"
_OF_A_PAIR = (
    r"r|ρ|(err|pos)co(r+|v)|(\w|sd|sig\w*|cor+|cov|rho)?(xy|yx|en|ne|radec|12|xz|yz)(sig|cor+|cov)?"
)
_PART = r"0|int(eger)?|whole|frac\w*|off(set)?|false|min(utes)?|sec(onds)?|rem(ainder)?"
# These words alone could as well be a significance, a status or a precipitation.
_WEAK_ERROR = r"sig|var|prec|rms|stat|sys|eh?pe?"
_NO_ERROR = r"rms|sig|sig(ma)?0|sign|state|vary|dev|(?!st).*deviation.*|acc[xyz]"
_OF_THE_GUM = r"sem?|type[ab]|u(a|b|c|rep|cal|ref|bias|typea|typeb)"  # These go with single values.
_SUMMARY = r"h?acc\w*|[hd]rms|cep|eph|ehpe"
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
    r"|freq\w*|antenna|resid\w*|index|type|num|msg|message|wind|tide|theta|angle|azimuth|baro\w*"
)
_AXIS_WORDS = {"sky": ("ra", "dec"), "plain": ("x", "y")}


def may_matter(name: str, layout: Layout) -> bool:
    """Whether reading could look at this column, or judge another by it."""
    dialect = layout.dialect
    patterns = [
        GRID_NAMES,
        _FACTOR,
        _CONFIDENCE,
        _KIND_OF_ERROR,
        _OF_THE_GUM,
        _OF_A_PAIR,
        HEMISPHERE,
        DAY_NAMES,
        ZONE_NAMES,
    ]
    patterns += [*PLAIN.invalid, *dialect.invalid, *dialect.valid, *dialect.final]
    patterns += f"{dialect.signature} {dialect.subject}".split()
    words = f"{ERROR}|{_ANGLE}|{_DIRECTION}|{_CORRELATION}|units?|uom|column|unnamed"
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
    is_summary = str(role_of(name)).startswith(ERRORS) or has_word(name, _SUMMARY)
    is_full = layout.spread in (ELLIPSE, *PER_AXIS)
    return (is_summary and is_full) or key(name) in map(key, layout.names_of(layout.spread))


def _is_named_as_an_error(name: str, layout: Layout) -> bool:
    if len(layout.position) == 1 and re.fullmatch(_OF_THE_GUM, key(name)):
        return True
    if not has_word(name, ERROR) or re.fullmatch(_NO_ERROR, key(name)):
        return False
    is_plain = has_word(name, f"(?!({_WEAK_ERROR}|dev|acc)$)({ERROR})")
    is_own = is_plain or _is_only_of_the_position(name, layout)
    return is_own and not _is_of_another_quantity(name, layout)


def _is_further_error(sheet: Sheet, layout: Layout, name: str) -> bool:
    if layout.errors_are_named or not _is_named_as_an_error(name, layout):
        return False
    is_answered = layout.errors_are_known or _only_restates(name, layout)
    if is_answered and not has_word(name, rf"{_SYSTEMATIC}|syst?err\w*"):
        return False
    # A placeholder is one negative number, but a residual or an offset has many.
    values = some_values(sheet, name)
    return bool((values < 0).sum() < 2 and (values > 0).any())


def _is_correlation(sheet: Sheet, layout: Layout, name: str) -> bool:
    vertical = (pair for pair in ("xz", "yz") if key(name).endswith((*PAIRS[pair].split(),)))
    pair = next(vertical, "xy")
    is_wanted = layout.spread in PER_AXIS if pair == "xy" else len(layout.position) == 3
    if not is_wanted or layout.has_correlation(pair):
        return False
    if not (has_word(name, _CORRELATION) or re.fullmatch(_OF_A_PAIR, key(name))):
        return False
    if pair == "xy" and _is_of_another_quantity(name, layout):
        return False
    values = some_values(sheet, name)
    may_be_large = re.search("cov|xy|yx|xz|yz|12|sd|sig", key(name))
    return bool(len(values) and (may_be_large or (np.abs(values) <= 1).all()))


def _turns_the_errors(sheet: Sheet, layout: Layout, name: str) -> bool:
    if layout.spread not in PER_AXIS or layout.has_correlation("xy"):
        return False
    errors = layout.names_of(layout.spread)
    if re.fullmatch(_LOOKING, key(name)) and not has_word(errors[0], "x"):
        return False  # Errors that are named for east and north lie along those.
    if re.search(r"(?i)(err|error|sd|std|sigma|unc)$", key(name)):
        return False  # It is the error of an angle.
    words = f"{_ANGLE}|{_DIRECTION}" if re.match("(?i)err|ell|maj|semi", name) else _ANGLE
    if not (has_word(name, words) and _is_only_of_the_position(name, layout, f"{words}|deg")):
        return False
    are_circles = sheet.table[errors[0]].equals(sheet.table[errors[1]])
    return not are_circles and len(some_values(sheet, name, "azimuth")) > 0


def _states_a_level(sheet: Sheet, layout: Layout, name: str) -> bool:
    if layout.level_is_stated:
        return False
    if re.fullmatch(_FACTOR, key(name)):
        return bool((some_values(sheet, name) != 1).any())
    if re.fullmatch(_KIND_OF_ERROR, key(name)):
        levels = {parts_of(f"sigma ({text})")[2] for text in some_texts(sheet, name)}
        if levels - {None, ONE_SIGMA} or _are_factors(some_values(sheet, name), key(name)):
            return True
    if not re.fullmatch(_CONFIDENCE, key(name)):
        return False
    values = some_values(sheet, name, "confidence")  # A detector's score has all kinds of values.
    percent = np.round(np.where(values < 1, 100 * values, values))
    return bool(len(values) and np.isin(percent, _USUAL_LEVELS).all())


def _are_factors(values: Array, name: str) -> bool:
    """A column "k" could as well be a count, a band's magnitude or potassium."""
    is_count = name == "level" or (len(values) > 2 and not (values % 1).any())
    return bool((values > 1).any() and ((values >= 1) & (values < 5)).all() and not is_count)


def _states_a_unit(sheet: Sheet, layout: Layout, name: str) -> bool:
    if not has_word(name, "units?|uom") or _is_of_another_quantity(name, layout):
        return False
    lengths = (layout.columns[role] for role in (*layout.position, *layout.spread[:2]))
    assumed = {column.unit or "" for column in lengths if column.unit_from in (None, "assumption")}
    units = {unit_key(text) for text in some_texts(sheet, name)} & (METRES | DEGREES | PARTS).keys()
    is_own = _is_only_of_the_position(name, layout, r"dist\w*|length|linear|measure\w*|uom")
    return is_own and any(units - {unit_key(unit)} for unit in assumed)


def _is_part_of_a_coordinate(sheet: Sheet, layout: Layout, name: str) -> bool:
    """Whole coordinates may have their fractions in another column, and small ones their rest."""
    if not (senses(name) & {"x", "y"} and has_word(name, _PART)):
        return False
    part = np.abs(some_values(sheet, name))
    own = np.hstack([some_values(sheet, column) for column in layout.names_of(layout.position[:2])])
    if not (len(part) and len(own)):
        return False
    if has_word(name, r"min\w*|sec\w*|frac\w*|rem\w*"):
        return layout.frame != "plain" and not (own % 1).any()
    return bool(part.min() > 100 * np.abs(own).max())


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
        not np.array_equal(some_values(sheet, own[role]), some_values(sheet, other[role]))
        for role in own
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
    ask_about_grids(sheet, layout, spare)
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
    axes = [name for name in sorted(spare, key=key) if re.fullmatch("m(aj|in)or(axis)?", key(name))]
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
