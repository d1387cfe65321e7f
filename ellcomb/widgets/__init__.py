"""Figures with sliders. Each is a thin layer over a function of `ellcomb.drawing`."""

from .large import explore_band, explore_pair_shares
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

__all__ = [
    "explore_band",
    "explore_common_bias",
    "explore_confidence",
    "explore_counterexample",
    "explore_crowd",
    "explore_cubic",
    "explore_growth",
    "explore_instruments",
    "explore_mismatch",
    "explore_pair",
    "explore_pair_shares",
    "explore_repair",
    "explore_weights",
]
