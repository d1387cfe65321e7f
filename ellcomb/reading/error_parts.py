"""Errors in two parts. Each part is read by the same steps as a table's only error is."""

from dataclasses import replace

import numpy as np

from ..base.linalg import Array, Mask, is_definite
from ..base.text import quoted
from . import positions, skipping
from .columns import ONE_SIGMA, Column, length_power, quoted_names
from .conversion import to_degrees, to_one_unit
from .layout import ELLIPSE, Layout
from .numbers import read_numbers
from .on_a_crs import onto_the_earth
from .sheet import Sheet
from .uncertainty import covariances
from .units import DEGREES, METRES, ratio

_THINNEST = 1e-9  # A part may be a line. This share of its length stands for no width.


def read_both_sides(sheet: Sheet, layout: Layout) -> dict[str, Array]:
    """The numbers of each role. An error with two sides has their mean size."""
    decimal = layout.options.decimal
    numbers = read_numbers(sheet, layout.numeric, decimal, layout.ra_unit)
    for role, column in layout.columns.items():
        if column.lower_side:
            lower = read_numbers(sheet, {role: column.lower_side}, decimal)[role]
            # The lower side may carry its minus. An upper one that does is a placeholder.
            upper = numbers[role]
            numbers[role] = np.where(upper < 0, upper, (upper + np.abs(lower)) / 2)
            names = quoted_names([column.name, column.lower_side])
            layout.note("two_sides", f"{names} were taken as one error of their mean size.")
    return numbers


def placeholders(layout: Layout, numbers: dict[str, Array]) -> Mask:
    """The rows with a placeholder. Either part of an error may well be zero."""
    marks = [numbers[role] < 0 for role in layout.errors if layout.parts]
    if layout.parts and layout.spread == ELLIPSE:
        marks.append((numbers["semi_major"] == 0) != (numbers["semi_minor"] == 0))
    return np.any(marks, axis=0)


def _lengths(layout: Layout) -> list[Column]:
    roles = (role for role in layout.numeric if length_power(role) and role not in layout.position)
    return [layout.columns[role] for role in roles]


def _wants_a_level(layout: Layout) -> bool:
    return not any(column.level for column in layout.errors.values())


def share_out_options(layout: Layout) -> None:
    """Keep a unit or a level that the user gave from the parts that it cannot be meant for."""
    parts = [layout, *layout.parts.values()]
    bare = [not all(column.unit for column in _lengths(part)) for part in parts]
    unlevelled = [_wants_a_level(part) for part in parts]
    # An ellipse or a circle needs a level, and a sigma beside it is one sigma.
    shapes = [part.spread in (ELLIPSE, ("radius",)) and _wants_a_level(part) for part in parts]
    takers = shapes if any(shapes) else unlevelled
    for part, is_bare, takes_level in zip(parts, bare, takers, strict=True):
        if any(bare) and not is_bare:
            part.options = replace(part.options, error_unit=None)
        if any(takers) and not takes_level:
            part.options = replace(part.options, input_confidence=None, input_sigma=None)


def _ask_for_units(layout: Layout, unit: str | None) -> None:
    """A part with no unit may be in the positions' own, or in that of the other part."""
    columns = [column for part in (layout, *layout.parts.values()) for column in _lengths(part)]
    bare = [column.name for column in columns if column.unit_from in (None, "assumption")]
    stated = (column.unit for column in columns if column.name not in bare)
    others = [own for own in stated if own and ratio(own, unit, METRES | DEGREES) not in (1, None)]
    if bare and others:
        either = " or ".join(
            layout.options.spelled("error_unit", str(u)) for u in (others[0], unit)
        )
        layout.ask(f"No unit is stated for {quoted_names(bare)}. Give {either}.")


def _read_part(sheet: Sheet, part: Layout, unit: str | None) -> tuple[Array, Mask]:
    """A part's covariances, and the rows in which it is a placeholder."""
    sheet = replace(sheet, remarks={})  # The positions are remarked on once.
    numbers = read_both_sides(sheet, part)
    to_degrees(sheet, part, numbers)
    positions.read_positions(sheet, part, numbers)
    unknown = np.any([numbers[role] < 0 for role in part.errors], axis=0)
    skipping.placeholders(sheet, part, numbers)
    if (own := to_one_unit(sheet, part, numbers, unit)) and unit and own != unit:
        sheet.ask(
            f"{quoted(_lengths(part)[0].name)} is in {own}, and the rest of the error in {unit}. "
            "Give both in one unit."
        )
    if part.spread == ELLIPSE:
        numbers["semi_minor"] = np.maximum(numbers["semi_minor"], _THINNEST * numbers["semi_major"])

    # The axes that the part leaves out have none of it.
    part, absent = replace(part, columns=dict(part.columns)), []
    if not part.spread:
        part.spread, absent = ("sigma",), ["sigma"]
    if len(part.position) == 3 and not numbers.keys() & {"sigma_z", "var_z"}:
        absent.append("sigma_z")
    for role in absent:
        numbers[role] = np.zeros(len(sheet.table))
        part.columns[role] = Column(
            role, level=part.options.level or ONE_SIGMA, level_from="option"
        )
    cov = covariances(sheet, part, numbers)
    if part.crs is not None:
        position = np.column_stack([numbers[role] for role in part.position])
        cov = onto_the_earth(sheet, part, unit, position, cov)[1]
    return cov, unknown


def _last_digit(sheet: Sheet, total: Layout) -> Array:
    """The last digit that the totals are written to, as a share of each."""
    sizes = read_both_sides(sheet, total)[next(iter(total.errors))]
    known, steps = sizes[np.isfinite(sizes)], 10.0 ** -np.arange(13)
    step = next((s for s in steps if np.allclose(known / s, np.round(known / s), 1e-9, 0)), 0)
    return np.asarray(step / sizes)


def _check_total(sheet: Sheet, layout: Layout, cov: Array, unit: str | None) -> None:
    total = layout.parts["total"]
    stated = _read_part(sheet, total, unit)[0].diagonal(0, 1, 2)
    axes = stated > 0
    share = np.sqrt((cov.diagonal(0, 1, 2) * axes).sum(axis=1) / (stated * axes).sum(axis=1))
    # Each of the three figures may have been rounded by half a digit.
    if (differs := np.abs(share - 1) > 0.03 + 1.2 * _last_digit(sheet, total)).any():
        row, names = int(differs.argmax()), [column.name for column in total.errors.values()]
        parts = (c.name for part in (layout, layout.parts["shared"]) for c in part.errors.values())
        sheet.ask(
            f"In {sheet.word} {sheet.table.index[row]}, {quoted_names(parts)} add in quadrature to "
            f"{share[row]:.0%} of {quoted(names[0])}, so a part may be missing or mistyped. "
            f"Correct it, or give {layout.options.spelled('ignore', ','.join(names))}."
        )


def _is_impossible(cov: Array) -> Mask:
    """Which matrices have a negative variance along some direction."""
    size = np.einsum("nii->n", cov)
    doubtful = (size > 0) & np.isfinite(cov).all(axis=(1, 2)) & ~is_definite(np.nan_to_num(cov))
    doubtful[doubtful] = np.linalg.eigvalsh(cov[doubtful])[:, 0] < -1e-9 * size[doubtful]
    return doubtful


def with_shared(
    sheet: Sheet, layout: Layout, independent: Array, unit: str | None, unknown: Mask
) -> tuple[Array, Mask]:
    """The whole covariances, and the rows in which either part is a placeholder.

    The covariance is zero in those, and where either part is impossible by itself.
    """
    shared, unknown_shared = _read_part(sheet, layout.parts["shared"], unit)
    cov = independent + shared
    unknown = unknown | unknown_shared | (cov.diagonal(0, 1, 2) == 0).any(axis=1)
    if "total" in layout.parts:
        _check_total(sheet, layout, np.where(unknown[:, None, None], np.nan, cov), unit)
    _ask_for_units(layout, unit)
    cov[unknown | _is_impossible(independent) | _is_impossible(shared)] = 0
    own, other = (
        quoted_names(column.name for column in part.errors.values())
        for part in (layout, layout.parts["shared"])
    )
    # The notes on what was assumed for the first part hold for the second too.
    layout.notes += [n for n in layout.parts["shared"].notes if not n.code.endswith("_assumed")]
    layout.note("two_parts", f"The error in {own} is independent, and that in {other} is shared.")
    return cov, unknown
