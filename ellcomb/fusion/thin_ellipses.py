"""Thin ellipses, for every method: the result is right to 0.1%, or the input is refused."""

# A thin ellipse that is tilted keeps its width in the last digits of four large numbers, and
# products of such matrices lose it. Along its own axes the width is a number of its own. Every
# method follows rotations, so we turn the problem to the axes of convolving's ellipse, combine,
# and turn back. What is still lost is about 1e-16 of the squared ratio of the axes. Where that
# could matter, we combine again with every number rounded differently, and compare.

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..base import linalg
from ..base.errors import InputError
from ..base.estimate import Estimate
from ..base.linalg import Array, Mask, inverse, is_definite, total
from .coordinates import changed_back, is_whitened, whitening_of
from .methods import Method
from .problem import Change, Problem
from .result import Fix
from .settings import Settings

# This bounds the least eigenvalue at a unit diagonal. At 45°, the axis ratio is 14,000.
_DELICATE = 1e-8
_CROSSWISE = 1e22  # This is a ratio of variances.
_AGREEMENT = 2e-4
_STRETCHES = (1 + 3.1e-9, 1 - 2.7e-9)  # These change the rounding, and nothing else.


def needs_care(problem: Problem, settings: Settings) -> bool:
    """Whether some ellipse is thin, as it is given or as the method will see it."""
    if problem.is_clear and not is_whitened(settings):
        return False
    return not all(map(_is_clear, _forms(problem, settings)))


def along_safer_axes(
    combine: Callable[[Problem], Fix], problem: Problem, settings: Settings, method: Method
) -> Fix:
    """The result of `combine(problem)`, found along axes that keep more digits, or a refusal."""
    try:
        with np.errstate(all="raise", under="ignore"):
            turn = _best_axes(problem, bool(settings.vertical_apart))
            turned = problem.transformed(turn)
            fix = combine(turned)
            estimate = Estimate(fix.mean, fix.cov, fix.weights)
            mean, cov, weights = changed_back(estimate, problem, turn)[:3]
            forms, sound = [problem, *_forms(turned, settings)], is_definite(cov)
            if method.uses_cross_term:
                sound = sound & ~_is_crosswise(forms[-1].ellipses[0])
            if not all(_is_clear(form, _DELICATE) for form in forms):
                for stretch in _STRETCHES:
                    sound = sound & _agree(fix, combine(problem.transformed(turn, stretch)))
    except (np.linalg.LinAlgError, FloatingPointError):
        sound = np.zeros(problem.shape[:-2], bool)
    if not sound.all():
        raise _too_thin(problem, sound, is_whitened(settings))
    return replace(fix, mean=mean, cov=cov, weights=weights, parts=turn.parts_back(fix.parts))


def _forms(problem: Problem, settings: Settings) -> Iterator[Problem]:
    """The problem, and then as its method will see it. Whitening can make an ellipse thin."""
    yield problem
    if is_whitened(settings):
        yield problem.transformed(whitening_of(problem))


def _is_clear(problem: Problem, margin: float = linalg.THIN) -> bool:
    return all(linalg.is_clear(stack, margin) for stack in problem.ellipses)


def _is_crosswise(cov: Array) -> Mask:
    """Whether one ellipsoid is immensely long where another is short, and the other way round.

    How the two pair up then lies beyond float64, and the error is the same in every run.
    """
    k, variances = cov.shape[-1], cov.diagonal(0, -2, -1)
    contrast = (variances[..., :, None] / variances[..., None, :]).max(axis=-3)
    crossed = np.minimum(contrast, contrast.mT).max(axis=(-2, -1)) > _CROSSWISE
    return crossed & (k > 2) & (cov * (1 - np.eye(k))).any(axis=(-3, -2, -1))


def _best_axes(problem: Problem, keep_vertical: bool) -> Change:
    """The turn to convolving's axes, in the problems that gain by them."""
    P_c, as_given = inverse(total(problem.informations())), np.eye(problem.shape[-1])
    axes, turning = np.broadcast_to(as_given, P_c.shape).copy(), slice(2 if keep_vertical else None)
    P_c = P_c[..., turning, turning]
    is_thin = np.linalg.eigvalsh(linalg.unit_diagonal(P_c)[0])[..., :1, None] < 1e-3
    own_axes = np.linalg.svd(linalg.cholesky(P_c))[0]
    axes[..., turning, turning] = np.where(is_thin, own_axes, as_given[turning, turning])
    # An axis of "unknown" variance is harmless as it lies, and cannot be tilted.
    possible = is_definite(problem.transformed(Change(axes, axes)).ellipses[0])
    axes = np.where(np.expand_dims(possible.all(axis=-1), (-2, -1)), axes, as_given)
    return Change(axes, axes)


def _agree(fix: Fix, again: Fix) -> Mask:
    """Whether they differ little, in the result's deviations, or the inputs' scatter if larger."""
    root = linalg.inverse_cholesky(fix.cov)
    reshaped = np.linalg.norm(root @ (again.cov - fix.cov) @ root.mT, axis=(-2, -1))
    moved = np.linalg.norm(root @ (again.mean - fix.mean)[..., None], axis=(-2, -1))
    last_digits = 2e-15 * np.abs(root * fix.mean[..., None, :]).max(axis=(-2, -1))
    steady = np.array(moved <= _AGREEMENT * np.sqrt(1 + fix.chi2 / fix.n) + last_digits)
    for note in fix.notes:
        if note.code == "near_tie":  # That note has said that the point is unsteady.
            steady.flat[... if note.problems is None else note.problems] = True
    return steady & (reshaped <= _AGREEMENT)


def _too_thin(problem: Problem, sound: Mask, unit_free: bool) -> InputError:
    place = tuple(np.argwhere(~sound)[0].tolist())
    ratio = max(
        np.sqrt(np.linalg.eigvalsh(cov)[..., -1] * np.linalg.eigvalsh(inverse(cov))[..., -1]).max()
        for cov in (stack[place] for stack in problem.ellipses)
    )
    advice = " `unit_free` needs that ratio within 10,000 of the others' too." * unit_free
    return InputError(
        f"{f'Problem {list(place)}: ' * bool(place)}The thinnest ellipse, whose axes differ by a "
        f"factor of {ratio:.2g}, is too thin to combine to within 0.1%. Shorten its long axis or "
        f"widen its short one, until they differ by 10,000 or less.{advice}"
    )
