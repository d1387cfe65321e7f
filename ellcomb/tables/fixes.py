"""The fixes of a file or table."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self, Unpack

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.estimate import Estimate
from ..base.linalg import Array
from ..base.notes import Note
from ..base.options import lists_options, validate_options
from ..fusion.combining import combine
from ..fusion.method_names import DEFAULT_METHOD, MethodName
from ..fusion.options import COMBINING, CombineOptions, parse_settings
from ..fusion.result import Fix
from ..geo import geodesy
from ..reading.account import Reading, reading_of
from ..reading.content import Source
from ..reading.options import READING, ReadOptions, ReadSettings
from ..reading.records import Records
from ..reading.sheet import Times
from ..reading.sources import frame_records, listed, names_of, read_records
from . import local_metres
from .find_objects import with_clumps
from .rows import ask_about_groups, combine_rows, described, epicentres_alone, plan_for, with_advice
from .running import mixture

_SHARED_ORIGIN_METRES = 1000  # Over this distance the map stretches nothing by even 1e-8.


class Fixes:
    """Positions with their uncertainties, from `read`, `from_frame` or `example`.

    `y` and `cov` are ready for `combine`. Latitudes and longitudes become metres east and north
    of `origin`. `fixes[mask]` is a selection, by a mask, a slice or a list of positions.

    Examples
    --------
    >>> fixes = ec.example()
    >>> first_hour = fixes[:120]
    >>> first_hour.y.shape, first_hour.cov.shape
    ((120, 2), (120, 2, 2))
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
    def _in_metres(self) -> local_metres.InMetres:
        return local_metres.with_independent_part(self._records, self._rows, self.origin)

    @property
    def y(self) -> Array:
        """The positions, (n, k)."""
        return self._in_metres[0]

    @property
    def cov(self) -> Array:
        """Their covariances, (n, k, k), along the same axes. An unmeasured one has 1,000 km.

        Where errors come in two parts this is their sum, and `combine` here uses the parts.
        """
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
        """The source's columns, for each fix, with its status, type or class where known.

        Returns
        -------
        DataFrame
            A row for each fix.

        Examples
        --------
        >>> len(ec.example()[:120].to_frame())
        120
        """
        records = self._records.take(self._rows)
        names = records.table.columns
        table = pd.DataFrame({name: records.column(name, decimals=True).array for name in names})
        return table.assign(time=records.time) if isinstance(records.time, np.ndarray) else table

    def __getitem__(self, selection: "int | slice | Sequence[int] | Array | pd.Series") -> Self:
        try:
            if isinstance(selection, pd.Series) and selection.dtype.kind == "b":
                selection = selection.to_numpy(bool, na_value=False)
            rows = self._rows[selection].reshape(-1)
        except (IndexError, TypeError, ValueError) as error:
            if isinstance(selection, int):
                raise  # An IndexError ends a loop over the fixes.
            remedy = "Give a mask of that length, a slice or positions. Columns are in to_frame()."
            raise InputError(f"That selects none of these {len(self)} fixes. {remedy}") from error
        if not len(rows):
            raise InputError("The selection is empty. Keep at least one fix.")
        chosen = type(self)(self._records.take(rows))
        if self.origin is not None and chosen.origin is not None:
            # So fixes[mask].y is fixes.y[mask], unless that would bend a far-off selection.
            offset, _ = geodesy.to_local(self.origin, chosen.origin)
            if np.hypot(*offset[:2]) < _SHARED_ORIGIN_METRES:
                chosen.origin = self.origin
        return chosen

    @lists_options
    def combine(
        self, method: MethodName = DEFAULT_METHOD, **options: Unpack[CombineOptions]
    ) -> Fix:
        """`ellcomb.combine` on these fixes, with `lat` and `lon` where they are geographic.

        Parameters
        ----------
        method, robust, widen, exact, floor, calibration, unit_free, angles, design
            As for `combine`.
        labels, instrument
            As for `combine`. The name of a column will do as well.
        correlation, shared_fraction, lasting_fraction, time, decay_time, criterion, r
            As for `combine`. Without `time`, the table's own times are used.

        Returns
        -------
        Fix
            The estimate, with its covariance, weights and notes.

        Examples
        --------
        >>> print(round(ec.example()[:120].combine().lat, 3))
        78.93
        """
        records, rows = self._records, self._rows
        if mixed := mixture(records, rows):
            raise InputError(f"{mixed} Use ellcomb.combine_groups, or select one.")
        values = validate_options({"method": method, **options}, COMBINING)
        settings = parse_settings(values, has_parts=records.independent is not None)
        remarks = records.notes_for_rows(records.remarks)
        ask_about_groups(records, np.zeros(len(records), np.intp), settings)
        plan = plan_for(records, settings)
        if records.lacks_depth(rows) and plan.settings.vertical_apart:
            records, plan = epicentres_alone(records, plan)
            fix = combine_rows(records, rows, plan, local_metres.origin_of(records, rows), remarks)
        else:
            fix = combine_rows(records, rows, plan, self.origin, remarks, self._in_metres)
        fix = with_advice(fix, records, "ellcomb.combine_groups")
        return with_clumps(fix, "ellcomb.combine_groups with `associate=True`")

    def locate(self, fix: Fix | Estimate) -> Fix:
        """A result made from `y`, with its `lat` and `lon`, and `cov` east-north at that place.

        Parameters
        ----------
        fix : Fix
            What `ellcomb.combine` or `ellcomb.gls` gave for these fixes' `y`.

        Returns
        -------
        Fix
            The estimate, with its covariance, weights and notes.

        Examples
        --------
        >>> hour = ec.example()[:120]
        >>> print(round(hour.locate(ec.combine(hour.y, hour.cov)).lat, 3))
        78.93
        """
        if isinstance(fix, Estimate) and fix.weights.size == self.cov.size:
            plain, (n, k) = combine(self.y, self.cov, "convolve"), self.y.shape
            weights = np.hstack(list(fix.weights)).reshape(k, n, k).swapaxes(0, 1)
            notes = [*fix.notes, *(note for note in plain.notes if note.code == "inconsistent")]
            plain = replace(plain, method="gls", model_chi2=None, model_dof=None)
            fix = replace(plain, mean=fix.mean, cov=fix.cov, weights=weights, notes=notes)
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


@lists_options
def read(source: Source | Iterable[Source], **options: Unpack[ReadOptions]) -> Fixes:
    """Read fixes from a file, whose format is told from its content.

    Where the file leaves open something that could change the answer, one `InputError` lists
    every question, with the options that answer it. For pooled files, each option also takes a
    dict from a file's name to its value, such as `error_unit={"xray.csv": "deg"}`.

    Parameters
    ----------
    source : path, open file, or a list of them
        A path, an open file, "-" for standard input, or a list of these to pool.
    columns : dict or str
        Other names for columns, as {"lat": "Breite"} or "lat=Breite,lon=Länge". Each of several
        files takes those that it has, and "a.csv:sigma=err (mas)" is for that file alone. The
        roles that start with `shared_`, as in "sigma=stat,shared_sigma=syst", give the part of each
        error that the rows may share. The ordinary error is then the independent part.
    ignore : str or list of str
        Columns that look as if they mattered, and do not, such as "theta,zone".
    input_confidence : float or str
        The level of the input's ellipses, such as 0.9, if it states none.
    input_sigma : float
        That level in standard deviations.
    where : str or list of str
        Read only the rows for which a comparison holds, such as "quality == 1". A list must all
        hold.
    dims : int
        3 combines heights or depths too, and 2 leaves z out.
    crs : str
        The grid or datum that the positions are on, such as "EPSG:3067". A result that leaves that
        datum includes the error of the shift from it.
    errors_on : str
        "ground" for true errors, or "grid" for errors along a grid's axes and at its scale. It is
        asked for only where the two differ much.
    error_unit : str
        The unit of the errors, such as "km", where the header states none.
    assume_sigma : float or str
        The standard deviation along each axis for rows that state no uncertainty: metres on the
        Earth, or a multiple of a column, such as "3*hdop".
    format : str
        The format, such as "csv", where the content misleads.
    decimal : str
        The decimal mark, "." or ",", where 1,234 could be read either way.
    date_order : str
        The order in dates such as 06/05/2024: "dmy", "mdy" or "ymd".
    encoding : str
        The encoding of a text file, such as "cp1251".
    sheet : str
        The sheet of a workbook, the layer of a map file, or the table of a FITS file or VOTable.

    Returns
    -------
    Fixes
        The positions and their uncertainties, ready to combine.

    Examples
    --------
    >>> import io
    >>> ec.read(io.StringIO("x,y,sigma\\n1,2,3\\n2,1,3")).y.tolist()
    [[1.0, 2.0], [2.0, 1.0]]
    """
    settings, sources = ReadSettings.of(validate_options(options, READING)), listed(source)
    settings.refuse_other_files([name for names in names_of(sources) for name in names])
    return Fixes(read_records(sources, settings))


@lists_options
def from_frame(frame: pd.DataFrame, **options: Unpack[ReadOptions]) -> Fixes:
    """Fixes from a pandas DataFrame, or from an astropy table with its units.

    Parameters
    ----------
    frame : DataFrame or astropy Table
        A table with the columns that `read` knows.
    columns, input_confidence, input_sigma, where, dims, crs, error_unit, assume_sigma
        As for `read`.
    ignore, errors_on, format, decimal, date_order, encoding, sheet
        As for `read`.

    Returns
    -------
    Fixes
        The positions and their uncertainties, ready to combine.

    Examples
    --------
    >>> import pandas as pd
    >>> len(ec.from_frame(pd.DataFrame({"lat": [60, 60.001], "lon": 10, "sigma": 50})))
    2
    """
    return Fixes(frame_records(frame, ReadSettings.of(validate_options(options, READING))))
