"""The one path from a problem to a result."""

from functools import partial

import numpy as np

from ..base.errors import InputError
from ..base.estimate import Estimate, Model, weight_shares
from ..base.linalg import Array, Mask
from ..base.notes import Note, Notes, note_where
from ..base.options import Values
from ..beyond.calibration import least_floor
from ..beyond.widening import widening
from . import remarks
from .angles import rewrapped, unwrapped
from .apply_calibration import calibrated, check_calibration
from .coordinates import changed_back, whitening_of
from .designs import AnyProblem
from .methods import METHODS
from .problem import Problem, run_on_kept
from .result import Fix
from .risk import at_risk
from .settings import Settings
from .thin_ellipses import guard_thin_ellipses


def solve(problem: AnyProblem, settings: Settings) -> Fix:
    """Unwrap, add the floor, take the steps along safe axes, wrap, and calibrate or warn."""
    _check_size(problem, settings)
    if settings.angles:
        problem = unwrapped(problem, settings)
    floor = settings.floor
    floored = problem.floored(floor) if floor and floor != "scatter" else problem
    fix = guard_thin_ellipses(partial(_take_steps, settings, problem), floored, settings)
    if settings.angles:
        fix = rewrapped(fix, settings)
    if settings.calibration:
        return calibrated(fix, settings.calibration, problem.known)
    if settings.method == "conservative" and problem.shape[-2] > 2:
        stated = problem.known.correlations
        has_unknown_pair = ~stated.states_every_pair() if stated else True
        risks = at_risk(fix, (fix.n > 2) & has_unknown_pair)
        fix.notes.extend(note.within(problem.shape[:-2]) for note in risks)
    return fix


def _take_steps(settings: Settings, given: AnyProblem, problem: AnyProblem) -> Fix:
    """Drop outliers, run the method, judge its result, and widen. The result records `given`."""
    batch, n = problem.shape[:-2], problem.shape[-2]
    method, labels = METHODS[settings.method], problem.known.labels

    kept, notes = None, tuple[Note, ...]()
    if settings.robust:
        kept, undecided = problem.outliers()
        notes = remarks.on_outliers(kept, undecided, labels)
    used = np.ones((*batch, n), bool) if kept is None else kept

    floor: float | Array = 0.0
    if settings.floor == "scatter":
        floor, new_notes = _scatter_floor(problem, used)
        problem, notes = problem.floored(floor), notes + new_notes
    elif settings.floor:
        floor = settings.floor

    if settings.unit_free:
        change = whitening_of(problem, kept)
        estimate = _run_method(problem.transformed(change), settings, kept)
        estimate = changed_back(estimate, problem, change)
    else:
        estimate = _run_method(problem, settings, kept)

    chi2, dof = problem.scatter(kept, estimate.mean if method.keeps_convolved_point else None)
    judged = method.tests_own_scatter
    consistent, new_notes = remarks.on_scatter(estimate.notes, judged, chi2, dof, settings)
    notes += _doubts(problem, settings, used, estimate, consistent) + new_notes

    cov, scale = estimate.cov, np.ones(batch)
    if settings.widen:
        scale, new_notes = _widening(problem, used, chi2, dof)
        cov, notes = cov * scale[..., None, None], notes + new_notes

    count = n if kept is None else kept.sum(axis=-1)
    y, input_cov, design = given.inputs
    return Fix(
        mean=estimate.mean,
        cov=cov,
        weights=estimate.weights,
        method=settings.method,
        n=count if batch else int(count),
        chi2=chi2 if batch else float(chi2),
        dof=dof if batch else int(dof),
        consistent=consistent if batch else bool(consistent),
        kept=used,
        scale=scale if batch else float(scale),
        notes=[note.within(batch) for note in notes],
        y=y,
        input_cov=input_cov,
        floor=floor if batch else float(floor),
        design=design,
        naming=labels,
        instrument=problem.known.instrument,
        unit_free=settings.unit_free,
        **_fields_of(Model(chi2, dof) if settings.method == "convolve" else estimate.model),
    )


def _fields_of(model: Model | None) -> Values:
    """A model as fields of a `Fix`. One problem's figures are plain numbers."""
    if not model:
        return {}
    chi2, dof = model[:2] if np.ndim(model.chi2) else (float(model.chi2), int(model.dof))
    rest = {"parts": model.parts, "worst_correlations": model.worst}
    return {"model_chi2": chi2, "model_dof": dof, **rest}


def _check_size(problem: AnyProblem, settings: Settings) -> None:
    (n, k), design = problem.shape[-2:], problem.design is not None
    if settings.calibration:
        check_calibration(settings.calibration, k)
    if k > (most := METHODS[settings.method].max_axes):
        cause = f"The method {settings.method} takes at most {most} axes, and these inputs have {k}"
        raise InputError(f"{cause}. Use the method conservative, or combine fewer axes at a time.")
    if n > (limit := METHODS[settings.method].input_limit(k, design)):
        others = "ci or convolve" if design else "max_entropy or conservative"
        cause = f"The method {settings.method} takes at most {limit} such measurements; there are"
        raise InputError(f"{cause} {n}. Use the method {others}, or combine fewer at a time.")


def _run_method(problem: AnyProblem, settings: Settings, kept: Mask | None) -> Estimate:
    method = METHODS[settings.method]
    if isinstance(problem, Problem):
        return run_on_kept(lambda p: method.run(p, settings), problem, kept, method.takes_batches)
    with_design = method.with_design
    assert with_design, "`parse_settings` refuses a design for the other methods."
    return problem.run_on_kept(lambda p: with_design(p, settings), kept)


def _doubts(
    problem: AnyProblem, settings: Settings, kept: Mask, estimate: Estimate, consistent: Mask
) -> tuple[Note, ...]:
    """Notes where the estimate rests on one input, on a near-tie, or on the choice of units."""
    method, shares = METHODS[settings.method], weight_shares(estimate.weights, problem.design)
    notes = remarks.on_weights(shares, problem.known.labels)
    if notes:  # One input decides. Convolving's weights show whether the others can check it.
        J = problem.informations() * kept[..., None, None]
        notes += remarks.on_checks(J, consistent)
    if problem.shape[-1] == 1 and method.uses_cross_term:
        notes += remarks.on_negative_weights(shares, problem.known.labels)
    if method.is_minimax:
        notes += remarks.on_near_ties(problem, kept, estimate, shares)
    if method.uses_cross_term and isinstance(problem, Problem) and not settings.unit_free:
        notes += remarks.on_units(problem.cov)
    return notes


def _widening(
    problem: AnyProblem, kept: Mask, chi2: Array, dof: int | Array
) -> tuple[Array, Notes]:
    residuals = problem.residuals(kept)
    scale = widening(residuals.information, residuals.weighted, chi2, dof)
    sentence = "The covariance was widened by the factor in scale, to match the inputs' scatter."
    return scale, note_where(scale > 1, "widened", sentence)


def _scatter_floor(problem: AnyProblem, kept: Mask) -> tuple[Array, tuple[Note, ...]]:
    def scatter_at(variance: Array) -> tuple[Array, Array]:
        residuals = problem.floored(np.sqrt(variance)).residuals(kept)
        return residuals.chi2.sum(axis=-1), residuals.weighted

    floor = least_floor(scatter_at, np.asarray(problem.scatter(kept, None)[1]))
    sentence = "The error in floor was added to every input, to match their scatter."
    return floor, note_where(floor > 0, "floor_added", sentence)
