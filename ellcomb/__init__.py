"""Combine error ellipses whose correlations are unknown.

An implementation of Adam Hall's "Ellipse Combining with Unknown Cross Ellipse Correlations".
Start with `combine` for arrays, or `read` for a file.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.3.0"

if TYPE_CHECKING:
    from . import drawing as drawing
    from . import widgets as widgets
    from .base.errors import InputError as InputError
    from .beyond.max_entropy import max_entropy_correlations as max_entropy_correlations
    from .fusion.calibration import Calibration as Calibration
    from .fusion.combining import combine as combine
    from .fusion.combining import combine_components as combine_components
    from .fusion.fast import r_max as r_max
    from .fusion.result import Fix as Fix
    from .fusion.states import merge_states as merge_states
    from .fusion.streaming import Combiner as Combiner
    from .output.geodataframes import to_geodataframe as to_geodataframe
    from .paper.least_squares import alpha as alpha
    from .paper.least_squares import beta as beta
    from .paper.least_squares import gls as gls
    from .paper.many_ellipses import joint_covariance as joint_covariance
    from .paper.many_ellipses import pairwise_max_correlations as pairwise_max_correlations
    from .paper.model import Ellipse as Ellipse
    from .paper.model import cov_to_ellipse as cov_to_ellipse
    from .paper.model import ellipse_to_cov as ellipse_to_cov
    from .paper.model import entropy as entropy
    from .paper.model import error_integral as error_integral
    from .paper.model import stacked_identity as stacked_identity
    from .paper.pair import Pair as Pair
    from .paper.pair import cross_sqrt as cross_sqrt
    from .paper.third_alternative import Shared as Shared
    from .tables.example import example as example
    from .tables.fixes import Fixes as Fixes
    from .tables.fixes import from_frame as from_frame
    from .tables.fixes import read as read
    from .tables.group_tables import combine_groups as combine_groups
    from .tables.group_tables import score as score
    from .tasks.association import Association as Association
    from .tasks.association import associate as associate
    from .tasks.budgets import combine_budget as combine_budget
    from .tasks.calibration import calibrate as calibrate
    from .tasks.comparison import compare as compare
    from .tasks.differences import Difference as Difference
    from .tasks.differences import difference as difference

# Names load on first use: importing stays quick, and needs no more than NumPy.
_HOMES = {
    "beyond.max_entropy": "max_entropy_correlations",
    "base.errors": "InputError",
    "tasks.association": "Association associate",
    "tasks.budgets": "combine_budget",
    "tasks.comparison": "compare",
    "fusion.fast": "r_max",
    "fusion.result": "Fix",
    "fusion.states": "merge_states",
    "fusion.streaming": "Combiner",
    "tasks.differences": "Difference difference",
    "tables.example": "example",
    "tables.fixes": "Fixes from_frame read",
    "tasks.calibration": "calibrate",
    "tables.group_tables": "combine_groups score",
    "fusion.calibration": "Calibration",
    "fusion.combining": "combine combine_components",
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
    __all__ = sorted(" ".join(_HOMES.values()).split())


def __dir__() -> list[str]:
    return [*" ".join(_HOMES.values()).split(), "__version__", "drawing", "widgets"]
