"""Figures. Each function draws on the `ax` that you give it, or on a new figure.

A figure with two panels takes a pair of axes.
"""

from typing import TYPE_CHECKING

from .budgets import draw_budget as draw_budget
from .chapters.association import draw_gate_and_score as draw_gate_and_score
from .chapters.bound import draw_bound as draw_bound
from .chapters.long_series import draw_band as draw_band
from .chapters.long_series import draw_pair_shares as draw_pair_shares
from .chapters.many_ellipses import draw_counterexample as draw_counterexample
from .chapters.many_ellipses import draw_crowd as draw_crowd
from .chapters.many_ellipses import draw_repair as draw_repair
from .chapters.max_entropy import draw_convergence as draw_convergence
from .chapters.max_entropy import draw_newcomer as draw_newcomer
from .chapters.mixed_axes import draw_bearing as draw_bearing
from .chapters.mixed_axes import draw_units as draw_units
from .chapters.pair import draw_alpha as draw_alpha
from .chapters.pair import draw_beta as draw_beta
from .chapters.pair import draw_confidence as draw_confidence
from .chapters.pair import draw_coupling as draw_coupling
from .chapters.pair import draw_cubic as draw_cubic
from .chapters.pair import draw_determinant as draw_determinant
from .chapters.pair import draw_mismatch as draw_mismatch
from .chapters.pair import draw_pair as draw_pair
from .chapters.pair import draw_weights as draw_weights
from .chapters.rivals import draw_rivals as draw_rivals
from .chapters.rivals import draw_shares as draw_shares
from .chapters.sharing import draw_common_bias as draw_common_bias
from .chapters.sharing import draw_growth as draw_growth
from .chapters.sharing import draw_instruments as draw_instruments
from .chapters.sharing import draw_running_error as draw_running_error
from .chapters.sharing import draw_sharing as draw_sharing
from .chapters.wrong_inputs import draw_floor as draw_floor
from .chapters.wrong_inputs import draw_outlier as draw_outlier
from .chapters.wrong_inputs import draw_widening as draw_widening
from .deviations import draw_deviations as draw_deviations
from .ellipses import draw_ellipse as draw_ellipse
from .results import draw_comparison as draw_comparison
from .results import draw_fix as draw_fix

if not TYPE_CHECKING:  # A type checker reads the exports from each "as" above.
    __all__ = [name for name in dir() if name.startswith("draw_")]
