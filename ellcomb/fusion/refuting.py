"""The steps for inputs whose scatter refutes their own ellipses: a floor, doubt and widening."""

from typing import NamedTuple

import numpy as np

from ..base import chi_squared
from ..base.estimate import Estimate, Model
from ..base.linalg import Array, Mask, count, inverse
from ..base.notes import Notes, note_where
from ..beyond.bounded import doubt
from ..beyond.calibration import least_floor
from ..beyond.widening import (
    CONTRADICTED,
    UNREMARKABLE,
    either_may_be_right,
    marginal_information,
    power,
    widening,
)
from ..paper.convolving import SIGNIFICANCE
from . import remarks
from .methods import METHODS, Method
from .problem import Problem, Scatter, scatter_of
from .settings import Settings

HORIZONTAL, VERTICAL, EVERY_AXIS = slice(0, 2), slice(2, 3), slice(None)


def is_automatic(settings: Settings) -> bool:
    """Whether inputs are doubted, and the result widened by degrees, with nobody asking."""
    return settings.widen is None and METHODS[settings.method].is_a_bound


def known_floor(problem: Problem, settings: Settings) -> float | Array:
    """The floor that the user gave, or else each problem's from its table."""
    if problem.known.floor is not None:
        return problem.known.floor[..., 0]
    return 0.0 if settings.floor == "scatter" else settings.floor or 0.0


def with_known_floor(problem: Problem, settings: Settings, method: Method) -> Problem:
    floor, axes = known_floor(problem, settings), np.ones(problem.shape[-1])
    if settings.vertical_apart and problem.known.floor is not None:
        axes[VERTICAL] = 0
    return _floored(problem, np.square(floor), axes, method) if np.any(floor) else problem


def _floored(problem: Problem, variance: Array, axes: Array, method: Method) -> Problem:
    """A bound cannot know that the floor is independent. A model of the errors takes it to be."""
    added = np.asarray(variance)[..., None, None, None] * np.diag(axes)
    return problem.enlarged(added, is_shared=method.is_a_bound)


def with_scatter_floor(
    problem: Problem, kept: Mask | None, method: Method
) -> tuple[Problem, Array, Notes]:
    """The problem with the least floor that explains its scatter, and that floor."""
    axes = np.ones(problem.shape[-1])

    def scatter_at(variance: Array) -> tuple[Array, Array]:
        scatter = _floored(problem, variance, axes, method).scatter(kept)
        return scatter.chi2, scatter.weighted

    floor = least_floor(scatter_at, np.broadcast_to(problem.scatter(kept).dof, problem.shape[:-2]))
    sentence = "The error in floor was added to every input, to match their scatter."
    notes = note_where(floor > 0, "floor_added", sentence)
    return _floored(problem, floor**2, axes, method), floor, notes


def doubted(problem: Problem, kept: Mask | None) -> tuple[Problem, Notes]:
    """The problem with a larger ellipse for each input that the others refute."""
    excess, J_r = doubt(problem.points(), problem.informations(kept), kept, problem.ranks)
    if not np.count_nonzero(excess):
        return problem, ()
    added = excess[..., None, None] * (problem.covariances() + inverse(J_r)[..., None, :, :])
    notes = remarks.on_doubted(excess > 1, problem.known.labels)
    return problem.enlarged(added, is_shared=True), notes


class ScatterTest(NamedTuple):
    """The inputs' scatter, and the verdict on it or on the method's own model."""

    scatter: Scatter
    p_value: Array
    fails: Mask
    model: Model | None


def scatter_test(
    problem: Problem, kept: Mask | None, estimate: Estimate, method: Method
) -> ScatterTest:
    scatter = problem.scatter(kept, estimate.mean)
    model = Model(scatter.chi2, scatter.dof) if method.assumes_independence else estimate.model
    if model and method.tests_own_scatter:  # A model that allows no scatter at all can fail too.
        p_value = chi_squared.tail(model.chi2, np.maximum(model.dof, np.minimum(scatter.dof, 1)))
    else:
        p_value = chi_squared.tail(scatter.chi2, scatter.dof)
    return ScatterTest(scatter, p_value, p_value < SIGNIFICANCE, model)


class Widened(NamedTuple):
    cov: Array
    scale: float | Array
    vertical_scale: Array | None = None
    notes: Notes = ()


def unwidened(estimate: Estimate) -> Widened:
    batch = estimate.mean.shape[:-1]
    return Widened(estimate.cov, np.ones(batch) if batch else 1.0)


def widened(
    estimate: Estimate,
    problem: Problem,
    kept: Mask | None,
    settings: Settings,
    tested: ScatterTest | None,
) -> Widened:
    """The covariance as far widened as the scatter demands, which may have been `tested`."""
    in_full = bool(settings.widen)
    if settings.vertical_apart:
        return _widened_apart(estimate, problem, kept, in_full)
    tested = tested or scatter_test(problem, kept, estimate, METHODS[settings.method])
    scatter, p_value = tested.scatter, tested.p_value
    if not in_full and not count(p_value < UNREMARKABLE):
        return unwidened(estimate)
    scale, is_notable = _factor(scatter, p_value, in_full)
    sentence = "The covariance was widened by the factor in scale, to match the inputs' scatter."
    notes = note_where(is_notable, "widened", sentence)
    cov = estimate.cov * scale[..., None, None]
    if not in_full:
        notes += _reach_both(cov, estimate.mean, problem, p_value, EVERY_AXIS, "result")
    return Widened(cov, scale, notes=notes)


def _reach_both(
    cov: Array, mean: Array, problem: Problem, p_value: Array, axes: slice, name: str
) -> Notes:
    """Enlarge `cov` in place along these axes, where two whole inputs contradict each other."""
    if problem.shape[-2] != 2 or problem.design is not None or not count(p_value < CONTRADICTED):
        return ()
    r, inputs = problem.points() - mean[..., None, :], problem.covariances()
    added = either_may_be_right(
        cov[..., axes, axes], r[..., axes], inputs[..., axes, axes], p_value
    )
    cov[..., axes, axes] += added
    sentence = (
        f"The two inputs contradict each other, and nothing shows which is wrong, so the {name} "
        "was enlarged to reach both."
    )
    return note_where(added.any(axis=(-2, -1)), "no_majority", sentence)


def _factor(scatter: Scatter, p_value: Array, in_full: bool) -> tuple[Array, Mask]:
    """The factor on the covariance, and where it deserves a note."""
    chi2, dof, J, u, P_c = scatter
    some = p_value < UNREMARKABLE
    if in_full or count(some) == some.size:
        scale = widening(J, u, chi2, dof, P_c)
        if in_full:
            return scale, scale > 1
        return scale ** power(p_value), p_value < SIGNIFICANCE
    scale = np.ones(some.shape)
    if count(some):  # The factor is costly, and most problems of a batch need none.
        dof = np.broadcast_to(dof, some.shape)[some]
        scale[some] = widening(J[some], u[some], chi2[some], dof, P_c[some]) ** power(p_value[some])
    return scale, p_value < SIGNIFICANCE


def _widened_apart(
    estimate: Estimate, problem: Problem, kept: Mask | None, in_full: bool
) -> Widened:
    """The horizontal and the vertical, each widened by its own scatter."""
    J, points = problem.informations(kept), problem.points(estimate.mean)
    cov, scales, notes = estimate.cov.copy(), [], Notes()
    for own, others, name, field in (
        (HORIZONTAL, VERTICAL, "horizontal", "scale"),
        (VERTICAL, HORIZONTAL, "vertical", "vertical_scale"),
    ):
        seen = marginal_information(J, own, others)
        dof = (np.count_nonzero(seen[..., 0, 0], axis=-1) - 1) * seen.shape[-1]
        scatter = scatter_of(points[..., own], seen, dof, estimate.mean[..., own])
        p_value = chi_squared.tail(scatter.chi2, dof)
        scale, is_notable = _factor(scatter, p_value, in_full)
        cov[..., own, own] *= scale[..., None, None]
        scales.append(scale)
        sentence = (
            f"The {name} covariance was widened by the factor in {field}, to match the inputs' "
            "scatter."
        )
        notes += note_where(is_notable, "widened", sentence)
        if not in_full:
            notes += _reach_both(cov, estimate.mean, problem, p_value, own, f"{name} error")
    return Widened(cov, scales[0], scales[1], notes)
