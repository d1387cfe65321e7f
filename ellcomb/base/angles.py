"""Angles that wrap."""

import numpy as np

from .linalg import Array


def wrapped(radians: Array) -> Array:
    """The same directions, in (-π, π]."""
    return radians - 2 * np.pi * np.ceil(radians / (2 * np.pi) - 0.5)
