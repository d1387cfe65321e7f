"""Into the coordinates that a method works in, and back again."""

from ..base.estimate import Estimate
from ..base.linalg import Mask, turn_cov
from ..beyond.unit_free import whitening
from .methods import METHODS
from .problem import Change, Problem
from .settings import Settings


def is_whitened(settings: Settings) -> bool:
    """Whether the method works in whitened coordinates. A bound is free of units without them."""
    return settings.unit_free and not METHODS[settings.method].is_a_bound


def whitening_of(problem: Problem, kept: Mask | None = None) -> Change:
    """The change that makes convolving's ellipse a unit circle. Outliers have no part in it."""
    return Change(*whitening(problem.informations(kept)))


def changed_back(estimate: Estimate, problem: Problem, change: Change) -> Estimate:
    """An estimate of `problem.transformed(change)`, in the problem's own coordinates."""
    mean, cov = (change.B @ estimate.mean[..., None])[..., 0], turn_cov(estimate.cov, change.B.mT)
    weights, model = problem.weights_back(estimate.weights, change), estimate.model
    model = model and model._replace(parts=change.parts_back(model.parts))
    return Estimate(mean, cov, weights, estimate.notes, model)
