"""Every method that applies, side by side."""

from typing import Unpack

import pandas as pd
from numpy.typing import ArrayLike

from ..base.errors import InputError
from ..base.options import lists_options, options_in, validate_options
from ..fusion.combining import check_problem
from ..fusion.method_choice import MethodsOption, parse_lineup
from ..fusion.options import CombineOptions
from ..fusion.settings import Matrices
from ..fusion.solving import solve
from ..reading.options import READING
from ..tables.fixes import Fixes
from ..tables.options import FOR_TABLES, CompareOptions, parse_table_settings
from ..tables.running import combine_records

_FOR_ARRAYS = options_in(MethodsOption, CombineOptions)
_FOR_FIXES = {name: option for name, option in FOR_TABLES.items() if name not in READING}


@lists_options
def compare(
    y: ArrayLike | Matrices | Fixes,
    cov: ArrayLike | Matrices | None = None,
    *,
    confidence: float | str | None = None,
    **options: Unpack[CompareOptions],
) -> pd.DataFrame:
    """A table with one row for each method that applies.

    "components" joins when `shared_fraction` is given, and the further rivals when `methods` asks
    for them. A method that would be slow is left out, and both the first row's notes and
    `table.attrs["notes"]` say so.

    Parameters
    ----------
    y, cov
        As for `combine`. Or give `Fixes` alone as `y`, for a table like that of `combine_groups`.
    confidence
        The level of the table's ellipses: 95%, or a calibration's own, unless told.
    methods : list of str, or "all"
        The methods to compare, as a list of names, or "all".
    calibration : Calibration or path
        What `calibrate` found, or its file. Its result is one more row.
    robust, widen, exact, labels, floor, unit_free, angles, design
        As for `combine`.
    correlation, shared_fraction, lasting_fraction, instrument, time, decay_time, criterion, r
        As for `combine`. Such an option reaches only the methods that use it.
    by, every, associate, one_per, truth, output_crs
        As for `combine_groups`. Only `Fixes` take such an option.

    Returns
    -------
    DataFrame
        The columns of `Fix.columns`, and `shared_coverage`, which is `Fix.coverage(1)`. A batch
        has a row for each method and `problem`.

    Examples
    --------
    >>> ec.compare([10, 12], [1, 4]).set_index("method").sigma.round(2)[:3].to_dict()
    {'bounded': 1.08, 'convolve': 0.89, 'conservative': 1.06}
    """
    if isinstance(y, Fixes) and cov is None:
        values = validate_options({"confidence": confidence, **options}, _FOR_FIXES)
        return combine_records(y._records, parse_table_settings(values, compare=True)).table()
    if isinstance(y, Fixes) or cov is None:
        raise InputError("Give compare y and cov, or else the Fixes that read returns.")
    lineup = parse_lineup(validate_options(options, _FOR_ARRAYS), compare=True)
    problems = [check_problem(y, cov, settings) for settings in lineup.settings]
    chosen, left_out = lineup.for_size(problems[0].shape[-2], problems[0].shape[-1])
    fixes = [solve(problems[place], lineup.settings[place]) for place in chosen]
    confidence = confidence or fixes[-1].calibrated
    columns = [f.columns(confidence) | {"shared_coverage": f.coverage(1).ravel()} for f in fixes]
    table = pd.concat(map(pd.DataFrame, columns)).rename_axis("problem")
    table = table.reset_index(drop=fixes[0].mean.ndim == 1)
    if len(table):
        table.loc[0, "notes"] = " ".join([str(table.loc[0, "notes"]), *left_out]).strip()
    table.attrs["notes"] = left_out
    return table
