"""Times and durations as users write them."""

from datetime import timedelta

import numpy as np
from numpy.typing import ArrayLike

from .checks import check_numbers, check_positive, first_fault
from .errors import InputError
from .linalg import Array

Duration = float | str | timedelta | np.timedelta64


def seconds_in(name: str, duration: str | timedelta | np.timedelta64) -> float:
    """The seconds in a positive duration, such as "30min" or a timedelta."""
    import pandas as pd

    try:
        # pandas would read a bare number as nanoseconds.
        has_unit = not isinstance(duration, str) or any(c.isalpha() for c in duration)
        seconds = pd.Timedelta(duration) / pd.Timedelta(seconds=1) if has_unit else np.nan
    except (ValueError, OverflowError):
        seconds = np.nan
    if not seconds > 0:
        raise InputError(
            f"{name} is {duration!r}, which is no positive duration. Write it with a unit, such "
            "as '45s', '30min', '6h' or '2D'."
        )
    return float(seconds)


def _seconds_since_first(name: str, values: Array) -> Array:
    import pandas as pd

    try:
        flat = values.ravel()
        if flat.dtype.kind == "m" or isinstance(flat[0], timedelta):
            elapsed = pd.to_timedelta(flat)
        else:
            stamps = pd.to_datetime(flat, utc=True, format="ISO8601")
            elapsed = stamps - stamps.min()
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(
            f"{name} holds something that is no time. Give numbers, datetimes, or ISO 8601 text "
            "such as '2024-05-06T12:00:00'."
        ) from error
    if elapsed.hasnans:
        place, _ = first_fault(name, np.asarray(elapsed.isna()).reshape(values.shape))
        raise InputError(f"{place} is missing. Give every measurement a time, or leave it out.")
    return np.asarray((elapsed - elapsed.min()).total_seconds()).reshape(values.shape)


def in_decay_times(time: ArrayLike, decay_time: Duration, prefix: str = "") -> Array:
    """Each time since the first, counted in decay times: γt. `prefix` is for error messages."""
    time = np.asarray(time)
    numbered = time.dtype.kind in "iuf" or isinstance(time.flat[0], int | float)
    has_unit = isinstance(decay_time, str | timedelta | np.timedelta64)
    name = f"`{prefix}decay_time`"
    if numbered and has_unit:
        raise InputError(
            f"The times are plain numbers, so {name}, {decay_time!r}, must be a number too."
        )
    if not (numbered or has_unit):
        raise InputError(
            f"{name}, {decay_time!r}, has no unit, and the times are dates or durations. Give a "
            "duration such as '30min'."
        )
    if isinstance(decay_time, str | timedelta | np.timedelta64):
        return _seconds_since_first(f"{prefix}time", time) / seconds_in(name, decay_time)
    numbers = check_numbers(f"{prefix}time", time)
    return (numbers - numbers.min()) / check_positive(name, decay_time)
