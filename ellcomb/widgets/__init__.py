"""Figures with sliders, each a thin layer over a function of `ellcomb.drawing`, and a file form.

Call one as the last line of a notebook cell.
"""

from typing import TYPE_CHECKING

from .beyond import explore_association as explore_association
from .beyond import explore_band as explore_band
from .beyond import explore_bearing as explore_bearing
from .beyond import explore_bound as explore_bound
from .beyond import explore_carriers as explore_carriers
from .beyond import explore_convergence as explore_convergence
from .beyond import explore_floor as explore_floor
from .beyond import explore_outlier as explore_outlier
from .beyond import explore_pair_shares as explore_pair_shares
from .beyond import explore_rivals as explore_rivals
from .beyond import explore_shares as explore_shares
from .beyond import explore_sharing as explore_sharing
from .beyond import explore_units as explore_units
from .beyond import explore_widening as explore_widening
from .form import upload as upload
from .paper import explore_common_bias as explore_common_bias
from .paper import explore_confidence as explore_confidence
from .paper import explore_counterexample as explore_counterexample
from .paper import explore_crowd as explore_crowd
from .paper import explore_cubic as explore_cubic
from .paper import explore_growth as explore_growth
from .paper import explore_instruments as explore_instruments
from .paper import explore_mismatch as explore_mismatch
from .paper import explore_pair as explore_pair
from .paper import explore_repair as explore_repair
from .paper import explore_weights as explore_weights
from .playground_widget import playground as playground

if not TYPE_CHECKING:  # A type checker reads the exports from each "as" above.
    __all__ = [name for name in dir() if name.startswith("explore_")] + ["playground", "upload"]
