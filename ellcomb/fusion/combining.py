"""The one path from inputs to a result: check, drop outliers, run the method, widen."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import as_floats, check_cov, check_cov_per_measurement, check_measurements
from ..core.errors import InputError
from ..core.estimate import Estimate, weight_shares
from ..core.linalg import Array
from ..core.notes import Note, note_where
from ..core.options import checked, takes
from . import remarks
from .batches import run_on_kept
from .labels import check_labels
from .methods import Method
from .near_ties import near_ties
from .options import COMBINING, COMMON, choose_method
from .problem import Mask, Problem
from .result import Fix
from .thin import with_care
from .unit_free import whitened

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
        "conservative", "max_entropy", "pairwise_max", "components", "ci", "ici" or "convolve";
        or one of the further rivals, "fixed_r", "split_ci", "ei" and "cu".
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
        from .apply_calibration import calibrated, with_settings

        options = with_settings(calibration, options, problem.shape[-1])
    method, floor = choose_method(problem, options), options.get("floor")
    floored = problem.floored(floor) if floor and floor != "scatter" else problem
    # Each of these changes coordinates, takes the steps, and changes back.
    steps = partial(with_care, partial(_take_steps, method, options), couples=method.couples)
    if options.get("unit_free"):  # whitening loses digits too
        steps = partial(with_care, partial(whitened, steps), couples=False)
    fix = steps(floored)
    if floor or options.get("unit_free"):
        fix = replace(fix, **problem.inputs())
    return calibrated(fix, calibration) if calibration else fix


def _take_steps(method: Method, options: dict[str, Any], problem: Any) -> Fix:
    batch, n = problem.shape[:-2], problem.shape[-2]
    own = {each.name: options[each.name] for each in method.options if each.name in options}
    if method.check and problem.independent is None:
        problem = method.check(problem, **own)
    labels = check_labels(options.get("labels"), problem.shape[:-1])

    kept = None
    notes: tuple[Note, ...] = ()
    if options.get("robust"):
        kept, undecided = problem.outliers()
        notes = remarks.on_outliers(kept, undecided, labels)
    used = np.ones((*batch, n), bool) if kept is None else kept
    if (floor := options.get("floor", 0.0)) == "scatter":
        floor, said = _scatter_floor(problem, used)
        problem, notes = problem.floored(floor), notes + said

    estimate = _run(method, own, problem, kept, "unit_free" in options)
    shares = weight_shares(estimate.weights, problem.design)
    notes += remarks.on_weights(shares, labels)
    if method.minimax:
        notes += near_ties(problem, used, estimate, shares)
    if method.couples and isinstance(problem, Problem) and "unit_free" not in options:
        notes += remarks.on_units(problem.cov)
    chi2, dof = problem.scatter(kept, estimate.mean if method.convolves else None)
    consistent, said = remarks.on_scatter(estimate.notes, method.judges, chi2, dof, options)
    notes += said

    cov = estimate.cov
    scale: Any = np.ones(batch) if batch else 1.0
    if options.get("widen"):
        scale, said = _widening(problem, used, chi2, dof)
        cov, notes = cov * scale[..., None, None], notes + said

    n = n if kept is None else kept.sum(axis=-1)
    return Fix(
        mean=estimate.mean,
        cov=cov,
        weights=estimate.weights,
        method=options["method"],
        n=n if batch else int(n),
        chi2=chi2 if batch else float(chi2),
        dof=dof if batch else int(dof),
        consistent=consistent if batch else bool(consistent),
        kept=used,
        scale=scale if batch else float(scale),
        notes=[note.within(batch) for note in notes],
        floor=floor if batch else float(floor),
        naming=labels,
        **problem.inputs(),
    )


def _run(method: Method, own: Any, problem: Any, kept: Mask | None, unit_free: bool) -> Estimate:
    whole = isinstance(problem, Problem)
    run: Any = partial(method.run if whole else method.with_design or method.run, **own)
    if unit_free and kept is not None:  # the outliers must not set the coordinates
        run = partial(whitened, run)
    return run_on_kept(run, problem, kept, method.batches) if whole else problem.run(run, kept)


def _widening(problem: Any, kept: Mask, chi2: Any, dof: Any) -> tuple[Array, tuple[Note, ...]]:
    from ..beyond.widening import widening

    J, pulls, _ = problem.pulls(kept)
    scale = widening(J, pulls, chi2, dof)
    sentence = "The covariance was widened by the factor in scale, to match the inputs' scatter."
    return scale, note_where(scale > 1, "widened", sentence)


def _scatter_floor(problem: Any, kept: Mask) -> tuple[Array, tuple[Note, ...]]:
    from ..beyond.calibration import least_floor

    def scatter_at(variance: Array) -> tuple[Array, Array]:
        _, pulls, chi2 = problem.floored(np.sqrt(variance)).pulls(kept)
        return chi2.sum(axis=-1), pulls

    floor = least_floor(scatter_at, np.asarray(problem.scatter(kept, None)[1]))
    sentence = "The error in floor was added to every input, to match their scatter."
    return floor, note_where(floor > 0, "floor_added", sentence)
