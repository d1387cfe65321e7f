"""Which column holds what, told from the names in a header."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..core.errors import InputError
from ..core.notes import Note
from ..core.text import quoted
from .units import KNOWN_UNITS

Frame = Literal["geographic", "grid", "plain"]

_AXES = {"x": "x east e easting lon long longitude", "y": "y north n northing lat latitude"}
_AXES["z"] = "z up u height alt v"
_PAIRS = {"xy": "xy yx en ne eastnorth northeast", "xz": "xz zx eu ue", "yz": "yz zy nu un"}


def _spellings(measures: str, axes: str) -> str:
    return " ".join(f"{m}{a} {a}{m}" for m in measures.split() for a in axes.split())


# Each role's names as `key` writes them. Where a table has several, the earliest wins.
_NAMES = {
    "lat": "lat latitude locationlat decimallatitude",
    "lon": "lon longitude long lng locationlong decimallongitude",
    "east": "east easting e",
    "north": "north northing n",
    "x": "x",
    "y": "y",
    "value": "value measurement",
    "height": "ellht ellipsoidalheight ellipsoidheight heightaboveellipsoid hae height z up "
    "altitude alt elevation elev",
    "semi_major": "semimajor semimajoraxis smaj errorsemimajoraxis argossemimajor",
    "semi_minor": "semiminor semiminoraxis smin errorsemiminoraxis argossemiminor",
    "azimuth": "errorellipseorientation argosorientation ellipseazimuth ellipseorientation "
    "azimuth orientation eor az strike bearing",
    "confidence": "confidence confidencelevel conf",
    **{f"sigma_{a}": f"{_spellings('sigma sd std stddev stdev', _AXES[a])} s{a}" for a in "xyz"},
    **{f"var_{a}": f"{_spellings('var variance', _AXES[a])} cov{a}{a}" for a in "xyz"},
    **{f"cov_{p}": _spellings("cov covar covariance var", _PAIRS[p]) for p in _PAIRS},
    **{f"rho_{p}": _spellings("rho corr correlation", _PAIRS[p]) for p in _PAIRS},
    **{f"sd_{p}": _spellings("sd", _PAIRS[p]) for p in _PAIRS},
    "sigma": "sigma sd std stddev stdev standarddeviation",
    "variance": "variance var",
    "hrms": "hrms drms",
    "radius": "radius errorradius horizontalaccuracy accuracy",
    "time": "time timestamp datetime timeutc utctime datetimeutc utc gpst epoch unixtime t",
    "date": "date dateutc utcdate",
    "quality": "quality argoslc lc solution q",
    "datum": "datum geodeticdatum",
}
_NAMES["sigma_z"] += " vrms"
_NAMES["rho_xy"] += " rho corr correlation"
_ROLE_AND_RANK = {
    name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())
}
TEXT_ROLES = ("time", "date", "quality", "datum")
_POSITIONS: dict[tuple[str, ...], Frame] = {
    ("lat", "lon"): "geographic",
    ("east", "north"): "grid",
    ("x", "y"): "plain",
    ("value",): "plain",
}
ELLIPSE = ("semi_major", "semi_minor", "azimuth")
_PER_AXIS = [("var_x", "var_y"), ("sigma_x", "sigma_y")]
_CIRCLES = [("sigma",), ("hrms",), ("variance",), ("radius",)]


class Column(NamedTuple):
    name: str
    unit: str | None


def key_and_unit(name: str) -> tuple[str, str | None]:
    """The name "Semi-major (km)" as ("semimajor", "km")."""
    stem, unit = re.sub(r" #\d+$", "", unicodedata.normalize("NFKC", name).strip()), None
    if bracketed := re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]]", stem):
        stem, unit = bracketed[1], bracketed[2].strip() or None
    elif (suffix := re.fullmatch(r"(.+)[ _/,.](\w+)", stem)) and suffix[2].lower() in KNOWN_UNITS:
        stem, unit = suffix[1], suffix[2]
    return re.sub(r"[\W_]", "", stem.casefold().replace("σ", "sigma")), unit


def key(name: str) -> str:
    return key_and_unit(name)[0]


def role_of(name: str) -> str | None:
    return _ROLE_AND_RANK.get(key(name), (None,))[0]


def _listed(names: Iterable[str]) -> str:
    shown = [quoted(name) for name in names]
    return ", ".join(shown[:30]) + ", ..." * (len(shown) > 30)


def find_column(names: Iterable[str], wanted: str, option: str) -> str:
    """The column that a user means, whatever its letter case."""
    names = list(names)
    if wanted in names:
        return wanted
    matches = [name for name in names if key(name) == key(wanted)]
    if len(matches) != 1:
        fit = "several columns" if matches else "no column"
        choices = _listed(matches or names)
        raise InputError(f"{option} names {quoted(wanted)}, which fits {fit}. Try {choices}.")
    return matches[0]


def user_roles(columns: Mapping[str, str] | str | None) -> dict[str, str]:
    """The option `columns`, from a mapping or from text such as "lat=Breite,lon=Länge"."""
    if isinstance(columns, str):
        # A comma starts a new pair only before a role, so that names may hold commas.
        pairs = [part.partition("=")[::2] for part in re.split(r",(?=[^,=]*=)", columns) if part]
    else:
        pairs = list((columns or {}).items())
    roles = {}
    for given, name in pairs:
        role = role_of(given)
        if role is None or str(name).strip() == "":
            raise InputError(
                f"`columns` has {quoted(given)}. Write ROLE=NAME, such as lat=Breite,lon=Länge, "
                f"with roles from: {', '.join(_NAMES)}."
            )
        roles[role] = str(name).strip()
    return roles


@dataclass
class Layout:
    """The columns that will be read, by role."""

    columns: dict[str, Column]
    frame: Frame
    position: tuple[str, ...]
    spread: tuple[str, ...]  # the roles of the horizontal uncertainty
    notes: list[Note]

    @property
    def numeric(self) -> dict[str, str]:
        return {role: c.name for role, c in self.columns.items() if role not in TEXT_ROLES}


def _candidates(names: Iterable[str]) -> dict[str, list[Column]]:
    found: dict[str, list[Column]] = {}
    known = [name for name in names if role_of(name)]
    for name in sorted(known, key=lambda name: _ROLE_AND_RANK[key(name)]):
        role, _ = _ROLE_AND_RANK[key(name)]
        found.setdefault(role, []).append(Column(name, key_and_unit(name)[1]))
    return found


def _missing(what: str, names: list[str]) -> InputError:
    whole = [name for name in names if re.fullmatch(r"m(aj|in)or(axis)?", key(name))]
    if what == "uncertainty" and len(whole) == 2:
        major, minor = sorted(whole, key=key)
        return InputError(
            f"{_listed(whole)} could be full axes or semi-axes. For semi-axes, give "
            f"`columns={f'semi_major={major},semi_minor={minor}'!r}`. Halve full axes first."
        )
    expected = {
        "position": "lat, lon; or east, north; or x, y; or value",
        "uncertainty": "semi_major, semi_minor, azimuth; or sigma_x, sigma_y; or var_x, var_y; "
        "or sigma, hrms or variance",
    }
    return InputError(
        f"It has no {what} columns ({expected[what]}) among {_listed(names)}. Name them, as in "
        "`columns='lat=Breite,lon=Länge'` or `columns='value=speed,sigma=error'`."
    )


def find_layout(
    names: list[str], given: dict[str, str], dims: int | None, fixed: dict[str, str] | None = None
) -> Layout:
    """Choose the columns. `given` are the user's roles, and `fixed` those of a format."""
    chosen = {}
    for role, wanted in given.items():
        name = find_column(names, wanted, "`columns`")
        chosen[role] = Column(name, key_and_unit(wanted)[1] or key_and_unit(name)[1])
    taken = [column.name for column in chosen.values()]
    found = _candidates(name for name in names if name not in taken)
    if fixed:
        found = {role: [Column(name, key_and_unit(name)[1])] for role, name in fixed.items()}
    found |= {role: [column] for role, column in chosen.items()}
    notes: list[Note] = []

    def note(code: str, sentence: str) -> None:
        notes.append(Note(f"column_{code}", sentence))

    def first_whole(what: str, layouts: list[tuple[str, ...]], quiet: bool) -> tuple[str, ...]:
        asked = [roles for roles in layouts if given.keys() & roles]
        whole = [roles for roles in asked or layouts if found.keys() >= set(roles)]
        if not whole:
            raise _missing(what, names)
        rivals = [r for r in layouts if r not in (whole[0], ("radius",)) and found.keys() & r[:2]]
        if rivals and not (asked or quiet):
            used = _listed(found[role][0].name for role in whole[0])
            note("chosen", f"The {what} was read from {used}. `columns` chooses others.")
        return whole[0]

    wholes = sum(found.keys() >= set(roles) for roles in _POSITIONS if len(roles) == 2)
    position = first_whole("position", list(_POSITIONS), quiet=wholes < 2)
    frame, k = _POSITIONS[position], len(position)
    correlated = any(f"{form}_xy" in found for form in ("cov", "rho", "sd"))
    spreads = [*_PER_AXIS, ELLIPSE] if correlated else [ELLIPSE, *_PER_AXIS]
    spreads = [("sigma",), ("variance",)] if k == 1 else spreads + _CIRCLES
    spread = first_whole("uncertainty", spreads, quiet=correlated or bool(fixed))

    vertical = [role for role in ("var_z", "sigma_z") if role in found][:1]
    if k == 2 and "height" in found and vertical and (dims or 2 + (frame == "plain")) == 3:
        position, k = (*position, "height"), 3
    elif dims not in (None, k):
        needs = "a height or z column, and sigma_z, vrms or var_z" if k == 2 else "two coordinates"
        raise InputError(f"`dims={dims}` needs {needs}. Leave `dims` out, or give `columns`.")
    elif (k, frame, dims) == (2, "plain", None) and "height" in found:
        note("unused", f"{quoted(found['height'][0].name)} has no sigma_z, so it is unused.")

    roles = [*position, *spread, *TEXT_ROLES, *(vertical if k == 3 else [])]
    roles += ["confidence"] if spread[0] in ("semi_major", "radius") else []
    for pair in ["xy"] * (spread in _PER_AXIS) + ["xz", "yz"] * (k == 3):
        roles += [role for form in ("cov", "rho", "sd") if (role := f"{form}_{pair}") in found][:1]
    for role in [role for role in roles if role not in TEXT_ROLES]:
        rivals = [column.name for column in found.get(role, [])[:2]]
        if len(rivals) == 2 and key(rivals[0]) == key(rivals[1]):
            raise InputError(
                f"Columns {_listed(rivals)} could each be {role}. "
                f"Choose with `columns={f'{role}={rivals[0]}'!r}`."
            )
        if len(rivals) == 2 and key(rivals[1]) not in ("e", "n"):
            note("chosen", f"{role} was read from {quoted(rivals[0])}, not {quoted(rivals[1])}.")
    if "confidence" in found.keys() - roles and spread[0].startswith(("sigma", "hrms")):
        note("unused", "Sigmas are standard deviations, so the confidence column is unused.")
    for name in names if spread in _PER_AXIS and not correlated else []:
        if key(name) in _spellings("sigma", _PAIRS["xy"]).split():
            note("unused", f"{quoted(name)} is unused. Say with `columns` if it is cov_xy or rho.")
    columns = {role: found[role][0] for role in roles if role in found}
    return Layout(columns, frame, position, spread, notes)
