"""Columns that were not read but could matter, judged by their names and by their values."""

import re
from collections.abc import Collection
from itertools import pairwise

import numpy as np

from ..base.errors import InputError
from ..base.linalg import Array, Mask
from ..base.text import quoted
from .columns import ERRORS, PAIRS, key, quoted_names, role_of
from .dates import DAY_NAMES
from .dialects import PLAIN, RESULTS
from .layout import PER_AXIS, Layout
from .numbers import read_cell
from .positions import HEMISPHERE
from .sheet import Sheet
from .words import ERROR, has_word, senses, words_of

_ROWS_JUDGED = 200
# No role can read these columns, so each has only what follows from leaving it out.
_CONSEQUENCES = {
    r"(ground|horizontal)?(speed|velocity|vel)(mps|kph|kmh|knots|[xyen]|east|north)?|v[xyen]|sog"
    r"|pm(ra|dec?)": "A moving target has no one position",
    r"(bearing|heading|azimuth|orientation|theta|angle)(degrees)?|az|pa": "It turned no error",
    r"\w*hemisphere": "No position was signed by it",
    r"(?!antenna)\w+units?": "Nothing was converted by it",
    r"crs|epsg|srid|(utm)?zone": "All positions were taken to be on one grid",
    r"k|(coverage|variance|scale)factor|sig(ma)?0": "No error was scaled by it",
    r"conf(idence(level)?)?": "Sigmas are standard deviations, whatever a confidence column says",
}
_OTHER_QUANTITY = r"\w*mag(nitude)?|flux|time|t|clock|speed|vel(ocity)?|v[xyzen]|bearing|heading"
_OTHER_QUANTITY += r"|course|yaw|roll|pitch|pm\w*|parallax|plx|rv|temp\w*|code|flag|status|count"
_OTHER_QUANTITY += r"|id|true|ion|\w?dop|weight"
_PART = r"0|int(eger)?|whole|frac\w*|off(set)?|delta|d|false|min(utes)?|sec(onds)?|rem(ainder)?"
_CORRELATION = (
    r"cor(?!rect|ner|e$)|korrel|rho|cov(?!er)|^r$|^(\w|sd|sig\w*)?(xy|yx|en|ne|radec)(sig|$)"
)
_AXIS_WORDS = {"sky": ("ra", "dec"), "plain": ("x", "y")}


def may_matter(name: str, layout: Layout) -> bool:
    """Whether reading could look at this column."""
    dialect, patterns = layout.dialect, [*_CONSEQUENCES, HEMISPHERE, DAY_NAMES]
    patterns += [*PLAIN.invalid, *dialect.invalid, *dialect.valid, *dialect.final]
    patterns += f"{dialect.signature} {dialect.subject}".split()
    suggestive = role_of(name) or senses(name) or has_word(name, f"{ERROR}|column|unnamed")
    fits = re.search(_CORRELATION, key(name)) or re.fullmatch("|".join(patterns), key(name))
    return bool(name in layout.known or name not in layout.spare or suggestive or fits)


def _values(sheet: Sheet, name: str) -> Array:
    """Some of a column's numbers, or none if it holds words, or nothing but zeros."""
    cells = sheet.table[name].dropna()
    spread = cells.iloc[:: len(cells) // _ROWS_JUDGED + 1].tolist()
    values = np.array([read_cell(cell, "sigma").value for cell in spread])
    numbers = values[np.isfinite(values)]
    return numbers if numbers.any() and len(numbers) > np.isinf(values).sum() else numbers[:0]


def _are_sizes(values: Array) -> bool:
    """A placeholder is one negative number, but a residual or an offset has many."""
    return len(np.unique(values[values < 0])) < 2 and bool((values > 0).any())


def _error_role(layout: Layout, name: str) -> str | None:
    """The role that would read a column as the position's error, in the words of its frame."""
    said, k = senses(name), len(layout.position)
    if k == 1:
        return "variance" if "variance" in said else "sigma"
    form = "var" if "variance" in said else "sigma"
    x, y = _AXIS_WORDS.get(layout.frame, ("east", "north"))
    roles = {"z": f"{form}_z" if k == 3 else None, "major": "semi_major", "minor": "semi_minor"}
    roles |= {"azimuth": "azimuth", "x": f"{form}_{x}", "y": f"{form}_{y}", "variance": "variance"}
    words = {"ang(le)?": "azimuth", "[hd]rms": "hrms", r"h?acc\w*|cep|radius|eh?pe?": "radius"}
    by_word = next((role for word, role in words.items() if has_word(name, word)), "sigma")
    return next((role for sense, role in roles.items() if sense in said), by_word)


def _errors(sheet: Sheet, layout: Layout, spare: list[str]) -> dict[str, str]:
    """The spare columns that could be errors of the position, each with the role for it."""
    found, keys = {}, set(map(key, spare))
    own = "|".join(word for name in layout.names_of(layout.position) for word in words_of(name))
    for name in spare:
        rest = "".join(word for word in words_of(name) if not re.fullmatch(f"{ERROR}|{own}", word))
        if rest in keys - {key(name)} or has_word(name, f"(?!({own})$)({_OTHER_QUANTITY})"):
            continue
        named = has_word(name, rf"{ERROR}|\w*maj\w*") or str(role_of(name)).startswith(ERRORS[:-1])
        suggested = named or _is_like_the_error(sheet, layout, name)
        if suggested and (role := _error_role(layout, name)) and _are_sizes(_values(sheet, name)):
            found[name] = role
    return found


def _is_like_the_error(sheet: Sheet, layout: Layout, name: str) -> bool:
    """A single value's other errors come after its first, and have about its size."""
    first, *_ = layout.names_of(layout.spread) or [name]
    comes_before = name in layout.names[: layout.names.index(first) + 1]
    if layout.position[1:] or role_of(name) or comes_before:
        return False
    own, values = _values(sheet, first), _values(sheet, name)
    return bool((values % 1).any() and values.max() < 20 * own.max(initial=0))


def _is_read(layout: Layout, pair: str) -> bool:
    return any(role.endswith(pair) for role in layout.columns)


def _correlations(sheet: Sheet, layout: Layout, spare: list[str]) -> dict[str, str]:
    """The spare columns that could be correlations: by their name, or by following the errors."""
    found, errors = {}, layout.names_of(layout.spread)
    following = [name for before, name in pairwise(layout.names) if before in errors]
    for name in spare if layout.spread in PER_AXIS else []:
        pair = next((p for p in ("xz", "yz") if key(name).endswith((*PAIRS[p].split(),))), "xy")
        wanted = not _is_read(layout, pair) and (pair == "xy" or len(layout.position) == 3)
        named = re.search(_CORRELATION, key(name))
        if wanted and (named or name in following) and not has_word(name, _OTHER_QUANTITY):
            bounded = (np.abs(values := _values(sheet, name)) < 1).all()
            if len(values) and (named or (bounded and not has_word(name, ERROR))):
                form = "cov" if not bounded or re.search("cov|sig|^q[a-z]", key(name)) else "rho"
                found[name] = f"{form}_{pair}".replace("rho_xy", "rho")
    return found


def _parts(sheet: Sheet, layout: Layout, spare: list[str]) -> list[str]:
    """The spare columns that could hold the rest of a coordinate, such as its whole metres."""
    own, names = layout.names_of(layout.position[:2]), ["", *layout.names, ""]
    found = [name for name in spare if senses(name) & {"x", "y"} and has_word(name, _PART)]
    for step in (-1, 1):
        if len(set(beside := [names[names.index(n) + step] for n in own]) & set(spare)) == 2:
            pairs = [own, beside][::step]
            wholes, fractions = (np.hstack([_values(sheet, n) for n in pair]) for pair in pairs)
            found += beside * (not (wholes % 1).any() and bool((np.abs(fractions) < 1).all()))
    return [name for name in dict.fromkeys(found) if len(_values(sheet, name))]


def _offer(layout: Layout, roles: dict[str, str], instead: tuple[str, ...] = ()) -> str:
    """Advise `columns` with the first column for each role."""
    first = {role: next(name for name in roles if roles[name] == role) for role in roles.values()}
    return layout.advice(*instead, **first)


def no_uncertainty(sheet: Sheet, layout: Layout) -> InputError:
    """The refusal of a table with no known errors, which offers the columns that could be them."""
    spare, remedy = layout.spare, "If it states none, give `assume_sigma`"
    whole = sorted((n for n in spare if re.fullmatch(r"m(aj|in)or(axis)?", key(n))), key=key)
    if len(whole) == 2:
        semi = layout.advice(semi_major=whole[0], semi_minor=whole[1])
        doubt = f"{quoted_names(whole)} could be full axes or semi-axes."
        return InputError(f"{doubt} For semi-axes, give {semi}. Halve full axes first.")
    unknown = [name for name in spare if not role_of(name) and not key(name).endswith("dop")]
    for dop in [name for name in spare if re.search("[hp]dop$", key(name))][:1]:
        remedy = f"{quoted(dop)} is a factor, and no error. {remedy}, perhaps as its multiple"
    if errors := _errors(sheet, layout, spare):
        remedy = f"{quoted_names(errors)} could be errors: give {_offer(layout, errors)}."
        remedy += " If they are not at one sigma, give their level with `input_sigma`"
    elif sizes := [name for name in unknown if _are_sizes(_values(sheet, name))]:
        remedy = f"By their values, {quoted_names(sizes)} could be errors. {remedy}"
    elif "factor" in remedy:
        return InputError(f"It has no uncertainty columns. {remedy}.")
    x, y = _AXIS_WORDS.get(layout.frame, ("east", "north"))
    plane = "semi_major, semi_minor, and azimuth (clockwise from north) or angle (anticlockwise "
    plane += f"from east); or radius, at a level; or sigma_{x}, sigma_{y} and perhaps rho; or "
    roles = plane * (len(layout.position) > 1) + "sigma, for one standard deviation; or variance"
    return InputError(f"{layout.lacks('uncertainty', roles)} {remedy}.")


def _other_position(sheet: Sheet, layout: Layout) -> dict[str, str]:
    """The columns of the row's other position, if it differs. A choice that is open is refused."""
    other = layout.other_position
    own = {role: layout.columns[role].name for role in other}
    pairs = ((_values(sheet, own[role]), _values(sheet, other[role])) for role in other)
    if all(len(first) and np.array_equal(first, second) for first, second in pairs):
        return {}
    if layout.position_is_open and not sheet.table.empty:
        doubt = "Each row has two positions, and the errors' names do not say whose they are."
        raise InputError(f"{doubt} Give {layout.advice(**own)} or {layout.advice(**other)}.")
    return {name: role for role, name in other.items()}


def _filled(sheet: Sheet, name: str) -> Mask:
    if sheet.table[name].dtype.kind in "iuf":
        return sheet.table[name].fillna(0).to_numpy() != 0
    return ~sheet.matches(name, r"[-0.,]*(e[-+]?0+)?|nan?")


def _ways_to_use(sheet: Sheet, layout: Layout, spare: list[str]) -> dict[str, Collection[str]]:
    """Sentences on how to use columns, each with the columns that it is for."""
    correlations, other = _correlations(sheet, layout, spare), _other_position(sheet, layout)
    errors = _errors(sheet, layout, [name for name in spare if name not in correlations])
    parts = [name for name in _parts(sheet, layout, spare) if name not in errors]
    instead = f"in place of those read, give {_offer(layout, errors, layout.spread)}"
    budget = ", or list them for `ellcomb.combine_budget`" * (len(layout.position) == 1)
    return {
        f"If the errors are correlated so, give {_offer(layout, correlations)}": correlations,
        f"For other errors {instead}. To count both, add them in quadrature first{budget}": errors,
        f"If the errors are of that position, give {_offer(layout, other)}": other,
        "Any part of a coordinate must first be added to its column": parts,
    }


def note_unused(sheet: Sheet, layout: Layout) -> None:
    """Name in one note every unused column that could matter, with the way to use it."""
    if sheet.dialect or layout.dialect is RESULTS:
        return
    # A dialect's maker has said which columns matter. Beside a covariance, an ellipse repeats it.
    spare = [name for name in layout.spare if not (_is_read(layout, "xy") and role_of(name))]
    said = _ways_to_use(sheet, layout, [] if layout.errors_are_known else spare)
    of_all_rows, rows = any(said.values()), np.zeros(len(sheet.table), bool)
    for pattern, consequence in _CONSEQUENCES.items():
        filled = {name: _filled(sheet, name) for name in spare if re.fullmatch(pattern, key(name))}
        said[consequence] = [name for name in filled if filled[name].any()]
        rows = np.any([rows, *filled.values()], axis=0)
    ways = [(way, names, "are" if len(names) > 1 else "is") for way, names in said.items() if names]
    text = " ".join(f"{quoted_names(names)} {verb} unused. {way}." for way, names, verb in ways)
    if of_all_rows:
        sheet.note("column_unused", text)
    else:  # A group whose rows leave these columns empty need not hear of them.
        sheet.remark("column_unused", text, rows)
