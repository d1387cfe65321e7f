"""From checked input to the user's result: drop outliers, run the method, widen."""

from collections.abc import Sequence

import numpy as np

from ..core.errors import InputError
from ..core.estimate import Estimate, note_for, note_where
from ..core.linalg import Array
from ..core.progress import track
from ..paper.convolving import is_consistent, scatter
from .methods import METHODS, Run
from .result import Fix, addressed

_INCONSISTENT = (
    "The inputs scatter more than their ellipses allow: they may not share one position, "
    "or the ellipses are too small; the options robust and widen may help."
)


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
    batch, n = y.shape[:-2], y.shape[-2]
    if labels is not None and len(labels) != n:
        raise InputError(f"labels has {len(labels)} entries. Give one for each of the {n} inputs.")
    if METHODS[method].convolves:
        estimate = run((...,))
        chi2, dof = scatter(y, cov, estimate.mean)
    else:
        estimate = _one_by_one(run, y.shape)
        chi2, dof = scatter(y, cov)
    consistent = is_consistent(chi2, dof)
    notes = estimate.notes + note_where(~consistent, _INCONSISTENT)
    return Fix(
        mean=estimate.mean,
        cov=estimate.cov,
        weights=estimate.weights,
        method=method,
        n=n,
        chi2=chi2 if batch else float(chi2),
        dof=dof,
        consistent=consistent if batch else bool(consistent),
        kept=np.ones(y.shape[:-1], bool),
        scale=np.ones(batch) if batch else 1.0,
        notes=[addressed(note, batch) for note in notes],
        y=y.copy(),
        input_cov=cov.copy(),
    )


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
    return Estimate(mean, cov, weights, tuple(note_for(at, note) for note, at in noted.items()))
