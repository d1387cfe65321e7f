"""The fixes of a file or table."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ..core.errors import InputError
from ..core.linalg import Array
from ..core.notes import Note
from ..core.options import checked, takes
from ..fusion.options import COMBINING
from ..fusion.result import Fix
from ..reading.account import Reading, reading_of
from ..reading.dates import Times
from ..reading.options import READING, reading_options
from ..reading.records import Records
from ..reading.sources import Source, frame_records, read_records
from . import geography, local_metres
from .options import FOR_TABLES
from .rows import combine_rows, described, for_every_row, with_advice
from .running import mixture, run_groups

_SHARED_ORIGIN_METRES = 1000  # over this distance the map stretches nothing by even 1e-8


class Fixes:
    """Positions with their uncertainties, from `read`, `from_frame` or `example`.

    `y` and `cov` are ready for `combine`. Latitudes and longitudes become metres east and north
    of `origin`. `fixes[mask]` is a selection, by a mask, a slice or a list of positions.
    """

    def __init__(self, records: Records) -> None:
        if reason := records.why_unusable():
            raise InputError(reason)
        self._records = records
        self._rows = np.flatnonzero(records.usable)

    def __len__(self) -> int:
        return len(self._rows)

    @cached_property
    def origin(self) -> Array | None:
        """The latitude, longitude and any height where `y` is zero; on the sky, dec and ra."""
        return local_metres.origin_of(self._records, self._rows)

    @cached_property
    def _in_metres(self) -> tuple[Array, Array]:
        return local_metres.in_metres(self._records, self._rows, self.origin)

    @property
    def y(self) -> Array:
        """The positions, (n, k)."""
        return self._in_metres[0]

    @property
    def cov(self) -> Array:
        """Their covariances, (n, k, k), along the same axes."""
        return self._in_metres[1]

    @property
    def time(self) -> Times | None:
        """UTC datetime64. Times with no date are timedelta64, and bare numbers stay numbers."""
        return None if self._records.time is None else self._records.times("time")[self._rows]

    @property
    def skipped(self) -> int:
        """How many rows had no usable position or uncertainty. `notes` names them."""
        return len(self._records) - len(self)

    @property
    def notes(self) -> list[Note]:
        """What was skipped, assumed or doubtful in the reading."""
        return [*self._records.notes, *self._records.notes_for_rows(self._records.remarks)]

    @property
    def reading(self) -> Reading:
        """The format, each column's role, unit and level, their origins, and skipped rows."""
        return reading_of(self._records)

    def to_frame(self) -> pd.DataFrame:
        """The source's columns, for each fix, with its status, type or class where known."""
        records = self._records.take(self._rows)
        names = records.table.columns
        table = pd.DataFrame({name: records.column(name, decimals=True).array for name in names})
        return table.assign(time=records.time) if isinstance(records.time, np.ndarray) else table

    def __getitem__(self, selection: Any) -> Self:
        try:
            if isinstance(selection, pd.Series) and selection.dtype.kind == "b":
                selection = selection.to_numpy(bool, na_value=False)
            rows = self._rows[selection].reshape(-1)
        except (IndexError, TypeError, ValueError) as error:
            if isinstance(selection, int):
                raise  # which ends a loop over the fixes
            raise InputError(
                f"That selects none of these {len(self)} fixes. Give a mask of that length, a "
                "slice or positions. Columns are in to_frame()."
            ) from error
        if not len(rows):
            raise InputError("The selection is empty. Keep at least one fix.")
        chosen = type(self)(self._records.take(rows))
        if self.origin is not None and chosen.origin is not None:
            # So fixes[mask].y is fixes.y[mask], unless that would bend a far-off selection.
            offset, _ = geography.to_local(self.origin, chosen.origin)
            if np.hypot(*offset[:2]) < _SHARED_ORIGIN_METRES:
                chosen.origin = self.origin
        return chosen

    @takes(COMBINING)
    def combine(self, method: str = "conservative", **options: Any) -> Fix:
        """`ellcomb.combine` on these fixes, with `lat` and `lon` where they are geographic.

        Parameters
        ----------
        method
            As for `combine`.
        {options}
        """
        records, rows = self._records, self._rows
        if mixed := mixture(records, rows):
            raise InputError(f"{mixed} Use ellcomb.combine_groups, or select one.")
        options = for_every_row(records, checked({"method": method, **options}, COMBINING))
        remarks = records.notes_for_rows(records.remarks)
        fix = combine_rows(records, rows, options, self.origin, remarks, self._in_metres)
        return with_advice(fix, records, "ellcomb.combine_groups")

    def _compare(self, options: dict[str, Any]) -> pd.DataFrame:
        known = {name: option for name, option in FOR_TABLES.items() if name not in READING}
        return run_groups(self._records, checked(options, known), compare=True).table()

    def locate(self, fix: Fix) -> Fix:
        """A result made from `y`, with its `lat` and `lon`, and `cov` east-north at that place."""
        if not isinstance(fix, Fix) or fix.mean.shape[-1] != self._records.position.shape[1]:
            raise InputError("Give locate a result of combining these fixes' y and cov.")
        if self.origin is None or fix.lat is not None or fix.ra is not None:
            return fix
        sky = self._records.frame == "sky"
        return described(local_metres.locate(fix, self.origin, self.origin, sky), self._records)

    def __repr__(self) -> str:
        k = self._records.position.shape[1]
        return f"<Fixes: {len(self)} {self._records.frame}, k = {k}, {self.skipped} skipped>"

    def _repr_html_(self) -> str:
        head = self[:5].to_frame().to_html(max_cols=12, border=0)
        return f"<p>{repr(self).strip('<>')}</p>{head}"


@takes(READING)
def read(source: Source | Iterable[Source], **options: Any) -> Fixes:
    """Read fixes from a file, whose format is told from its content.

    Parameters
    ----------
    source
        A path, an open file, "-" for standard input, or a list of these to pool.
    {options}

    Returns
    -------
    Fixes

    Examples
    --------
    >>> import io
    >>> ec.read(io.StringIO("x,y,sigma\\n1,2,3\\n2,1,3")).y.tolist()
    [[1.0, 2.0], [2.0, 1.0]]
    """
    return Fixes(read_records(source, reading_options(options)))


@takes(READING)
def from_frame(frame: pd.DataFrame, **options: Any) -> Fixes:
    """Fixes from a pandas DataFrame.

    Parameters
    ----------
    frame
        A table with the columns that `read` knows.
    {options}

    Returns
    -------
    Fixes

    Examples
    --------
    >>> import pandas as pd
    >>> len(ec.from_frame(pd.DataFrame({"lat": [60, 60.001], "lon": 10, "sigma": 50})))
    2
    """
    return Fixes(frame_records(frame, reading_options(options)))
