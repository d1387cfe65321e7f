"""The warning on a second alternative that shared error would break."""

import numpy as np

from ..base.correlations import Correlations
from ..base.linalg import Array
from ..base.notes import Note
from ..beyond import sharing
from .coverage import Claim
from .fast.plane import BLOCK
from .result import Fix

LEAST_COVERAGE = 0.85
FIGURE_OF_RISK = "holds the truth only {}% of the time"  # `difference` finds the figure by this.
REMEDY_FOR_RISK = "The default method, bounded, allows for that."


def at_risk(fix: Fix, stated: Correlations | None) -> list[Note]:
    """Notes on the problems that have an unknown pair, and that full sharing would fail."""
    has_unknown_pair = ~stated.states_every_pair() if stated else True
    held = _fully_shared(fix._claim())
    places = np.flatnonzero((fix.n > 2) & has_unknown_pair & (held < LEAST_COVERAGE))
    # Rounding down keeps the figure under the limit that it is said to have missed.
    percents = (100 * held.ravel()[places]).astype(int)
    return [
        Note(
            "at_risk",
            "If these unlike inputs share all of their error, the 95% ellipse "
            f"{FIGURE_OF_RISK.format(percent)}. {REMEDY_FOR_RISK}",
            places[percents == percent],
        ).within(fix.mean.shape[:-1])
        for percent in np.bincount(percents).nonzero()[0]
    ]


def _fully_shared(claim: Claim) -> Array:
    """The coverage at a shared fraction of 1, by a quicker route in the plane."""
    if claim.cov.shape[-1] != 2 or claim.unit_free or claim.instrument is not None:
        return claim.coverage(np.array(1.0), 0.95)
    parts = claim.weights, claim.input_cov, claim.cov
    if claim.cov.ndim != 3 or claim.kept.size <= BLOCK:
        return sharing.fully_shared_2d(*parts)
    blocks = (np.array_split(part, min(len(part), claim.kept.size // BLOCK)) for part in parts)
    return np.concatenate([*map(sharing.fully_shared_2d, *blocks)])
