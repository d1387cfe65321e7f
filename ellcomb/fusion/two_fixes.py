"""A shortcut past the steps of `solve`, for two fixes on which none of them would act."""

# Trackers combine one pair at a time, and the steps then cost more than the arithmetic. The
# result is that of `conservative` in chapter 9, by the route in `fast/few_fixes.py`.

import numpy as np

from ..paper.convolving import is_consistent
from . import fast, remarks
from .fast import few_fixes
from .problem import Problem
from .result import Fix
from .thin_ellipses import is_clear


def plain_pair(problem: Problem) -> Fix | None:
    """The default result with no options, or None if it would need a guard or a note."""
    y, cov = problem.y, problem.cov
    if y.ndim > 2 or len(y) != 2 or not is_clear(problem) or remarks.on_units(cov):
        return None
    mean, P, weights, notes = fast.conservative(y, cov)
    chi2, dof = few_fixes.scatter(y, cov, mean)
    share = sum(weights[0].diagonal().tolist()) / len(mean)
    if notes or max(share, 1 - share) > remarks.NEARLY_ALL_OF_TWO or not is_consistent(chi2, dof):
        return None
    kept = np.array([True, True])
    return Fix(mean, P, weights, "conservative", 2, float(chi2), dof, True, kept, 1.0, [], y, cov)
