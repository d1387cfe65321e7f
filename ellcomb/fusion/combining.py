"""The one path from inputs to a result: check, drop outliers, run the method, widen."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import as_floats, check_cov, check_cov_per_measurement, check_measurements
from ..core.errors import InputError
from ..core.linalg import Array
from ..core.notes import Note, note_where
from ..core.options import checked, listed, takes
from ..paper.convolving import is_consistent
from .batches import run_on_kept
from .labels import check_labels, name_inputs
from .methods import METHODS, Method
from .near_ties import near_ties
from .options import COMBINING, COMMON
from .problem import Mask, Problem
from .result import Fix
from .thin import with_care

if TYPE_CHECKING:
    from ..paper.third_alternative import Shared

# For calls that settle the method and the kind of input themselves.
STEPS = {name: option for name, option in COMMON.items() if name not in ("method", "design")}


@takes(COMBINING)
def combine(y: ArrayLike, cov: ArrayLike, method: str = "conservative", **options: Any) -> Fix:
    """Combine n estimates of one position whose errors have unknown correlations.

    Parameters
    ----------
    y : (..., n, k)
        The positions. Leading axes are separate problems. Scalars may be given as n values.
    cov : (..., n, k, k)
        Their covariances, or n variances.
    method
        "conservative", "max_entropy", "pairwise_max", "components", "ci", "ici" or "convolve".
    {options}

    Returns
    -------
    Fix
        The point, its covariance, and notes on anything doubtful.

    Examples
    --------
    >>> fix = ec.combine([[0, 0], [2, 1]], [[[4, 0], [0, 1]], [[1, 0], [0, 4]]])
    >>> fix.mean.round(2).tolist(), fix.std.round(2).tolist()
    ([1.6, 0.2], [1.06, 1.06])
    """
    options = checked({"method": method, **options}, COMBINING)
    if "design" in options:
        from .designs import check_partial

        return fuse(check_partial(y, cov, options["design"]), options)
    return fuse(Problem(*check_measurements(y, cov)), options)


@takes(STEPS)
def combine_components(
    y: ArrayLike, independent: ArrayLike, shared: "Sequence[Shared] | Shared", **options: Any
) -> Fix:
    """The third alternative in full: each error is an independent part plus `Shared` parts.

    Parameters
    ----------
    y : (..., n, k)
        The positions, as for `combine`.
    independent : (..., n, k, k) or (k, k)
        The covariance of the error that each input has to itself, or one for all.
    shared
        A `Shared`, or a list of them. Any part may be singular, but each input's parts must add
        up to a positive definite covariance.
    {options}

    Returns
    -------
    Fix

    Examples
    --------
    >>> ec.combine_components([1, 2, 3], 3, ec.Shared(8)).std.round(6).tolist()
    [3.0]
    """
    from ..paper.third_alternative import Shared, as_term

    options = checked(options, STEPS) | {"method": "components"}
    y, independent = as_floats("y", y), as_floats("independent", independent)
    if independent.ndim in (0, 2) and y.ndim:
        shape = y.shape[-2:] if y.ndim > 1 else (len(y), 1)
        independent = check_cov_per_measurement("independent", independent, shape)
    y, independent = check_measurements(y, independent, name="independent", singular=True)

    terms = []
    for index, part in enumerate(shared if isinstance(shared, list | tuple) else [shared]):
        if not isinstance(part, Shared):
            raise InputError(f"shared[{index}] is no Shared. Wrap it: ellcomb.Shared(cov).")
        terms.append(as_term(part, y.shape, f"shared[{index}]."))
    cov = check_cov("(independent + shared)", independent + sum(term.cov for term in terms))
    return fuse(Problem(y, cov, tuple(terms), independent), options)


def fuse(problem: Any, options: dict[str, Any]) -> Fix:
    """The result for a `Problem` or a `PartialProblem`, with options that are each valid."""
    if calibration := options.get("calibration"):
        from .calibrated import calibrated, with_settings

        options = with_settings(calibration, options, problem.shape[-1])
    floor = options.get("floor")
    floored = problem.floored(floor) if floor and floor != "scatter" else problem
    couples = METHODS[options.get("method", "conservative")].couples
    fix = with_care(partial(_take_steps, options=options), floored, couples)
    if floor:
        fix = replace(fix, input_cov=problem.inputs()[1])
    return calibrated(fix, calibration) if calibration else fix


def _take_steps(problem: Any, options: dict[str, Any]) -> Fix:
    name, batch, n = options.get("method", "conservative"), problem.shape[:-2], problem.shape[-2]
    method, own, problem = _check_method(name, problem, options)
    labels = check_labels(options.get("labels"), problem.shape[:-1])

    kept, notes = _drop_outliers(problem, labels) if options.get("robust") else (None, ())
    used = np.ones((*batch, n), bool) if kept is None else kept
    if (floor := options.get("floor", 0.0)) == "scatter":
        floor, said = _scatter_floor(problem, used)
        problem, notes = problem.floored(floor), notes + said

    estimate = run_on_kept(partial(method.run, **own), problem, kept, method.batches)
    chi2, dof = problem.scatter(kept, estimate.mean if method.convolves else None)
    consistent, remarks = _judge_scatter(method, estimate.notes, chi2, dof, options)
    notes += remarks

    if method.minimax and isinstance(problem, Problem):
        notes += near_ties(problem.y, problem.cov, used, estimate)
    cov, scale = estimate.cov, np.ones(batch)
    if options.get("widen"):
        from ..beyond.widening import widening

        J, pulls, _ = problem.pulls(used)
        scale = widening(J, pulls, chi2, dof)
        cov = cov * scale[..., None, None]
        sentence = (
            "The covariance was widened by the factor in scale, to match the inputs' scatter."
        )
        notes += note_where(scale > 1, "widened", sentence)

    n = n if kept is None else kept.sum(axis=-1)
    if not batch:
        n, dof, chi2 = int(n), int(dof), float(chi2)
    y, input_cov = problem.inputs()
    return Fix(
        mean=estimate.mean,
        cov=cov,
        weights=estimate.weights,
        method=name,
        n=n,
        chi2=chi2,
        dof=dof,
        consistent=consistent if batch else bool(consistent),
        kept=used,
        scale=scale if batch else float(scale),
        notes=[note.within(batch) for note in notes],
        y=y,
        input_cov=input_cov,
        floor=floor if np.ndim(floor) else float(floor),
    )


def _check_method(name: str, problem: Any, options: dict[str, Any]) -> tuple[Method, Any, Any]:
    """The method's row, its own options, and the problem as it takes it."""
    method, (n, k) = METHODS[name], problem.shape[-2:]
    own = {each.name: options[each.name] for each in method.options if each.name in options}
    for option in options.keys() - COMMON.keys() - own.keys():
        users = " or ".join(x for x, row in METHODS.items() if COMBINING[option] in row.options)
        raise InputError(
            f"The method {name} does not use `{option}`. Leave it out, or use the method {users}."
        )
    if "design" in options:
        if not method.with_design:
            users = ", ".join(other for other, row in METHODS.items() if row.with_design)
            raise InputError(f"The method {name} does not take `design`. Use one of: {users}.")
        method = method._replace(run=partial(problem.run, method.with_design))
    elif problem.independent is not None:  # combine_components has said what is shared
        return method, own, problem
    if missing := [option for option in method.required if option not in own]:
        raise InputError(f"The method {name} needs {listed(missing)}. Give it, or choose another.")
    if method.most_rows and n * k > method.most_rows:
        raise InputError(
            f"The method {name} takes at most {method.most_rows // k} measurements; there are "
            f"{n}. Use the method max_entropy or conservative, or combine fewer at a time."
        )
    return method, own, method.check(problem, **own) if method.check else problem


def _drop_outliers(problem: Any, labels: Any) -> tuple[Mask, tuple[Note, ...]]:
    from ..beyond.outliers import find_outliers

    if not isinstance(problem, Problem):
        raise InputError(
            "`robust` does not take `design`: a partial measurement names no place to vote for. "
            "Leave `robust` out; `widen` allows for scatter."
        )
    (kept, undecided), notes = find_outliers(problem.y, problem.cov), []
    for place in np.flatnonzero(~kept.all(axis=-1)):
        one: Any = np.unravel_index(place, undecided.shape)
        rows = np.flatnonzero(~kept[one])
        count = f"{len(rows)} outliers were" if len(rows) > 1 else "1 outlier was"
        sentence = f"{count} left out: {name_inputs(labels, one, rows)}."
        notes.append(Note("outliers", sentence, [place]))
    sentence = "The inputs kept disagree, and no majority shows which are wrong, so they all count."
    return kept, (*notes, *note_where(undecided, "no_majority", sentence))


def _scatter_floor(problem: Any, kept: Mask) -> tuple[Array, tuple[Note, ...]]:
    from ..beyond.calibration import least_floor

    def scatter_at(variance: Array) -> tuple[Array, Array]:
        _, pulls, chi2 = problem.floored(np.sqrt(variance)).pulls(kept)
        return chi2.sum(axis=-1), pulls

    floor = least_floor(scatter_at, np.asarray(problem.scatter(kept, None)[1]))
    sentence = "The error in floor was added to every input, to match their scatter."
    return floor, note_where(floor > 0, "floor_added", sentence)


def _judge_scatter(
    method: Method, notes: tuple[Note, ...], chi2: Any, dof: Any, options: dict[str, Any]
) -> tuple[Mask, tuple[Note, ...]]:
    """Which problems are consistent, and the method's notes with what to try for the others."""
    explained = is_consistent(chi2, dof)
    if explained.all() and not method.judges:
        return explained, notes
    verdicts = tuple(note for note in notes if note.code == "inconsistent")
    if not method.judges:
        sentence = (
            "The inputs scatter more than their ellipses allow: they may not share one position, "
            "or the ellipses are too small."
        )
        verdicts = note_where(~explained, "inconsistent", sentence)
    remedies = ("widen",) if "design" in options else ("robust", "widen")
    untried = listed((name for name in remedies if not options.get(name)), " and ")
    advice = (
        f" {untried} may help."
        if untried and not (explained.all() or "calibration" in options)
        else ""
    )
    consistent, others = np.ones(explained.shape, bool), [n for n in notes if n not in verdicts]
    for note in verdicts:
        consistent.flat[... if note.problems is None else note.problems] = False
    return consistent, (*others, *(Note(n.code, n + advice, n.problems) for n in verdicts))
