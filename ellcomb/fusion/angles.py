"""Axes that are angles, and wrap. They are cut open away from the inputs, and closed afterwards."""

from dataclasses import replace

import numpy as np

from ..base.angles import wrapped
from ..base.errors import InputError
from ..base.notes import note_where
from .problem import Problem
from .result import Fix, with_notes
from .settings import Settings
from .whole import WholeProblem


def check_angles(angles: tuple[int, ...], k: int) -> list[int]:
    if not -k <= min(angles) <= max(angles) < k:
        raise InputError(f"`angles` is {list(angles)}. Give axes' numbers from 0 to {k - 1}.")
    return sorted({axis % k for axis in angles})


def unwrapped(problem: Problem, settings: Settings) -> WholeProblem:
    """The problem with each angle within half a turn of the inputs' mean direction."""
    if not isinstance(problem, WholeProblem):
        raise InputError("`angles` needs whole positions. With `design`, unwrap y yourself.")
    axes, y = check_angles(settings.angles, problem.shape[-1]), problem.y.copy()
    # An outlier may claim to be precise, so with `robust` every input has one vote.
    weights = 1 if settings.robust else 1 / problem.cov[..., axes, axes]
    turn = float(np.ptp(settings.angle_range))
    directions = np.exp(2j * np.pi / turn * y[..., axes])
    centre = turn / (2 * np.pi) * np.angle((weights * directions).sum(axis=-2, keepdims=True))
    y[..., axes] = centre + wrapped(y[..., axes] - centre, turn)
    return replace(problem, y=y)


def rewrapped(fix: Fix, settings: Settings) -> Fix:
    """The result with its angles in their range, and with a note where they have no clear mean."""
    axes, shift = check_angles(settings.angles, fix.mean.shape[-1]), np.zeros(fix.mean.shape)
    low, high = settings.angle_range
    mean, turn = fix.mean[..., axes], high - low
    shift[..., axes] = (wrapped(mean, turn) if low else mean % turn % turn) - mean
    kept = np.where(fix.kept[..., None], fix.y[..., axes], np.nan)
    widths = np.fmax.reduce(kept, axis=-2) - np.fmin.reduce(kept, axis=-2)
    spread = (widths > turn / 2 - 1e-9).any(-1)
    sentence = (
        "The angles do not fit in half a circle, so their mean has little meaning. "
        "Check their unit, and that none is reversed."
    )
    fix = replace(fix, mean=fix.mean + shift, y=fix.y + shift[..., None, :], angles=tuple(axes))
    return with_notes(fix, note_where(spread, "angles_spread", sentence))
