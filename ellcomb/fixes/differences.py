"""Did it move? The offset between two results, and whether their errors can explain it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..beyond.calibration import required_scale
from ..core.checks import common_shape, one_confidence
from ..core.errors import InputError
from ..core.linalg import Array
from ..core.notes import Note
from ..core.text import printable, quoted
from ..fusion.result import Fix
from ..output import display
from ..output.fields import Place, Result, axis_names, from_columns, rounded
from ..paper.model import Ellipse, cov_to_ellipse
from ..reading.earth_centred import turned
from .geography import between, place_of

_FRAMES = {"earth": "on the Earth", "sky": "on the sky", "flat": "in plain coordinates"}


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
    def distance(self) -> Any:
        """The offset's length."""
        return np.linalg.norm(self.offset, axis=-1)[()]

    @property
    def significant(self) -> Any:
        """Whether the offset's ellipse leaves zero outside."""
        moved = required_scale(self.offset, self.cov, self.confidence) > 1
        return moved if moved.ndim else bool(moved)

    def ellipse(self, confidence: float | None = None) -> Ellipse:
        """The ellipse about the offset, for k = 2. A shift inside one like it cannot be told."""
        shape = cov_to_ellipse(self.cov, confidence=confidence or self.confidence)
        return Ellipse(**vars(shape) | {"center": self.offset})

    def _columns(self) -> dict[str, Any]:
        offset, cov = np.atleast_2d(self.offset), self.cov.reshape(-1, *self.cov.shape[-2:])
        axes = list(enumerate(self.axes))
        table = {name: offset[..., i].ravel() for i, name in axes} | {
            "distance": np.ravel(self.distance)
        }
        table |= {f"sigma_{name}": np.sqrt(cov[:, i, i]) for i, name in axes}
        if len(axes) == 2:
            shape = vars(self.ellipse())
            table |= {
                name: np.ravel(shape[name]) for name in ("semi_major", "semi_minor", "azimuth")
            }
        return table | {"confidence": self.confidence, "significant": np.ravel(self.significant)}

    def _table(self) -> tuple[display.Table, list[str]]:
        rows = pd.DataFrame(self._columns()).head(10).to_dict("records")
        return summary(rows), [
            caption(self.confidence, self.unit),
            *(f"note: {n}" for n in self.notes),
        ]

    def __repr__(self) -> str:
        table, lines = self._table()
        return "\n".join([display.as_text(table), *lines])

    def _repr_html_(self) -> str:
        return display.as_html(*self._table())


def difference(a: Any, b: Any, confidence: float = 0.95) -> Any:
    """The offset from one result to another, its ellipse, and whether it is significant.

    Errors that the two share cancel in the offset, so the sum of their covariances is cautious
    unless their errors are opposed. It is only as honest as the results' own ellipses.

    Parameters
    ----------
    a, b
        Two of `Fix`, or two tables from `combine_groups`.
    confidence
        The level of the test, and of the ellipse.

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
    confidence = one_confidence("`confidence`", confidence)
    if isinstance(a, pd.DataFrame) and isinstance(b, pd.DataFrame):
        return table_of(*between_tables(a, b, confidence))
    if not (isinstance(a, Fix) and isinstance(b, Fix)):
        raise InputError("Give difference two results: each a Fix, or each combine_groups' table.")
    check_units(a, b)
    notes = _on_scatter(
        not (np.all(a.consistent) and np.all(b.consistent)) and np.all(a.scale * b.scale == 1)
    )
    return _between(
        place_of(a), a.cov, place_of(b), b.cov, confidence, a.unit or b.unit, notes, a.axes
    )


def check_units(a: Fix, b: Fix) -> None:
    if a.unit and b.unit and a.unit != b.unit:
        raise InputError(f"One result is in {a.unit}, and the other in {b.unit}. Give one unit.")


def _on_scatter(doubtful: Any) -> tuple[Note, ...]:
    sentence = (
        "The inputs of a result scatter more than their ellipses allow, so an offset may seem "
        "significant that is not."
    )
    return (Note("inconsistent", sentence),) * bool(doubtful)


def _between(
    a: Place,
    cov_a: Array,
    b: Place,
    cov_b: Array,
    confidence: float,
    unit: str | None,
    notes: tuple[Note, ...],
    axes: tuple[str, ...] = (),
) -> Difference:
    k = cov_a.shape[-1]
    if a.frame != b.frame or k != cov_b.shape[-1]:
        raise InputError(
            f"One result has k = {k} {_FRAMES[a.frame]}, and the other k = {cov_b.shape[-1]} "
            f"{_FRAMES[b.frame]}. Give two of one kind; Fixes.locate puts a result on the Earth."
        )
    common_shape(a=cov_a.shape, b=cov_b.shape)
    offset, turn = between(a, b)
    names = axes or tuple(axis_names(k) if a.frame == "flat" else ("east", "north", "height")[:k])
    return Difference(offset, cov_a + turned(cov_b, turn), confidence, names, unit, notes)


def between_tables(
    a: pd.DataFrame, b: pd.DataFrame, confidence: float
) -> tuple[pd.DataFrame, Difference]:
    """The keys of the groups that both tables have a result for, and their differences."""
    keys, groups = ["group"] * ("group" in a and "group" in b), max(len(a), len(b))
    a, b = (table[table["error"].isna()] if "error" in table else table for table in (a, b))
    names = [pd.Index(t["group"].astype(str) if keys else [""] * len(t)) for t in (a, b)]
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
    notes = _on_scatter(any((~t["consistent"] & (t["scale"] == 1)).any() for t in (a, b)))
    if len(both) < max(groups, len(alone := names[0].union(names[1]))):
        named = ", ".join(map(quoted, alone.difference(both)[:5])) or "those that failed"
        notes += (Note("unmatched_groups", f"Groups without both results are left out: {named}."),)
    found = _between(*from_columns(a), *from_columns(b), confidence, None, notes)
    return a[keys].reset_index(drop=True), found


def table_of(keys: pd.DataFrame, found: Difference) -> pd.DataFrame:
    table = keys.assign(**found._columns())
    table.attrs["notes"] = list(found.notes)
    return table


def as_objects(keys: pd.DataFrame, found: Difference) -> list[Result]:
    """For JSON: the table's rows, with the whole offset and covariance, and the notes."""
    rows = table_of(keys.astype(str), found).to_dict("records")
    said = {"notes": found.notes, "note_codes": [note.code for note in found.notes]}
    return [
        {str(name): cell for name, cell in row.items()} | {"offset": offset, "cov": cov} | said
        for row, offset, cov in zip(rows, found.offset.tolist(), found.cov.tolist(), strict=True)
    ]


def summary(rows: list[Any]) -> display.Table:
    """The rows of a table of differences, rounded to their uncertainty."""
    axes = [name.removeprefix("sigma_") for name in rows[0] if name.startswith("sigma_")]
    sizes = ["semi_major", "semi_minor"] if len(axes) == 2 else [f"sigma_{axis}" for axis in axes]
    table = [["group"] * ("group" in rows[0]) + ["significant", *axes, "distance", *sizes]]
    for row in rows:
        least = min(row[f"sigma_{axis}"] for axis in axes)
        cells = [printable(str(row["group"]))] if "group" in row else []
        numbers = (rounded(row[name], least) for name in (*axes, "distance", *sizes))
        table.append([*cells, "yes" if row["significant"] else "no", *numbers])
    return table


def caption(confidence: float, unit: str | None) -> str:
    unit = f", in {printable(unit)}" if unit else ""
    return f"From the first to the second{unit}, tested at {100 * confidence:g}%."
