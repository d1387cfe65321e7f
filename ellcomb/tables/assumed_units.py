"""Ask about the errors' unit where it had to be assumed, and the fixes' scatter refutes it."""

import numpy as np

from ..base.linalg import Array
from ..reading.columns import ERRORS, quoted_names
from ..reading.records import FileAccount, Records, Rows
from ..reading.units import METRES, unit_key

_ROWS_JUDGED = 51
_METRES_IN_A_DEGREE = 111_000
_LEAST_RATIO = 50  # Less scatter than so many errors only shows that they are understated.
_LEEWAY = 5  # Shared errors may keep rows so many times closer than a unit would explain.
_MOST_EXCESS = 10  # More than this beyond what a unit explains shows different places instead.


def _separations(records: Records, first: Rows, second: Rows) -> Array:
    """How many of their mean sigmas lie between pairs of rows, across the ground."""
    start = records.position[first, :2]
    offset = records.position[second, :2] - start
    if records.frame == "geographic":
        east = ((offset[:, 1] + 180) % 360 - 180) * np.cos(np.radians(start[:, 0]))
        offset = _METRES_IN_A_DEGREE * np.column_stack([east, offset[:, 0]])
    variance = sum(np.einsum("nii->n", records.cov[rows, :2, :2]) for rows in (first, second))
    return np.sqrt(np.square(offset).sum(axis=1) * 2 * offset.shape[1] / variance)


def _typical_separation(records: Records, group_of_row: Rows, judged: Rows) -> tuple[float, float]:
    """The medians of the separation from the nearest row of the group, and of the group's size."""
    # The next row bounds the nearest. That settles most tables at once, however long they are.
    following = np.minimum(judged + 1, len(records) - 1)
    is_fellow = (following != judged) & (group_of_row[following] == group_of_row[judged])
    close = is_fellow & records.usable[following]
    close &= _separations(records, judged, following) < _LEAST_RATIO
    if close.mean() > 0.5:
        return 0, 1
    nearest = []
    for row in judged:
        fellows = np.flatnonzero((group_of_row == group_of_row[row]) & records.usable)
        if len(fellows := fellows[fellows != row]):
            nearest.append(
                [_separations(records, np.array([row]), fellows).min(), len(fellows) + 1]
            )
    apart, count = np.median(nearest, axis=0) if nearest else (0, 1)
    return apart, count


def _larger_units(records: Records, account: FileAccount, judged: Rows) -> dict[str, float]:
    """The usual units that the errors could be in, as multiples of the one that was taken."""
    own = METRES.get(unit_key(records.unit or ""), np.inf)
    sizes = {unit: METRES[unit] / own for unit in ("m", "km")}
    is_small = np.median(records.cov[judged, 0, 0]) < 0.1
    if records.frame == "geographic" and account.columns.keys() & {"sigma_x", "var_x"} and is_small:
        sizes = {"deg": _METRES_IN_A_DEGREE} | sizes
    return {unit: size for unit, size in sizes.items() if size > _LEAST_RATIO}


def _question(records: Records, account: FileAccount, group_of_row: Rows) -> str | None:
    errors = [column for role, column in account.columns.items() if role.startswith(ERRORS)]
    if not (errors and errors[0].unit_from == "assumption"):
        return None
    is_pooled = len(records.files) > 1
    own = (records.table["file"] == account.file).to_numpy() if is_pooled else True
    if not len(rows := np.flatnonzero(records.usable & own)):
        return None
    judged = rows[:: len(rows) // _ROWS_JUDGED + 1]
    units = _larger_units(records, account, judged)
    apart, count = _typical_separation(records, group_of_row, judged) if units else (0, 1)
    leeway = _LEEWAY * count**0.5  # The more rows there are, the closer the nearest is.
    fits = [
        unit
        for unit, size in units.items()
        if max(size / leeway, _LEAST_RATIO) < apart < size * _MOST_EXCESS
    ]
    if not fits:
        return None
    ways = ({account.file: unit} if is_pooled else unit for unit in (*fits, errors[0].unit))
    either = " or ".join(f"`error_unit={way!r}`" for way in ways)
    place = f"{account.file}: " if account.file else ""
    return (
        f"{place}No unit is stated for {quoted_names(column.name for column in errors)}. Taken in "
        f"{errors[0].unit}, the errors are {apart:,.0f} times less than the typical distance from "
        f"a row to its nearest neighbour, as if they were in {fits[0]}. Give {either}."
    )


def questions_on_units(records: Records, group_of_row: Rows) -> list[str]:
    """Small scatter refutes nothing, since shared errors cause it."""
    with np.errstate(invalid="ignore", divide="ignore"):  # A skipped row may have no error.
        return [*filter(None, (_question(records, each, group_of_row) for each in records.files))]
