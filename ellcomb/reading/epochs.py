"""The epochs of a catalogue's positions, and the proper motions that bring them to one."""

import re
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.notes import Note
from ..base.text import quoted
from ..geo.earth_centred import turned
from ..geo.geodesy import from_local
from .columns import key, parts_of
from .layout import Layout
from .numbers import read_numbers
from .records import Motions, Records
from .sheet import Sheet
from .units import DEGREES, unit_key

_EPOCH = r"(ref(erence)?|pos(ition)?|coord(inate)?s?|datum|frame)epoch|epoch(ref|pos)"
_ON_THE_SKY = r"ep(och)?(j?y(ea)?r)?"  # On the Earth, a bare epoch is the time of a fix.
_AXES = {"pmra": r"pmra(cosdec)?", "pmdec": r"pmdec?"}
_ERRORS = {f"{axis}_error": rf"e{name}|{name}(err(or)?|unc)" for axis, name in _AXES.items()}
_PAIRS = list(combinations(enumerate(["ra", "dec", "pmra", "pmdec"]), 2))[1:]
_CORRELATIONS = {
    f"{a}_{b}_corr": f"{a}c?{b}c?corr?".replace("decc?", "dec?") for (_, a), (_, b) in _PAIRS
}
_MOTION = _AXES | _ERRORS | _CORRELATIONS


def is_read(name: str) -> bool:
    return bool(re.fullmatch("|".join([_EPOCH, _ON_THE_SKY, *_MOTION.values()]), key(name)))


def _arcseconds_a_year(name: str) -> float:
    """The size of a proper motion's unit. Catalogues that state none use mas a year."""
    unit = re.sub(r"/?(y(ea)?r|a)(\W*1)?$", "", unit_key(parts_of(name)[1] or "mas"))
    if unit not in DEGREES:
        raise InputError(f"Column {quoted(name)} is in no unit that we know. Give it in mas/yr.")
    return DEGREES[unit] * 3600


def column_in(layout: Layout) -> str | None:
    """The column that may hold the epochs of the positions."""
    if layout.frame == "plain" and layout.crs is None:
        return None
    names = layout.spare + [
        column.name for role, column in layout.columns.items() if role == "time"
    ]
    patterns = [_EPOCH, _ON_THE_SKY] if layout.frame == "sky" else [_EPOCH]
    return next((n for each in patterns for n in names if re.fullmatch(each, key(n))), None)


def with_motions(records: Records, sheet: Sheet, layout: Layout) -> Records:
    """The records with each row's epoch, if a column gives that as a year."""
    if (name := column_in(layout)) is None:
        return records
    cells = sheet.table[name]
    if cells.dtype.kind not in "iuf":
        cells = cells.astype(str).str.strip(" J").str.replace(",", ".")
    years = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    if not (is_year := (years > 1700) & (years < 2300)).any():
        return records
    columns = {
        part: name
        for part, pattern in _MOTION.items()
        for name in layout.spare
        if layout.frame == "sky" and re.fullmatch(pattern, key(name))
    }
    motions = Motions(name, np.where(is_year, years, np.nan), columns, layout.options.decimal)
    return replace(records, motions=motions)


class _Proper(NamedTuple):
    velocity: Array  # This is (rows, 2), in arcseconds a year east and north.
    cov: Array  # This is (rows, 4, 4), of the position and then the velocity.


def _proper_motions(part: Records, motions: Motions) -> _Proper:
    numbers = read_numbers(Sheet(part.table), motions.columns, motions.decimal)
    for role in numbers.keys() - _CORRELATIONS.keys():
        numbers[role] = numbers[role] * _arcseconds_a_year(motions.columns[role])
    blank = np.full(len(part), np.nan)
    velocity, errors = (
        np.column_stack([numbers.get(r, blank) for r in roles]) for roles in (_AXES, _ERRORS)
    )
    std = np.hstack([np.sqrt(part.cov.diagonal(0, 1, 2)[:, :2]), np.nan_to_num(errors)])
    cov = std[:, :, None] ** 2 * np.eye(4)
    cov[:, :2, :2] = part.cov[:, :2, :2]
    for role, ((i, _), (j, _)) in zip(_CORRELATIONS, _PAIRS, strict=True):
        rho = np.nan_to_num(numbers.get(role, blank))
        cov[:, i, j] = cov[:, j, i] = rho * std[:, i] * std[:, j]
    return _Proper(velocity, cov)


def _moved(part: Records, years: Array, proper: _Proper, epoch: float) -> Records:
    rows = part.usable & (np.abs(years - epoch) > 0)
    if not rows.any():
        return part
    elapsed, position, cov = (epoch - years)[rows, None], part.position.copy(), part.cov.copy()
    position[rows], turn = from_local(position[rows], elapsed * proper.velocity[rows], True)
    onward = np.eye(2, 4) + elapsed[..., None] * np.eye(2, 4, 2)
    cov[rows] = turned(proper.cov[rows], turn @ onward)
    note = Note("epoch_moved", f"Proper motion brought {{rows}} to the epoch {epoch:g}.")
    if part.independent is not None:  # A motion's error mixes the two parts.
        part = replace(part, independent=part.independent * ~rows[:, None, None])
    return replace(part, position=position, cov=cov, remarks=part.remarks | {note: rows})


def at_one_epoch(parts: list[Records]) -> list[Records]:
    """Move the rows to the epoch of those that have no proper motion, or else to the latest."""
    dated = [(part, part.motions) for part in parts if part.motions]
    every = np.concatenate([[], *(motions.years[part.usable] for part, motions in dated)])
    if not (epochs := np.unique(every[~np.isnan(every)])).size:
        return parts
    epoch = float(epochs[-1])
    if epochs.size > 1:
        proper = [_proper_motions(part, motions) for part, motions in dated]
        unmoving = np.concatenate(
            [
                np.isnan(own.velocity[part.usable]).any(axis=1)
                for own, (part, _) in zip(proper, dated, strict=True)
            ]
        )
        if len(held := np.unique(every[unmoving & ~np.isnan(every)])) > 1:
            names = ",".join(dict.fromkeys(motions.name for _, motions in dated))
            raise InputError(
                f"Column {quoted(names)} puts the positions at epochs from {held[0]:g} to "
                f"{held[-1]:g}, and nothing says how they moved in between. Bring them to one "
                "epoch, or keep one with `where`. On the sky, columns pmra and pmdec will do. If "
                f"they did not move, give `ignore={names!r}`."
            )
        epoch = float(held[0]) if len(held) else epoch
        moved = (_moved(p, m.years, own, epoch) for own, (p, m) in zip(proper, dated, strict=True))
        parts = [next(moved) if part.motions else part for part in parts]
    known = epoch if len(dated) == len(parts) else None
    return [replace(p, motions=None, reference=p.reference._replace(epoch=known)) for p in parts]
