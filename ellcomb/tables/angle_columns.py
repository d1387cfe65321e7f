"""Coordinates of a table that are angles: their unit, and whether they wrap."""

import numpy as np

from ..base.angles import full_turn, wrapped
from ..base.errors import InputError
from ..base.linalg import Array
from ..base.text import quoted
from ..fusion.angles import check_angles
from ..reading.columns import Column, with_unit
from ..reading.records import Records, Rows
from ..reading.units import DEGREES, unit_key
from ..reading.words import has_word

_DIRECTION = r"heading|bearing|azimuth|course|direction|dir|yaw|phase|angle|theta"


def _coordinates(records: Records) -> list[tuple[str, Column]]:
    """The role and the column of each axis of plain positions."""
    columns = records.files[0].columns if records.files else {}
    roles = [role for role in ("value", "x", "y", "height", "depth") if role in columns]
    return [(role, columns[role]) for role in roles]


def _in_unit(role: str, column: Column, unit: str) -> str:
    pair = f"{role}={with_unit(column.name, unit)}"
    return f"`columns={pair!r}`"


def _lie_across_the_wrap(values: Array, group_of_row: Rows, turn: float) -> bool:
    """Whether some group's values lie far apart as numbers, and close together as directions."""
    if not len(values) or not turn / 2 < np.ptp(values) <= 1.5 * turn:
        return False
    first = np.empty(group_of_row.max() + 1)
    first[group_of_row] = values
    offsets = values - first[group_of_row]
    return bool(((np.abs(offsets) > turn / 2) & (np.abs(wrapped(offsets, turn)) < turn / 4)).any())


def ask_if_angles_wrap(records: Records, group_of_row: Rows) -> None:
    """Without `angles`, 359° and 1° would have the mean 180°."""
    for axis, (role, column) in enumerate(
        _coordinates(records) if records.frame == "plain" else []
    ):
        is_angle = unit_key(column.unit or "") in DEGREES
        is_named_so = has_word(column.name, _DIRECTION) and not column.unit
        if not (is_angle or is_named_so) or column.name in records.files[0].ignored:
            continue
        values, groups = records.position[records.usable, axis], group_of_row[records.usable]
        for unit in [records.unit] if is_angle else ["rad", "deg"]:
            if _lie_across_the_wrap(values, groups, full_turn(unit)):
                header = "" if is_angle else f" and {_in_unit(role, column, str(unit))}"
                raise InputError(
                    f"{quoted(column.name)} has values on both sides of a full turn. If it is a "
                    f"direction, give `angles={axis}`{header}. If it does not wrap, give "
                    f"`ignore={column.name!r}`."
                )


def angle_range(records: Records, angles: tuple[int, ...]) -> tuple[float, float]:
    """The turn in which a result's angles lie. Degrees run from 0, unless some are negative."""
    if records.frame != "plain":
        raise InputError("`angles` is for plain coordinates, and these are places. Leave it out.")
    axes = check_angles(angles, records.position.shape[1])
    values, turn = records.position[records.usable][:, axes], full_turn(records.unit)
    for axis, (role, column) in enumerate(_coordinates(records)):
        if axis not in axes or unit_key(column.unit or "") in DEGREES:
            continue
        if column.unit and column.unit_from != "assumption":
            raise InputError(
                f"`angles` names {quoted(column.name)}, which is in {quoted(column.unit)}. "
                "Give the number of an axis that is an angle, counting from 0."
            )
        if (np.abs(values[:, axes.index(axis)]) > turn + 1).any():
            raise InputError(
                f"{quoted(column.name)} states no unit, and runs far past 2π. Give "
                f"{_in_unit(role, column, 'deg')} or {_in_unit(role, column, 'rad')}."
            )
    return (-turn / 2, turn / 2) if turn == 2 * np.pi or (values < 0).any() else (0, turn)
