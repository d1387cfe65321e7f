"""`unit_free`: combine in the coordinates where convolving's ellipse is a unit circle."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.estimate import Estimate
from ..core.linalg import is_definite, turn_cov


def whitened(combine: Callable[[Any], Any], problem: Any) -> Any:
    """combine(problem), as a `Fix` or an `Estimate`, free of the units of the problem's axes."""
    from ..beyond.unit_free import whitening

    try:
        A, B = whitening(problem.informations())
        result = combine(problem.mapped(A, B))
        cov = turn_cov(result.cov, B.mT)
    except np.linalg.LinAlgError:
        cov = np.zeros((1, 1))
    if not is_definite(cov).all():
        raise InputError(
            "The ellipses are too thin for `unit_free`, beside each other. Keep the ratio of each "
            "one's axes within 10,000 of the others'."
        )
    mean, weights = (B @ result.mean[..., None])[..., 0], problem.map_back(result.weights, A, B)
    change: Any = Estimate._replace if isinstance(result, Estimate) else replace
    return change(result, mean=mean, cov=cov, weights=weights)
