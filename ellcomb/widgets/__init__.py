"""Figures with sliders, each a thin layer over a function of `ellcomb.drawing`, and a file form.

Call one as the last line of a notebook cell.
"""

from .beyond import (
    explore_association,
    explore_band,
    explore_bearing,
    explore_cap,
    explore_carriers,
    explore_convergence,
    explore_floor,
    explore_outlier,
    explore_pair_shares,
    explore_rivals,
    explore_shares,
    explore_sharing,
    explore_units,
    explore_widening,
)
from .form import upload
from .paper import (
    explore_common_bias,
    explore_confidence,
    explore_counterexample,
    explore_crowd,
    explore_cubic,
    explore_growth,
    explore_instruments,
    explore_mismatch,
    explore_pair,
    explore_repair,
    explore_weights,
)
from .playground_widget import playground

__all__ = [
    "explore_association",
    "explore_band",
    "explore_bearing",
    "explore_cap",
    "explore_carriers",
    "explore_common_bias",
    "explore_confidence",
    "explore_convergence",
    "explore_counterexample",
    "explore_crowd",
    "explore_cubic",
    "explore_floor",
    "explore_growth",
    "explore_instruments",
    "explore_mismatch",
    "explore_outlier",
    "explore_pair",
    "explore_pair_shares",
    "explore_repair",
    "explore_rivals",
    "explore_shares",
    "explore_sharing",
    "explore_units",
    "explore_weights",
    "explore_widening",
    "playground",
    "upload",
]  # fmt: skip
