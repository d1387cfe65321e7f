"""Stone Soup's states, in and out. Stone Soup itself is needed only by those who have some."""

from collections.abc import Sized
from typing import TYPE_CHECKING, Unpack

import numpy as np

from ..base.checks import ASYMMETRY_TOLERANCE
from ..base.errors import InputError
from ..base.linalg import symmetric, unit_diagonal
from ..base.notes import Note
from ..base.options import lists_options, validate_options
from .combining import check_problem
from .method_names import DEFAULT_METHOD, MethodName
from .options import COMBINING, BasicOptions, MethodOptions, parse_settings
from .solving import solve

if TYPE_CHECKING:
    from stonesoup.types.state import GaussianState
    from stonesoup.types.track import Track

_MOST_DRIFT = 1e-3  # Rounding builds up in a Kalman filter that has run for long.


class StateOptions(BasicOptions, MethodOptions):
    """The options that mean something for axes of different units."""


@lists_options
def merge_states(
    *states: "GaussianState | Track",
    method: MethodName = DEFAULT_METHOD,
    **options: Unpack[StateOptions],
) -> "GaussianState":
    """Combine Stone Soup's estimates of one target at one time, whatever their axes' units.

    Parameters
    ----------
    *states : GaussianState or Track
        `GaussianState`s, or tracks of them, whose latest states are taken.
    method
        As for `combine`, which this calls with `unit_free=True`.
    robust, widen, exact, labels
        As for `combine`.
    correlation, shared_fraction, lasting_fraction, instrument, time, decay_time, criterion, r
        As for `combine`.

    Returns
    -------
    GaussianState
        With the states' time stamp. Its attribute `fix` is the whole `Fix`, with the notes.

    Examples
    --------
    >>> from stonesoup.types.state import GaussianState
    >>> radar = GaussianState([100, 5], [[25, 4], [4, 1]])
    >>> lidar = GaussianState([104, 6], [[4, 1], [1, 2]])
    >>> round(float(ec.merge_states(radar, lidar).state_vector[0, 0]), 1)
    103.4
    """
    if options.get("floor") or options.get("criterion") == "trace":
        raise InputError(
            "`floor` and `criterion='trace'` need one unit on every axis, which a state lacks. "
            "Leave them out, and add any missing error to the covariances."
        )
    _check_states(states)
    from stonesoup.types.state import GaussianState

    kinds = [_kind_of(values) for values in zip(*(np.ravel(s.mean) for s in states), strict=True)]
    # An elevation or an inclination is an angle too, but it turns back at its ends.
    angles = [axis for axis, kind in enumerate(kinds) if kind is not float and _wraps(kind)]
    y = np.array([state.mean for state in states], float)[..., 0]
    cov = np.array([state.covar for state in states], float)
    scaled = unit_diagonal(cov)[0]
    if (drift := np.abs(scaled - scaled.mT).max()) > _MOST_DRIFT:
        raise InputError(
            f"A state's covariance has drifted {drift:.1g} from symmetry. Give its updater "
            "force_symmetric_covariance=True."
        )
    given = {"method": method, "unit_free": True, "angles": angles, **options}
    settings = parse_settings(validate_options(given, COMBINING))
    fix = solve(check_problem(y, symmetric(cov), settings), settings)
    if drift > ASYMMETRY_TOLERANCE:
        sentence = f"A covariance had drifted {drift:.1g} from symmetry, and was made symmetric."
        fix.notes.append(Note("made_symmetric", sentence))
    mean = [kind(value) for kind, value in zip(kinds, fix.mean, strict=True)]
    merged = GaussianState(mean, fix.cov, states[0].timestamp)
    merged.fix = fix
    return merged


def _check_states(states: "tuple[GaussianState | Track, ...]") -> None:
    if not states:
        raise InputError("There are no states. Give at least one.")
    for index, state in enumerate(states):
        if isinstance(state, Sized) and not len(state):
            raise InputError(f"State {index} is an empty track. Leave it out.")
        if not all(hasattr(state, name) for name in ("mean", "covar", "timestamp")):
            raise InputError(
                f"State {index} is a {type(state).__name__}, with no covariance. Give each as an "
                "argument, as in merge_states(*tracks)."
            )
        if state.timestamp != states[0].timestamp:
            raise InputError(
                f"State {index} is for {state.timestamp}, and state 0 for {states[0].timestamp}. "
                "Bring them to one time first, with predictor.predict."
            )
        if state.mean.shape != states[0].mean.shape:
            raise InputError(
                f"State {index} has {len(state.mean)} numbers, and state 0 has "
                f"{len(states[0].mean)}. Give states with the same axes."
            )


def _kind_of(values: tuple[object, ...]) -> type:
    """The type of angle that any state gives this axis, or else float."""
    from stonesoup.types.angle import Angle

    return next((type(value) for value in values if isinstance(value, Angle)), float)


def _wraps(kind: type) -> bool:
    """Whether this type of angle keeps every direction of the circle as it is."""
    directions = np.array([-2.5, -1, 1, 2.5])
    kept = np.array([float(kind(direction)) for direction in directions])
    return np.allclose(np.exp(1j * kept), np.exp(1j * directions))
