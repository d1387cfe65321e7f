"""The one path from a problem to a result."""

from functools import partial

import numpy as np

from ..base.errors import InputError
from ..base.estimate import Estimate, weight_shares
from ..base.linalg import Array, Mask, Real
from ..base.notes import Notes
from . import refuting, remarks
from .angles import rewrapped, unwrapped
from .apply_calibration import calibrated, check_calibration
from .coordinates import changed_back, is_whitened, whitening_of
from .methods import METHODS, Method
from .problem import Problem
from .result import Fix
from .risk import at_risk
from .settings import Settings
from .thin_ellipses import along_safer_axes, needs_care


def solve(given: Problem, settings: Settings) -> Fix:
    """Unwrap, add any floor, take the steps along safe axes, wrap, and calibrate or warn."""
    method = METHODS[settings.method]
    _check_size(given, settings, method)
    if settings.angles:
        given = unwrapped(given, settings)
    problem = given
    if method.is_a_bound and settings.shared_fraction is not None:
        shared = settings.shared_fraction + settings.lasting_fraction
        problem = problem.with_independent(max(0.0, 1.0 - shared))
    if settings.floor or given.known.floor is not None:
        problem = refuting.with_known_floor(problem, settings, method)

    if needs_care(problem, settings):
        fix = along_safer_axes(partial(_take_steps, settings, given), problem, settings, method)
    else:
        fix = _take_steps(settings, given, problem)

    if settings.angles:
        fix = rewrapped(fix, settings)
    if settings.calibration:
        return calibrated(fix, settings.calibration, given.known)
    if method.may_be_at_risk and given.shape[-2] > 2:
        fix.notes.extend(at_risk(fix, given.known.correlations))
    return fix


def _take_steps(settings: Settings, given: Problem, problem: Problem) -> Fix:
    """Drop outliers, doubt, run the method, test the scatter, and widen. `given` is recorded."""
    method, known, shape = METHODS[settings.method], problem.known, problem.shape
    batch, n = shape[:-2], shape[-2]
    is_automatic = refuting.is_automatic(settings)

    kept: Mask | None = None
    notes: Notes = ()
    if settings.robust:
        kept, undecided = problem.outliers()
        notes = remarks.on_outliers(kept, undecided, known.labels)

    floor = refuting.known_floor(problem, settings)
    if settings.floor == "scatter":
        problem, floor, on_floor = refuting.with_scatter_floor(problem, kept, method)
        notes += on_floor

    believed = problem
    if is_automatic and n > 2:  # Two inputs cannot outvote each other.
        believed, on_doubt = refuting.doubted(problem, kept)
        notes += on_doubt

    if is_whitened(settings):
        change = whitening_of(believed, kept)
        estimate = _run_on_kept(believed.transformed(change), settings, kept)
        estimate = changed_back(estimate, believed, change)
    elif kept is None and problem.design is None and (method.takes_batches or not batch):
        estimate = method.run(believed, settings)  # type: ignore[arg-type]
    else:
        estimate = _run_on_kept(believed, settings, kept)

    test = refuting.scatter_test(problem, kept, estimate, method)
    notes += _on_the_estimate(believed, settings, kept, estimate, test)

    if settings.widen or is_automatic:
        own_test = test if believed is problem else None
        widened = refuting.widened(estimate, believed, kept, settings, own_test)
    else:
        widened = refuting.unwidened(estimate)
    return _as_fix(given, settings, estimate, kept, floor, test, widened, notes + widened.notes)


def _as_fix(
    given: Problem,
    settings: Settings,
    estimate: Estimate,
    kept: Mask | None,
    floor: float | Array,
    test: refuting.ScatterTest,
    widened: refuting.Widened,
    notes: Notes,
) -> Fix:
    (scatter, p_value, fails, model), known, inputs = test, given.known, given.shape[:-1]
    batch = inputs[:-1]
    # One problem's figures are plain numbers.
    real, whole = (_as_it_is, _as_it_is) if batch else (float, int)
    y, input_cov, design = given.inputs
    return Fix(
        mean=estimate.mean,
        cov=widened.cov,
        weights=estimate.weights,
        method=settings.method,
        n=inputs[-1] if kept is None else whole(kept.sum(axis=-1)),
        chi2=real(scatter.chi2),
        dof=whole(scatter.dof),
        p_value=real(p_value),
        consistent=~fails if batch else not fails,
        kept=np.full(inputs, True) if kept is None else kept,
        scale=real(widened.scale),
        vertical_scale=None if widened.vertical_scale is None else real(widened.vertical_scale),
        notes=[note.within(batch) for note in notes],
        y=y,
        input_cov=input_cov,
        design=design,
        floor=real(floor),
        floor_is_horizontal=bool(settings.vertical_apart) and known.floor is not None,
        naming=known.labels,
        instrument=known.instrument,
        unit_free=settings.unit_free,
        model_chi2=model and real(model.chi2),
        model_dof=model and whole(model.dof),
        parts=model and model.parts,
        worst_correlations=model and model.worst,
    )


def _as_it_is(figures: Real) -> Real:
    return figures


def _check_size(problem: Problem, settings: Settings, method: Method) -> None:
    n, k = problem.shape[-2:]
    if settings.calibration:
        check_calibration(settings.calibration, k)
    if k > method.max_axes:
        raise InputError(
            f"The method {settings.method} takes at most {method.max_axes} axes, and these inputs "
            f"have {k}. Use the method bounded, or combine fewer axes at a time."
        )
    if n > (limit := method.input_limit(k, problem.design is not None)):
        raise InputError(
            f"The method {settings.method} takes at most {limit} such measurements; there are "
            f"{n}. Use the method bounded, or combine fewer at a time."
        )


def _run_on_kept(problem: Problem, settings: Settings, kept: Mask | None) -> Estimate:
    method = METHODS[settings.method]
    run = method.run if problem.design is None else method.with_design
    assert run, "`parse_settings` refuses a design for the other methods."
    return problem.run_on_kept(lambda some: run(some, settings), kept, method.takes_batches)  # type: ignore[arg-type]


def _on_the_estimate(
    problem: Problem,
    settings: Settings,
    kept: Mask | None,
    estimate: Estimate,
    test: refuting.ScatterTest,
) -> Notes:
    """Notes on what the estimate rests on, then the method's own, then the scatter's verdict."""
    method, labels = METHODS[settings.method], problem.known.labels
    shares: Array = weight_shares(estimate.weights, problem.design)
    notes = remarks.on_weights(shares, labels)
    if notes:  # One input decides. Convolving's weights show whether the others can check it.
        notes += remarks.on_checks(test.scatter, ~test.fails)
    if method.uses_cross_term and problem.shape[-1] == 1:
        notes += remarks.on_negative_weights(shares, labels)
    if method.is_minimax:
        used = np.full(problem.shape[:-1], True) if kept is None else kept
        notes += remarks.on_near_ties(problem, used, estimate, shares)
    if method.uses_cross_term and problem.design is None and not settings.unit_free:
        notes += remarks.on_units(problem.covariances())
    verdict = () if method.tests_own_scatter else remarks.on_scatter(test.fails, problem.shape[-1])
    return notes + estimate.notes + verdict
