"""A real day of GNSS fixes whose true position is known."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..core.linalg import Array
from . import geography


class Example:
    true_lat = 78.929557341
    true_lon = 11.865318662
    credit = "Computed with RTKLIB 2.4.3 from IGS station NYA1, Ny-Ålesund (Norwegian Mapping Authority)."

    def __init__(self) -> None:
        table = pd.read_csv(Path(__file__).with_name("nya1_day.csv"))
        places = table[["lat", "lon"]].to_numpy()
        origin = geography.middle(places)
        self.y, turn = geography.to_local(origin, places)
        sin, cos = np.sin(np.radians(table.azimuth)), np.cos(np.radians(table.azimuth))
        a, b = table.semi_major, table.semi_minor
        axes = np.array([[a * sin, b * cos], [a * cos, -b * sin]]).transpose(2, 0, 1)
        self.cov = geography.turned(axes @ axes.mT / (-2 * np.log(0.05)), turn)
        self.time = pd.to_datetime(table.time).to_numpy()
        self.truth: Array = geography.to_local(origin, np.array([self.true_lat, self.true_lon]))[0]


def example() -> Example:
    """2880 fixes of one antenna at Ny-Ålesund on 6 May 2024, with `.truth` and `.credit`."""
    return Example()
