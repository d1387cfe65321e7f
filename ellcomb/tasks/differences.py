"""Did it move? The offset between two results, and whether their errors can explain it."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, overload

import numpy as np
import pandas as pd

from ..base.checks import common_shape, one_confidence
from ..base.errors import InputError
from ..base.linalg import Array
from ..base.notes import Note, Notes
from ..base.questions import asking
from ..base.text import axis_names, first_few, printable, quoted
from ..beyond.calibration import required_scale
from ..fusion.result import Fix
from ..fusion.risk import FIGURE_OF_RISK, REMEDY_FOR_RISK
from ..geo.datums import name_of, shift_error
from ..geo.earth_centred import turned
from ..geo.frames import Place, Reference
from ..geo.geodesy import ON_A_MAP, between, map_axes
from ..output import display
from ..output.fields import Cells, Result, Values, from_columns, reference_in, rounded
from ..output.messages import note_lines
from ..output.tables import key_as_text
from ..paper.model import Ellipse, cov_to_ellipse
from ..reading.layout import ELLIPSE
from ..reading.units import METRES, ratio
from ..tables.places import place_of

_FRAMES = {"geographic": "on the Earth", "sky": "on the sky", "plain": "in plain coordinates"}
_UNITS = {"geographic": "m", "sky": "arcsec"}
_PLAIN_NAMES = dict(zip(ON_A_MAP, "xyz", strict=True))
_MOST_NAMED = 5


@dataclass(frozen=True, eq=False, repr=False)
class Difference:
    """What `difference` gives for two results.

    Attributes
    ----------
    offset : (k,)
        From the first to the second. On the Earth it is in metres, east and north at the first.
    cov : (k, k)
        Its covariance: the sum of theirs.
    confidence
        The level of `significant` and `ellipse`.
    axes, unit
        The names of the offset's axes, and its unit if that is known.
    notes
        Any doubts.

    Examples
    --------
    >>> moved = ec.difference(ec.combine([10], [9]), ec.combine([22], [16]))
    >>> moved.offset.tolist(), moved.cov.tolist(), moved.significant
    ([12.0], [[25.0]], True)
    """

    offset: Array
    cov: Array
    confidence: float
    axes: tuple[str, ...]
    unit: str | None = None
    notes: tuple[Note, ...] = ()

    @property
    def distance(self) -> float | Array:
        """The offset's length."""
        return np.linalg.norm(self.offset, axis=-1)[()]

    @property
    def significant(self) -> bool | Array:
        """Whether the offset's ellipse leaves zero outside."""
        moved = required_scale(self.offset, self.cov, self.confidence) > 1
        return moved if moved.ndim else bool(moved)

    def ellipse(self, confidence: float | str | None = None) -> Ellipse:
        """The ellipse about the offset, for k = 2. A shift inside one like it cannot be told.

        Parameters
        ----------
        confidence : float
            The share of errors that each ellipse holds.

        Returns
        -------
        Ellipse
            Its centre, semi-axes and azimuth.

        Examples
        --------
        >>> before, after = ec.combine([[0, 0]], [np.eye(2)]), ec.combine([[3, 4]], [np.eye(2)])
        >>> print(ec.difference(before, after).ellipse().semi_major.round(2))
        3.46
        """
        shape = cov_to_ellipse(self.cov, confidence=confidence or self.confidence)
        return Ellipse(**vars(shape) | {"center": self.offset})

    def _columns(self) -> Values:
        offset, cov = np.atleast_2d(self.offset), self.cov.reshape(-1, *self.cov.shape[-2:])
        axes = list(enumerate(self.axes))
        table = {name: offset[..., i].ravel() for i, name in axes}
        table["distance"] = np.ravel(self.distance)
        table |= {f"sigma_{name}": np.sqrt(cov[:, i, i]) for i, name in axes}
        if len(axes) == 2:
            shape = vars(self.ellipse())
            table |= {name: np.ravel(shape[name]) for name in ELLIPSE}
        return table | {"confidence": self.confidence, "significant": np.ravel(self.significant)}

    def _table(self) -> tuple[display.Table, list[str]]:
        rows = _as_rows(pd.DataFrame(self._columns()).head(10))
        return summary(rows), [caption(self.confidence, self.unit), *note_lines(self.notes)]

    def __repr__(self) -> str:
        table, lines = self._table()
        return "\n".join([display.as_text(table), *lines])

    def _repr_html_(self) -> str:
        return display.as_html(*self._table())


@overload
def difference(a: Fix, b: Fix, confidence: float | str | None = None) -> Difference: ...
@overload
def difference(
    a: pd.DataFrame, b: pd.DataFrame, confidence: float | str | None = None
) -> pd.DataFrame: ...
def difference(
    a: Fix | pd.DataFrame, b: Fix | pd.DataFrame, confidence: float | str | None = None
) -> Difference | pd.DataFrame:
    """The offset from one result to another, its ellipse, and whether it is significant.

    Errors that the two share cancel in the offset, so the sum of their covariances is cautious
    unless their errors are opposed. It is only as honest as the results' own ellipses.

    Parameters
    ----------
    a, b : Fix or DataFrame
        Two of `Fix`, or two tables from `combine_groups`. They must agree in their frame, their
        unit and their axes, though marginals may have those in any order.
    confidence
        The level of the test, and of the ellipse: 95%, or the calibration's own, unless told.

    Returns
    -------
    Difference or DataFrame
        For tables, a row for each group that both have, and any notes in `attrs["notes"]`.

    Examples
    --------
    >>> day = ec.example()
    >>> moved = ec.difference(day[:50].combine(), day[1440:1490].combine())
    >>> round(float(moved.distance), 1), moved.significant
    (2.0, False)
    """
    confidence = (
        _level_of(a, b) if confidence is None else one_confidence("`confidence`", confidence)
    )
    if isinstance(a, pd.DataFrame) and isinstance(b, pd.DataFrame):
        (a, b), on_depths = with_common_axes([a, b])
        return table_of(*between_tables(a, b, confidence, on_depths))
    if not (isinstance(a, Fix) and isinstance(b, Fix)):
        raise InputError("Give difference two results: each a Fix, or each combine_groups' table.")
    return _between(_side_of_fix(a), _side_of_fix(b), confidence)


def _calibrated(result: object) -> Array | float:
    level = getattr(result, "calibrated", None)
    return level.dropna().to_numpy() if isinstance(level, pd.Series) else level or 0


def _level_of(*results: object) -> float:
    """The level that both results were calibrated at, or else 95%."""
    levels = {float(x) for each in results for x in np.ravel(_calibrated(each))}
    return (levels.pop() if len(levels) == 1 else 0) or 0.95


class _Side(NamedTuple):
    """One of the two results, whether it came as a `Fix` or as a table."""

    place: Place
    cov: Array
    unit: str | None
    axes: tuple[str, ...]  # This is empty where the axes have no names.
    is_doubtful: bool  # Its inputs scatter too much, and it was not widened for that.
    notes: str
    reference: Reference


def _side_of_fix(fix: Fix) -> _Side:
    doubtful = np.logical_not(fix.consistent) & np.equal(fix.scale, 1)
    notes = " ".join(fix.notes)
    return _Side(
        place_of(fix), fix.cov, fix.unit, fix.axes, bool(doubtful.any()), notes, fix.reference
    )


def _side_of_table(table: pd.DataFrame) -> _Side:
    place, cov = from_columns(table)
    units = set(table["unit"].dropna()) if "unit" in table else set()
    if len(units) > 1:
        raise InputError(f"A table has results in {' and '.join(sorted(units))}. Give one unit.")
    unit = _UNITS.get(place.frame) or next(iter(units), None)
    axes = (*ON_A_MAP[:2], "depth") if "depth" in table else ON_A_MAP
    names = () if place.frame == "plain" else axes[: cov.shape[-1]]
    doubtful = ~table["consistent"] & (table["scale"] == 1)
    notes = " ".join(table["notes"].dropna().unique()) if "notes" in table else ""
    return _Side(place, cov, unit, names, bool(doubtful.any()), notes, reference_in(table))


def _check_alike(a: _Side, b: _Side) -> list[int]:
    """Refuse results of different frames, units or axes. Returns where b has each of a's axes."""
    k = a.cov.shape[-1]
    if a.place.frame != b.place.frame or k != b.cov.shape[-1]:
        kinds = [f"k = {side.cov.shape[-1]} {_FRAMES[side.place.frame]}" for side in (a, b)]
        raise InputError(
            f"One result has {kinds[0]}, and the other {kinds[1]}. Give two of one kind; "
            "Fixes.locate puts a result on the Earth."
        )
    if a.unit and b.unit and ratio(a.unit, b.unit, METRES) != 1:
        raise InputError(f"One result is in {a.unit}, and the other in {b.unit}. Give one unit.")
    common_shape(a=a.cov.shape, b=b.cov.shape)
    first, second = ([_PLAIN_NAMES.get(name, name) for name in side.axes] for side in (a, b))
    # A long state's axes are only numbered, so its x2 may well be another result's y.
    if not (first and second) or first[0][-1].isdigit() != second[0][-1].isdigit():
        return list(range(k))
    if set(first) != set(second):
        raise InputError(
            f"One result has the axes {', '.join(a.axes)}, and the other {', '.join(b.axes)}. "
            "Give two along the same axes."
        )
    return [second.index(name) for name in first]


def _check_references(a: _Side, b: _Side) -> None:
    """Refuse an offset that would be mostly that between two surfaces, or two epochs."""
    (*_, first, then), (*_, second, now) = a.reference, b.reference
    with asking([]) as questions:
        if first and second and first != second and {*a.axes} - {"east", "north"}:
            questions.append(
                f"One result's height is above {first}, and the other's above {second}, which may "
                "be tens of metres apart. Convert them to one, or give `dims=2`. If they are on "
                "one after all, name it with `crs`, such as `crs='EPSG:4979'` for the ellipsoid "
                "of WGS 84."
            )
        if then and now and then != now:
            questions.append(
                f"One result is at the epoch {then:g}, and the other at {now:g}. Bring the "
                "positions to one epoch. To measure the motion in between, name the column of "
                "epochs with `ignore`."
            )


def _across_datums(a: _Side, b: _Side) -> tuple[Array, tuple[Note, ...]]:
    """What to add to the results' level variances. On one datum, its shift's error cancels."""
    included = np.square(a.reference.datum_error) + np.square(b.reference.datum_error)
    if a.reference.datum == b.reference.datum:
        return -included, ()
    due = sum(shift_error(side.reference.datum, side.place.position) ** 2 for side in (a, b))
    first, second = (name_of(side.reference.datum) for side in (a, b))
    sentence = (
        f"One result is from {first}, and the other from {second}. The offset's error includes "
        "that of the shift between them."
    )
    return np.maximum(due - included, 0), (Note("datum_shift", sentence),)


def _between(a: _Side, b: _Side, confidence: float, notes: tuple[Note, ...] = ()) -> Difference:
    order = _check_alike(a, b)
    _check_references(a, b)
    if a.place.frame == "plain":
        angles = tuple(order.index(axis) for axis in b.place.angles)
        offset, turn = between(a.place, Place(b.place.position[..., order], "plain", angles))
    else:  # A marginal has a whole place, and only some of its axes.
        (offset, turn), own = between(a.place, b.place), map_axes(a.axes)
        offset, turn = offset[..., own], turn[..., own, :][..., own]
    cov = a.cov + turned(b.cov[..., order, :][..., order], turn)
    if a.reference.datum or b.reference.datum:
        variance, said = _across_datums(a, b)
        level = np.diag([name in ("east", "north") for name in a.axes])
        cov, notes = cov + np.expand_dims(variance, (-2, -1)) * level, said + notes
    names = a.axes or tuple(axis_names(len(order)))
    return Difference(offset, cov, confidence, names, a.unit or b.unit, _doubts(a, b) + notes)


def _doubts(a: _Side, b: _Side) -> tuple[Note, ...]:
    """The results' own notes that their ellipses may be too small, as they bear on the offset."""
    so = "so an offset may seem significant that is not."
    notes = []
    if a.is_doubtful or b.is_doubtful:
        sentence = f"The inputs of a result scatter more than their ellipses allow, {so}"
        notes.append(Note("inconsistent", sentence))
    if percents := re.findall(FIGURE_OF_RISK.format(r"(\d+)"), a.notes + b.notes):
        held = FIGURE_OF_RISK.format(min(map(int, percents)))
        notes.append(
            Note(
                "at_risk",
                f"If its inputs share all of their error, a result's 95% ellipse {held}, {so} "
                f"{REMEDY_FOR_RISK}",
            )
        )
    return tuple(notes)


def with_common_axes(tables: Sequence[pd.DataFrame]) -> tuple[list[pd.DataFrame], Notes]:
    """The tables without their depths, and a note on that, if some result has no depth."""
    if not any("depth" in t and (t["depth"].isna() & t["lat"].notna()).any() for t in tables):
        return [*tables], ()
    sentence = "Some results have no measured depth, so only the epicentres were compared."
    level = [table.drop(columns=["depth", "var_z"], errors="ignore") for table in tables]
    return level, (Note("no_depth", sentence),)


def _name(key: Hashable) -> str:
    """Two tables' groups are paired by this text, so 1 and 1.0 are one group."""
    return key_as_text(key) if isinstance(key, float) else str(key)


def between_tables(
    a: pd.DataFrame, b: pd.DataFrame, confidence: float, notes: Notes = ()
) -> tuple[pd.DataFrame, Difference]:
    """The keys of the groups that both tables have a result for, and their differences.

    The keys' index is each group's row in the first table.
    """
    grouped = [table for table in (a, b) if "group" in table]
    every_name = dict.fromkeys(_name(key) for table in grouped for key in table["group"])
    a = a.reset_index(drop=True)
    a, b = (table[table["error"].isna()] if "error" in table else table for table in (a, b))
    names = [pd.Index([*map(_name, t["group"])] if grouped[1:] else [""] * len(t)) for t in (a, b)]
    if not (names[0].is_unique and names[1].is_unique):
        raise InputError(
            "A table has several results with no group to tell them apart. Group both alike, and "
            "by one method."
        )
    if (both := names[0].intersection(names[1], sort=False)).empty:
        raise InputError(
            "The two have no group in common. Group both by the same names with `by`, and not by "
            "windows of different times."
        )
    a, b = a.iloc[names[0].get_indexer(both)], b.iloc[names[1].get_indexer(both)]
    keys = (a if "group" in a else b).filter(["group"]).set_axis(a.index)
    paired = [*map(_name, keys["group"])] if grouped else []
    notes += _on_pairing([*every_name], paired, len(grouped))
    return keys, _between(_side_of_table(a), _side_of_table(b), confidence, notes)


def _on_pairing(names: list[str], paired: list[str], grouped_tables: int) -> tuple[Note, ...]:
    notes, compared = [], set(paired)
    if grouped_tables == 1:
        sentence = f"Only one side has groups. Its group {quoted(paired[0])} is the one compared."
        notes.append(Note("lone_group", sentence))
    if alone := [name for name in names if name not in compared]:
        named = first_few([*map(quoted, alone[:_MOST_NAMED])], len(alone))
        sentence = f"{len(alone)} group(s) without both results are left out: {named}."
        notes.append(Note("unmatched_groups", sentence))
    return tuple(notes)


def table_of(keys: pd.DataFrame, found: Difference) -> pd.DataFrame:
    table = keys.reset_index(drop=True).assign(**found._columns())
    table.attrs["notes"] = list(found.notes)
    return table


def _as_rows(table: pd.DataFrame) -> list[Result]:
    return [{str(name): cell for name, cell in row.items()} for row in table.to_dict("records")]


def as_objects(keys: pd.DataFrame, found: Difference) -> list[Result]:
    """For JSON: the table's rows, with the whole offset and covariance, and the notes."""
    rows = _as_rows(table_of(keys.map(_name), found))
    notes = {"notes": found.notes, "note_codes": [note.code for note in found.notes]}
    each = zip(rows, found.offset.tolist(), found.cov.tolist(), strict=True)
    return [row | {"offset": offset, "cov": cov} | notes for row, offset, cov in each]


def summary(rows: list[Result]) -> display.Table:
    """The rows of a table of differences, rounded to their uncertainty."""
    axes = [name.removeprefix("sigma_") for name in rows[0] if name.startswith("sigma_")]
    sizes = ["semi_major", "semi_minor"] if len(axes) == 2 else [f"sigma_{axis}" for axis in axes]
    table = []
    for row in rows:
        least = min(row[f"sigma_{axis}"] for axis in axes)
        cells: Cells = {
            name: printable(str(row[name])) for name in ("group", "file") if name in row
        }
        cells["significant"] = "yes" if row["significant"] else "no"
        table.append(cells | {n: rounded(row[n], least) for n in (*axes, "distance", *sizes)})
    return display.table_of(table)


def caption(confidence: float, unit: str | None, several: bool = False) -> str:
    unit, level = f", in {printable(unit)}" if unit else "", f"{100 * confidence:g}%"
    if not several:
        return f"From the first to the second{unit}, tested at {level}."
    return f"From the first epoch to each{unit}. 'moved' is one test of them all, at {level}."
