"""Figures. Each function draws on the `ax` that you give it, or on a new figure.

A figure with two panels takes a pair of axes.
"""

from .chapters.association import draw_gate_and_score
from .chapters.calibration import draw_floor
from .chapters.conclusion import draw_growth
from .chapters.convolving import draw_common_bias, draw_running_error
from .chapters.first_alternative import draw_repair
from .chapters.least_squares import draw_mismatch
from .chapters.long_series import draw_band
from .chapters.many_ellipses import draw_counterexample
from .chapters.many_pairs import draw_pair_shares
from .chapters.max_entropy import draw_convergence, draw_newcomer
from .chapters.model import draw_confidence
from .chapters.one_dimension import draw_weights
from .chapters.outliers import draw_outlier
from .chapters.pair import draw_alpha, draw_beta, draw_coupling, draw_determinant, draw_pair
from .chapters.partial_measurements import draw_bearing
from .chapters.ranges import draw_cap
from .chapters.rivals import draw_rivals, draw_shares
from .chapters.second_alternative import draw_crowd
from .chapters.sharing import draw_sharing
from .chapters.third_alternative import draw_instruments
from .chapters.two_dimensions import draw_cubic
from .chapters.unit_free import draw_units
from .chapters.widening import draw_widening
from .ellipses import draw_ellipse
from .results import draw_comparison, draw_fix

__all__ = [
    "draw_alpha",
    "draw_band",
    "draw_bearing",
    "draw_beta",
    "draw_cap",
    "draw_common_bias",
    "draw_comparison",
    "draw_confidence",
    "draw_convergence",
    "draw_counterexample",
    "draw_coupling",
    "draw_crowd",
    "draw_cubic",
    "draw_determinant",
    "draw_ellipse",
    "draw_fix",
    "draw_floor",
    "draw_gate_and_score",
    "draw_growth",
    "draw_instruments",
    "draw_mismatch",
    "draw_newcomer",
    "draw_outlier",
    "draw_pair",
    "draw_pair_shares",
    "draw_repair",
    "draw_rivals",
    "draw_running_error",
    "draw_shares",
    "draw_sharing",
    "draw_units",
    "draw_weights",
    "draw_widening",
]  # fmt: skip
