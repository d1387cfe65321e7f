"""Columns that were not read but could matter, judged by their names and by their values."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from ..core.errors import InputError
from ..core.linalg import Array
from ..core.text import quoted
from .columns import PAIRS, key, quoted_names, role_of
from .dates import DAY_NAMES
from .dialects import PLAIN, RESULTS
from .layout import PER_AXIS, Layout
from .numbers import read_cell
from .positions import HEMISPHERE
from .sheet import Mask, Sheet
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
    r"k|coveragefactor|sig(ma)?0|variancefactor|scalefactor": "No error was scaled by it",
}
_OTHER_QUANTITY = (
    r"\w*mag(nitude)?|flux|time|t|clock|speed|vel(ocity)?|v[xyzen]|bearing|heading|course|yaw|roll"
    r"|pitch|pm\w*|parallax|plx|rv|temp\w*|code|flag|status|count|id|true|ion"
)
_PART = r"0|int(eger)?|whole|frac\w*|off(set)?|delta|d|false|min(utes)?|sec(onds)?|rem(ainder)?"
_CORRELATION = (
    r"cor(?!rect|ner|e$)|rho|cov(?!er)|^(r|c|s|sd|sig|sigma)?(xy|yx|en|ne|radec)(sigma)?$"
)
_AXIS_WORDS = {"sky": ("ra", "dec"), "plain": ("x", "y")}


def _neighbours(layout: Layout, roles: tuple[str, ...], step: int) -> list[str]:
    """The column just before or after that of each role, or "" where there is none."""
    names = ["", *layout.names, ""]
    return [names[names.index(layout.columns[role].name) + step] for role in roles]


def may_matter(name: str, layout: Layout) -> bool:
    """Whether reading could look at this column."""
    dialect = layout.dialect
    marks = [*PLAIN.invalid, *dialect.invalid, *dialect.signature.split(), *dialect.subject.split()]
    patterns = [
        *_CONSEQUENCES,
        *marks,
        *dialect.valid,
        *dialect.final,
        HEMISPHERE.pattern,
        DAY_NAMES,
    ]
    used = [*layout.known, *(column.name for column in layout.columns.values())]
    suggestive = role_of(name) or senses(name) or has_word(name, f"{ERROR}|column|unnamed")
    fits = re.search(_CORRELATION, key(name)) or re.fullmatch("|".join(patterns), key(name))
    return bool(name in used or suggestive or fits)


def _values(sheet: Sheet, name: str) -> Array:
    """Some of a column's numbers, or none if it holds words, or nothing but zeros."""
    cells = sheet.table[name].dropna() if name else pd.Series([])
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
    form = "var" if "variance" in said else "sigma"
    x, y = _AXIS_WORDS.get(layout.frame, ("east", "north"))
    roles = {"z": f"{form}_z" if k == 3 else None, "major": "semi_major", "minor": "semi_minor"}
    roles |= {"azimuth": "azimuth", "x": f"{form}_{x}", "y": f"{form}_{y}"}
    if k > 1 and (sense := next((sense for sense in roles if sense in said), None)):
        return roles[sense]
    circles = {"var(iance)?": "variance"}
    if k > 1:
        circles |= {"ang(le)?": "azimuth", "[hd]rms": "hrms", r"h?acc\w*|cep|radius|epe?": "radius"}
    return next((role for word, role in circles.items() if has_word(name, word)), "sigma")


def _errors(sheet: Sheet, layout: Layout, spare: list[str]) -> dict[str, str]:
    """The spare columns that could be errors of the position, each with the role for it."""
    found, keys = {}, {key(name) for name in spare}
    own = {word for role in layout.position for word in words_of(layout.columns[role].name)}
    for name in spare:
        rest = [
            word for word in words_of(name) if not re.fullmatch(ERROR, word) and word not in own
        ]
        named = has_word(name, ERROR) or senses(name) & {"major"} or role_of(name) == "semi_minor"
        other = "".join(rest) in keys - {key(name)} or any(
            re.fullmatch(_OTHER_QUANTITY, w) for w in rest
        )
        role = _error_role(layout, name) if named and not other else None
        if role and _are_sizes(_values(sheet, name)):
            found[name] = role
    return found


def _correlations(sheet: Sheet, layout: Layout, spare: list[str]) -> dict[str, str]:
    """The spare columns that could be correlations: by their name, or by following the errors."""
    found, following = {}, _neighbours(layout, layout.spread, 1)
    for name in spare if layout.spread in PER_AXIS else []:
        pair = next((p for p in ("xz", "yz") if key(name).endswith((*PAIRS[p].split(),))), "xy")
        is_read = any(role.endswith(pair) for role in layout.columns)
        wanted = not is_read and (pair == "xy" or len(layout.position) == 3)
        named = re.search(_CORRELATION, key(name))
        if wanted and (named or name in following) and not has_word(name, _OTHER_QUANTITY):
            values = _values(sheet, name)
            bounded = (np.abs(values) < 1).all()
            if len(values) and (named or (bounded and not has_word(name, ERROR))):
                form = "cov" if not bounded or re.search("cov|sig", key(name)) else "rho"
                found[name] = f"{form}_{pair}".replace("rho_xy", "rho")
    return found


def _parts(sheet: Sheet, layout: Layout, spare: list[str]) -> list[str]:
    """The spare columns that could hold the rest of a coordinate, such as its whole metres."""
    roles = layout.position[:2]
    found = [name for name in spare if senses(name) & {"x", "y"} and has_word(name, _PART)]
    for step in (-1, 1):
        beside = _neighbours(layout, roles, step)
        if len(roles) == 2 and set(beside) <= set(spare) and beside[0] != beside[1]:
            own = [layout.columns[role].name for role in roles]
            wholes, fractions = (
                [_values(sheet, n) for n in each] for each in [own, beside][::step]
            )
            if not (np.hstack(wholes) % 1).any() and (np.abs(np.hstack(fractions)) < 1).all():
                found += beside
    return [name for name in dict.fromkeys(found) if len(_values(sheet, name))]


def _offer(layout: Layout, roles: dict[str, str], instead: tuple[str, ...] = ()) -> str:
    """Advise `columns` with the first column for each role."""
    first = {role: next(name for name in roles if roles[name] == role) for role in roles.values()}
    return layout.advice(*instead, **first)


def _spare(layout: Layout, used: list[str]) -> list[str]:
    used = [*used, *(column.name for column in layout.columns.values())]
    return [name for name in layout.names if name not in used]


def _roles_of_errors(layout: Layout) -> str:
    roles = "sigma, for one standard deviation; or variance"
    x, y = _AXIS_WORDS.get(layout.frame, ("east", "north"))
    plane = (
        "semi_major, semi_minor, and azimuth (clockwise from north) or angle (anticlockwise from "
        f"east); or radius, at a level; or sigma_{x}, sigma_{y} and perhaps rho; or "
    )
    verb = "Add them to" if layout.given else "Name them with"
    roles = plane * (len(layout.position) > 1) + roles
    return f"{verb} `columns`, as ROLE=NAME, with the roles {roles}."


def no_uncertainty(sheet: Sheet, layout: Layout) -> InputError:
    """The refusal of a table with no known errors, which offers the columns that could be them."""
    spare, remedy = _spare(layout, []), "If it states none, give `assume_sigma`."
    whole = sorted((n for n in spare if re.fullmatch(r"m(aj|in)or(axis)?", key(n))), key=key)
    dops = [name for name in spare if re.search("[hp]dop$", key(name))]
    unknown = [name for name in spare if not role_of(name) and not key(name).endswith("dop")]
    if len(whole) == 2:
        semi = layout.advice(semi_major=whole[0], semi_minor=whole[1])
        doubt = f"{quoted_names(whole)} could be full axes or semi-axes."
        return InputError(f"{doubt} For semi-axes, give {semi}. Halve full axes first.")
    if errors := _errors(sheet, layout, spare):
        remedy = f"{quoted_names(errors)} could be errors: give {_offer(layout, errors)}."
        remedy += " If they are not at one sigma, give their level with `input_sigma`."
    elif dops:
        factor = f"{quoted(dops[0])} is a factor, and no error."
        remedy = f"{factor} {remedy[:-1]}, as a number or a multiple of that column."
        if not unknown:
            return InputError(f"It has no uncertainty columns. {remedy}")
    if not errors and (sizes := [name for name in unknown if _are_sizes(_values(sheet, name))]):
        remedy = f"By their values, {quoted_names(sizes)} could be errors. {remedy}"
    among = quoted_names(layout.names)
    return InputError(
        f"It has no uncertainty columns among {among}. {_roles_of_errors(layout)} {remedy}"
    )


def _other_position(sheet: Sheet, layout: Layout) -> dict[str, str]:
    """The columns of the row's other position, if it differs. A choice that is open is refused."""
    own = {role: layout.columns[role].name for role in layout.other_position}
    pairs = zip(own.values(), layout.other_position.values(), strict=True)
    if all(
        np.array_equal(_values(sheet, a), _values(sheet, b)) and len(_values(sheet, a))
        for a, b in pairs
    ):
        return {}
    if layout.position_is_open and not sheet.table.empty:
        raise InputError(
            "Each row has two positions, and the errors' names do not say whose they are. Give "
            f"{layout.advice(**own)} or {layout.advice(**layout.other_position)}."
        )
    return {name: role for role, name in layout.other_position.items()}


def _filled(sheet: Sheet, name: str) -> Mask:
    if pd.api.types.is_numeric_dtype(sheet.table[name]):
        return sheet.table[name].fillna(0).to_numpy() != 0
    return ~sheet.matches(name, r"[-0.,]*(e[-+]?0+)?|nan?")


def _ways_to_use(sheet: Sheet, layout: Layout, spare: list[str]) -> dict[str, Collection[str]]:
    """Sentences on how to use columns, each with the columns that it is for."""
    correlations, parts = _correlations(sheet, layout, spare), _parts(sheet, layout, spare)
    errors = _errors(sheet, layout, [name for name in spare if name not in correlations])
    other = _other_position(sheet, layout)
    instead = (
        f"For other errors in place of those read, give {_offer(layout, errors, layout.spread)}"
    )
    budget = ", or list them for `ellcomb.combine_budget`" * (len(layout.position) == 1)
    return {
        f"If the errors are correlated so, give {_offer(layout, correlations)}": correlations,
        f"{instead}. To count both, add them in quadrature first{budget}": errors,
        f"If the errors are of that position, give {_offer(layout, other)}": other,
        "Any part of a coordinate must first be added to its column": [
            n for n in parts if n not in errors
        ],
    }


def note_unused(sheet: Sheet, layout: Layout, used: list[str]) -> None:
    """Name in one note every unused column that could matter, with the way to use it."""
    if sheet.dialect or layout.dialect is RESULTS:
        return
    spare = _spare(layout, used)
    # A dialect's maker has said which columns matter. Beside a covariance, an ellipse repeats it.
    known = any(column.name in layout.known for column in layout.errors.values())
    correlated = any(role.endswith("_xy") for role in layout.columns)
    open_columns = [name for name in spare if not (known or (correlated and role_of(name)))]
    said = _ways_to_use(sheet, layout, open_columns)
    of_all_rows, rows = any(said.values()), np.zeros(len(sheet.table), bool)
    for pattern, consequence in _CONSEQUENCES.items():
        names = [] if "turned" in consequence and correlated else spare
        filled = {name: _filled(sheet, name) for name in names if re.fullmatch(pattern, key(name))}
        said[consequence] = [name for name in filled if filled[name].any()]
        rows = np.any([rows, *filled.values()], axis=0)
    text = _in_one_line(said)
    if of_all_rows:
        sheet.note("column_unused", text)
    else:  # A group whose rows leave these columns empty need not hear of them.
        sheet.remark("column_unused", text, rows)


def _in_one_line(said: dict[str, Collection[str]]) -> str:
    return " ".join(
        f"{quoted_names(names)} {'are' if len(names) > 1 else 'is'} unused. {sentence}."
        for sentence, names in said.items()
        if names
    )
