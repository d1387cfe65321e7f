"""Errors that are stated in per cents, or in other parts of their value."""

import re

import numpy as np

from ..base.linalg import Array
from ..base.text import quoted
from .columns import with_unit
from .layout import Layout
from .units import PARTS, unit_key

_COORDINATES = {"sigma": "value", "sigma_x": "x", "sigma_y": "y", "sigma_z": "height"}


def _may_be_absolute(scale: str, value_unit: str | None, values: Array, errors: Array) -> bool:
    """Whether the values could themselves be in per cents or the like, as concentrations are."""
    if value_unit:
        return bool(re.search("%|‰|pp[mb]", value_unit))
    if PARTS[scale] == PARTS["‰"]:  # Isotope ratios are given so.
        return True
    if (stated := (errors > 0) & ~np.isnan(values)).sum() < 2:
        return False
    gap, error = np.median(np.diff(np.sort(values[stated]))), np.median(errors[stated])
    return bool(50 * error * PARTS[scale] * np.median(np.abs(values[stated])) < gap < 10 * error)


def _advice(layout: Layout, role: str, scale: str) -> str:
    return layout.advice(**{role: with_unit(layout.columns[role].name, f"relative {scale}")})


def make_absolute(layout: Layout, numbers: dict[str, Array]) -> None:
    """Bring each relative error to the unit of its coordinate."""
    for role, error in layout.errors.items():
        if (axis := _COORDINATES.get(role, "")) not in layout.position:
            continue
        value = layout.columns[axis]
        scale, is_relative = re.subn(
            r",?(rel(ative)?|fractional),?", "", unit_key(error.unit or "")
        )
        if not (is_relative or (scale in PARTS and scale != unit_key(value.unit or ""))):
            continue
        if scale not in PARTS:
            layout.ask(
                f"{quoted(error.name)} is relative, on no stated scale. "
                f"Give {_advice(layout, role, '%')} or {_advice(layout, role, 'fraction')}."
            )
        elif not is_relative and _may_be_absolute(scale, value.unit, numbers[axis], numbers[role]):
            absolute = layout.advice(
                **{role: with_unit(error.name, scale), axis: with_unit(value.name, scale)}
            )
            layout.ask(
                f"{quoted(error.name)} is in {scale}. If that is a part of the value, give "
                f"{_advice(layout, role, scale)}. If it is the value's own unit, give {absolute}."
            )
        numbers[role] = numbers[role] * PARTS.get(scale, 1) * np.abs(numbers[axis])
        layout.note(
            "relative_error", f"{quoted(error.name)} was read as {scale} of {quoted(value.name)}."
        )
        error.unit, error.unit_from = value.unit, value.unit_from
