"""Find which ellipses are of one object."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..base.checks import check_measurements
from ..base.errors import InputError
from ..base.linalg import Array
from ..base.notes import Note
from ..base.options import validate_options
from ..fusion.settings import PerInput
from ..reading.records import Records, Rows
from ..tables.find_objects import on_doubtful_members, split_by_object
from ..tables.fixes import Fixes, from_frame
from ..tables.grouping import Grouping
from ..tables.options import FOR_TABLES, parse_table_settings
from ..tables.running import combine_records
from ..tables.survey import Survey

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Association:
    """What `associate` found.

    Attributes
    ----------
    labels : (n,)
        Each input's group, numbered from 0 by falling size. An input that belongs with no other
        is a group of one. A DataFrame's skipped rows have -1.
    probability : (n,)
        The probability that each input belongs in its group, or alone.
    notes
        What was skipped, assumed or doubtful. Each is text with a `.code`.

    Examples
    --------
    >>> ec.associate([0, 100, 1, 101, 2], [1] * 5).labels.tolist()
    [0, 1, 0, 1, 0]
    """

    labels: Rows
    probability: Array
    notes: list[Note]
    _records: Records = field(repr=False)
    _grouping: Grouping = field(repr=False)
    _floor: float | None = field(repr=False)

    def plot(self, ax: "Axes | None" = None, confidence: float = 0.95) -> "Axes":
        """Draw each group in a colour, with its number and its result, and lone inputs grey.

        Parameters
        ----------
        ax : Axes
            Where to draw. A new figure is made if it is left out.
        confidence
            The share of errors that each ellipse holds.

        Returns
        -------
        Axes
            The axes that were drawn on.

        Examples
        --------
        >>> ax = ec.associate([[0, 0], [1, 0], [50, 9]], [np.eye(2)] * 3).plot()
        """
        from ..drawing.groups import draw_associated

        values = validate_options({"floor": self._floor, "confidence": confidence}, FOR_TABLES)
        outcome = combine_records(
            self._records, parse_table_settings(values), self._grouping, Survey()
        )
        if not outcome.batches:
            raise InputError(next(iter(outcome.errors.values())))
        numbers, findings = zip(*outcome.batches, strict=True)
        fixes = [finding.fix for finding in findings]
        return draw_associated(fixes, ax, outcome.layout.confidence, numbers)


def associate(
    y: ArrayLike | Fixes | pd.DataFrame,
    cov: ArrayLike | None = None,
    one_per: "PerInput | None" = None,
    floor: float | None = None,
) -> Association:
    """Sort inputs into groups, one for each object that stands still. There is nothing to tune.

    Parameters
    ----------
    y : (n, k)
        The positions. Or give `Fixes` or a DataFrame, and no `cov`.
    cov : (n, k, k)
        Their covariances.
    one_per : str or array
        Each input's catalogue, or the name of the column that holds it, such as "file". No group
        then has two inputs from one catalogue.
    floor
        A standard deviation that every input left out, in the positions' unit.

    Returns
    -------
    Association

    Examples
    --------
    >>> found = ec.associate([0, 0.2, 50, 50.1], [1] * 4, one_per=["a", "b", "a", "a"])
    >>> found.labels[:2].tolist(), len(set(found.labels))
    ([0, 0], 3)
    """
    if isinstance(floor, str):
        raise InputError(f"`floor` is {floor!r}. Give a standard deviation: it decides the groups.")
    floor = validate_options({"floor": floor}, FOR_TABLES).get("floor")
    if cov is not None and not isinstance(y, Fixes):
        y, cov, _ = check_measurements(y, cov)
        if y.ndim > 2:
            raise InputError(f"y has shape {y.shape}. Give associate one problem, as (n, k).")
        table, words = pd.DataFrame(index=range(len(y))), np.full(len(y), "row", object)
        usable = np.ones(len(y), bool)
        records = Records(table, words, True, "plain", None, y, cov, usable, None, None, (), {}, {})
    elif cov is None and isinstance(y, Fixes | pd.DataFrame):
        records = (y if isinstance(y, Fixes) else from_frame(y))._records
    else:
        raise InputError("Give associate y and cov, or else Fixes or a DataFrame with no cov.")
    together = Grouping(pd.DataFrame(index=[0]), np.zeros(len(records), np.intp))
    found = split_by_object(records, together, one_per, floor or 0)
    inputs = records.usable | isinstance(y, pd.DataFrame)
    notes = [*records.notes, *records.notes_for_rows(records.remarks)]
    notes += on_doubtful_members(records, np.flatnonzero(records.usable), found.probability)
    notes += [n for n in found.notes.get(0, []) if n.code in ("one_catalogue", "no_proper_motion")]
    labels = np.where(records.usable, found.of_row, -1)[inputs]
    return Association(labels, found.probability[inputs], notes, records, found, floor)
