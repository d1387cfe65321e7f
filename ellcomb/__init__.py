"""Combine error ellipses whose correlations are unknown.

An implementation of Adam Hall's "Ellipse Combining with Unknown Cross Ellipse Correlations".
Start with `combine` for arrays, or `read` for a file.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

if TYPE_CHECKING:
    from . import drawing as drawing
    from . import widgets as widgets
    from .beyond.max_entropy import max_entropy_correlations
    from .core.errors import InputError
    from .fixes.association import Association, associate
    from .fixes.budgets import combine_budget
    from .fixes.comparing import compare
    from .fixes.differences import Difference, difference
    from .fixes.example import example
    from .fixes.fit_calibration import calibrate
    from .fixes.fixes import Fixes, from_frame, read
    from .fixes.group_tables import combine_groups, score
    from .fusion.calibration import Calibration
    from .fusion.combining import combine, combine_components
    from .fusion.fast import r_max
    from .fusion.result import Fix
    from .fusion.states import merge_states
    from .fusion.streaming import Combiner
    from .output.geodataframes import to_geodataframe
    from .paper.least_squares import alpha, beta, gls
    from .paper.many_ellipses import joint_covariance, pairwise_max_correlations
    from .paper.model import (
        Ellipse,
        cov_to_ellipse,
        ellipse_to_cov,
        entropy,
        error_integral,
        stacked_identity,
    )
    from .paper.pair import Pair, cross_sqrt
    from .paper.third_alternative import Shared

__all__ = [
    "Association",
    "Calibration",
    "Combiner",
    "Difference",
    "Ellipse",
    "Fix",
    "Fixes",
    "InputError",
    "Pair",
    "Shared",
    "alpha",
    "associate",
    "beta",
    "calibrate",
    "combine",
    "combine_budget",
    "combine_components",
    "combine_groups",
    "compare",
    "cov_to_ellipse",
    "cross_sqrt",
    "difference",
    "ellipse_to_cov",
    "entropy",
    "error_integral",
    "example",
    "from_frame",
    "gls",
    "joint_covariance",
    "max_entropy_correlations",
    "merge_states",
    "pairwise_max_correlations",
    "r_max",
    "read",
    "score",
    "stacked_identity",
    "to_geodataframe",
]

# Names load on first use: importing stays quick, and needs no more than NumPy.
_HOMES = {
    "beyond.max_entropy": "max_entropy_correlations",
    "core.errors": "InputError",
    "fusion.combining": "combine combine_components",
    "fixes.association": "Association associate",
    "fixes.budgets": "combine_budget",
    "fixes.comparing": "compare",
    "fusion.fast": "r_max",
    "fusion.result": "Fix",
    "fusion.states": "merge_states",
    "fusion.streaming": "Combiner",
    "fixes.differences": "Difference difference",
    "fixes.example": "example",
    "fixes.fixes": "Fixes from_frame read",
    "fixes.fit_calibration": "calibrate",
    "fixes.group_tables": "combine_groups score",
    "fusion.calibration": "Calibration",
    "output.geodataframes": "to_geodataframe",
    "paper.least_squares": "alpha beta gls",
    "paper.many_ellipses": "joint_covariance pairwise_max_correlations",
    "paper.model": "Ellipse cov_to_ellipse ellipse_to_cov entropy error_integral stacked_identity",
    "paper.pair": "Pair cross_sqrt",
    "paper.third_alternative": "Shared",
}


def _load(name: str) -> object:
    if name in ("drawing", "widgets"):
        return import_module(f".{name}", __name__)
    for module, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(import_module(f".{module}", __name__), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


if not TYPE_CHECKING:  # A type checker would take any misspelt name for one that loads later.
    __getattr__ = _load


def __dir__() -> list[str]:
    return [*__all__, "__version__", "drawing", "widgets"]
