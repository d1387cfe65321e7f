"""Angles that wrap."""

import numpy as np

from .linalg import Array

# A table's plain coordinates that are angles have their unit under one of these names.
TURNS = {"deg": 360, "rad": 2 * np.pi, "mrad": 2000 * np.pi, "gon": 400, "arcmin": 21_600}
TURNS |= {"arcsec": 1_296_000, "mas": 1.296e9, "uas": 1.296e12}


def full_turn(unit: str | None) -> float:
    """A whole turn in this unit. Angles with no unit of their own are in radians."""
    return TURNS.get(unit or "", 2 * np.pi)


def wrapped(angles: Array, turn: float = 2 * np.pi) -> Array:
    """The same directions, within half a turn of zero: for radians, in (-π, π]."""
    return angles - turn * np.ceil(angles / turn - 0.5)
