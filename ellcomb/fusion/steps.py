"""From checked input to the user's result: drop outliers, run the method, widen."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.errors import InputError
from ..core.estimate import Estimate
from ..core.linalg import Array, inverse, total, weighted_sum
from ..core.notes import Note, note_where
from ..core.progress import track
from ..paper.convolving import is_consistent
from .fast import scatter
from .methods import METHODS, Pick, Run
from .result import Fix

_MOST_NAMED = 10
_INCONSISTENT = (
    "The inputs scatter more than their ellipses allow: they may not share one position, "
    "or the ellipses are too small"
)
_NO_MAJORITY = "The inputs kept disagree, and no majority shows which are wrong, so they all count."
_WIDENED = "The covariance was widened by the factor in scale, to match the inputs' scatter."


def build_fix(
    y: Array,
    cov: Array,
    method: str,
    run: Run,
    *,
    robust: bool = False,
    widen: bool = False,
    labels: Sequence[str] | None = None,
) -> Fix:
    check_labels(labels, y.shape[-2])
    kept = np.ones(y.shape[:-1], bool)
    n: Any = y.shape[-2]
    chi2: Any
    dof: Any
    if robust:
        estimate = _one_by_one(_without_outliers(run, y, cov, kept, labels), y.shape)
        n = kept.sum(axis=-1) if kept.ndim > 1 else int(kept.sum())
        _, pulls, residuals = _about_convolved_mean(y, cov, kept)
        chi2, dof = (pulls * residuals).sum(axis=(-2, -1)), (n - 1) * y.shape[-1]
    elif METHODS[method].convolves:
        estimate = run((...,))
        chi2, dof = scatter(y, cov, estimate.mean)
    else:
        estimate = _one_by_one(run, y.shape)
        chi2, dof = scatter(y, cov)
    untried = ("robust",) * (not robust) + ("widen",) * (not widen)
    fix = as_fix(method, estimate, chi2, dof, n, kept, y.copy(), cov.copy(), untried)
    return widened(fix, *_about_convolved_mean(y, cov, kept)[:2]) if widen else fix


def check_labels(labels: Sequence[str] | None, n: int) -> None:
    if labels is not None and len(labels) != n:
        raise InputError(f"labels has {len(labels)} entries. Give one for each of the {n} inputs.")


def as_fix(
    method: str,
    estimate: Estimate,
    chi2: Any,
    dof: Any,
    n: Any,
    kept: NDArray[np.bool],
    y: Any,
    cov: Any,
    untried: tuple[str, ...],
) -> Fix:
    """The user's result. `untried` are the options to suggest if the inputs are inconsistent."""
    batch, consistent, notes = kept.shape[:-1], is_consistent(chi2, dof), estimate.notes
    if not consistent.all():
        advice = f"; the option{'s' * (len(untried) > 1)} {' and '.join(untried)} may help"
        notes += note_where(
            ~consistent, "inconsistent", f"{_INCONSISTENT}{advice if untried else ''}."
        )
    return Fix(
        mean=estimate.mean,
        cov=estimate.cov,
        weights=estimate.weights,
        method=method,
        n=n,
        chi2=chi2 if batch else float(chi2),
        dof=dof,
        consistent=consistent if batch else bool(consistent),
        kept=kept,
        scale=np.ones(batch) if batch else 1.0,
        notes=[note.within(batch) for note in notes],
        y=y,
        input_cov=cov,
    )


def widened(fix: Fix, J: Array, pulls: Array) -> Fix:
    from ..beyond.widening import widening

    batch, scale = fix.mean.shape[:-1], widening(J, pulls, fix.chi2, fix.dof)
    notes = [note.within(batch) for note in note_where(scale > 1, "widened", _WIDENED)]
    return replace(
        fix,
        cov=fix.cov * scale[..., None, None],
        scale=scale if batch else float(scale),
        notes=fix.notes + notes,
    )


def _about_convolved_mean(
    y: Array, cov: Array, kept: NDArray[np.bool]
) -> tuple[Array, Array, Array]:
    """Each input's information, pull and residual. One that was left out has no information."""
    J = inverse(cov) * kept[..., None, None]
    residuals = y - weighted_sum(inverse(total(J))[..., None, :, :] @ J, y)[..., None, :]
    return J, np.einsum("...ij,...j->...i", J, residuals), residuals


def _without_outliers(
    run: Run, y: Array, cov: Array, kept: NDArray[np.bool], labels: Sequence[str] | None
) -> Run:
    """`run` on each problem's sound inputs, which it marks in `kept`."""
    from ..beyond.outliers import find_outliers

    def run_on_the_rest(pick: Pick) -> Estimate:
        sound, undecided = find_outliers(y[pick], cov[pick])
        estimate, weights = run((*pick[:-1], sound)), np.zeros(cov[pick].shape)
        kept[pick], weights[sound] = sound, estimate.weights
        notes = (
            _name_outliers(np.flatnonzero(~sound), labels)
            + (Note("no_majority", _NO_MAJORITY),) * undecided
        )
        return estimate._replace(weights=weights, notes=notes + estimate.notes)

    return run_on_the_rest


def _name_outliers(rows: NDArray[np.intp], labels: Sequence[str] | None) -> tuple[str, ...]:
    if not len(rows):
        return ()
    shown = rows[:_MOST_NAMED]
    names = [f"input {i}" for i in shown] if labels is None else np.asarray(labels, object)[shown]
    more = f" and {len(rows) - len(shown)} more" * (len(rows) > len(shown))
    count = f"{len(rows)} outliers were" if len(rows) > 1 else "1 outlier was"
    return (Note("outliers", f"{count} left out: {', '.join(map(str, names))}{more}."),)


def _one_by_one(run: Run, shape: tuple[int, ...]) -> Estimate:
    """Run a method on each problem of a batch, and gather the estimates."""
    batch, (n, k) = shape[:-2], shape[-2:]
    mean, cov, weights = (
        np.empty((*batch, k)),
        np.empty((*batch, k, k)),
        np.zeros((*batch, n, k, k)),
    )
    noted: dict[str, list[int]] = {}
    for position, problem in enumerate(track(list(np.ndindex(batch)), "problems")):
        pick = (*problem, slice(None))
        try:
            mean[problem], cov[problem], weights[pick], notes = run(pick)
        except InputError as error:
            if not batch:
                raise
            raise InputError(f"Problem {list(problem)}: {error}") from error
        for note in notes:
            noted.setdefault(note, []).append(position)
    return Estimate(
        mean, cov, weights, tuple(Note(note.code, note, at) for note, at in noted.items())
    )
