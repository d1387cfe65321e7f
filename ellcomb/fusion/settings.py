"""A call's options, once they have been checked."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..base.correlations import Statement
from ..base.times import Duration
from .calibration import Calibration
from .method_names import MethodName

if TYPE_CHECKING:
    import pandas as pd

Criterion = Literal["det", "trace"]
# This is an entry for each input. For a table it may be the name of the column that holds them.
PerInput: TypeAlias = "Sequence[Hashable] | ArrayLike | np.ndarray | pd.Series | pd.Index"
Matrices: TypeAlias = Sequence[ArrayLike] | np.ndarray
Inputs: TypeAlias = ArrayLike | Matrices  # With a design, their entries may differ in size.


@dataclass(frozen=True, kw_only=True)
class MethodSettings:
    """All that a method may see of the options. Its row in `METHODS` names those that it uses."""

    exact: bool = False
    criterion: Criterion = "det"
    r: float = 0.0
    shared_fraction: float | None = None
    lasting_fraction: float = 0.0


@dataclass(frozen=True)
class Settings(MethodSettings):
    """The options for one method's result. A calibration's own choices are folded in."""

    method: MethodName = "bounded"
    robust: bool = False
    widen: bool | None = None
    floor: float | Literal["scatter"] | None = None
    unit_free: bool = False
    angles: tuple[int, ...] = ()
    angle_range: tuple[float, float] = (-np.pi, np.pi)  # It is one turn, in the angles' unit.
    calibration: Calibration | None = None
    # The third axis is a height or a depth, with a scatter of its own. None lets a table say so.
    vertical_apart: bool | None = None
    # These speak of the inputs. They are checked against them as they move into the problem.
    labels: "PerInput | None" = None
    correlation: tuple[Statement, ...] = ()
    instrument: "PerInput | None" = None
    time: "PerInput | None" = None
    decay_time: Duration | None = None
    design: Matrices | None = None
