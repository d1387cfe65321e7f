"""A real day of GNSS fixes whose true position is known."""

from pathlib import Path

import numpy as np

from ..base.linalg import Array
from ..geo import geodesy
from ..reading.options import ReadSettings
from ..reading.sources import read_records
from .fixes import Fixes

PATH = Path(__file__).with_name("nya1_day.csv")
TRUTH = np.array([78.929557341, 11.865318662])


class Example(Fixes):
    """Fixes of one antenna, with the place where it truly stands."""

    true_lat, true_lon = TRUTH.tolist()
    credit = "Computed with RTKLIB 2.4.3 from IGS station NYA1, Ny-Ålesund"
    credit += " (Norwegian Mapping Authority)."

    @property
    def truth(self) -> Array:
        """The true position, good to about 0.1 m, in the same metres as `y`."""
        assert self.origin is not None
        return geodesy.to_local(self.origin, TRUTH)[0]


def example() -> Example:
    """2880 GNSS fixes of 6 May 2024, as `Fixes` with `truth`, `true_lat`, `true_lon`, `credit`.

    Returns
    -------
    Fixes
        The day, with its true position.

    Examples
    --------
    >>> len(ec.example())
    2880
    """
    return Example(read_records(PATH, ReadSettings(error_unit="m")))
