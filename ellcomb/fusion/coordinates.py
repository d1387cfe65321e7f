"""Into the coordinates that a method works in, and back again."""

import numpy as np

from ..base.estimate import Estimate
from ..base.linalg import Mask, turn_cov
from ..beyond.unit_free import whitening
from .designs import AnyProblem
from .problem import Change


def whitening_of(problem: AnyProblem, kept: Mask | None = None) -> Change:
    """The change that makes convolving's ellipse a unit circle. Outliers have no part in it."""
    J = problem.informations()
    return Change(*whitening(J if kept is None else np.where(kept[..., None, None], J, 0)))


def changed_back(estimate: Estimate, problem: AnyProblem, change: Change) -> Estimate:
    """An estimate of `problem.transformed(change)`, in the problem's own coordinates."""
    mean, cov = (change.B @ estimate.mean[..., None])[..., 0], turn_cov(estimate.cov, change.B.mT)
    weights, model = problem.weights_back(estimate.weights, change), estimate.model
    model = model and model._replace(parts=change.parts_back(model.parts))
    return Estimate(mean, cov, weights, estimate.notes).under(model)
