"""Figures. Each function draws on the `ax` that you give it, or on a new figure.

A figure with two panels takes a pair of axes.
"""

from .doubts import draw_outlier, draw_widening
from .ellipses import draw_ellipse
from .large import draw_band, draw_pair_shares
from .many import draw_counterexample, draw_crowd, draw_growth, draw_instruments, draw_repair
from .max_entropy import draw_newcomer
from .pairs import (
    draw_alpha,
    draw_beta,
    draw_coupling,
    draw_cubic,
    draw_determinant,
    draw_mismatch,
    draw_pair,
    draw_weights,
)
from .results import draw_comparison, draw_fix
from .rivals import draw_bearing, draw_rivals
from .single import draw_common_bias, draw_confidence, draw_running_error
from .solvers import draw_convergence, draw_shares

__all__ = [
    "draw_alpha",
    "draw_band",
    "draw_bearing",
    "draw_beta",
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
    "draw_weights",
    "draw_widening",
]
