"""A calibration: what it holds, and how it is stored."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args, get_origin, get_type_hints

import numpy as np

from ..base.errors import InputError
from ..base.files import write_whole
from ..base.notes import Note
from ..base.options import Values
from .method_names import MethodName

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT, VERSION = "ellcomb calibration", 1
_MOST_BYTES, _MOST_COUNTED = 100_000, 10**15
_SHARES = "coverage coverage_interval worst_coverage coverage_before claimed before after"


@dataclass(frozen=True, repr=False)
class Calibration:
    """What `calibrate` chose, and how well that did. Give it to a call as `calibration=`.

    Attributes
    ----------
    method, floor, widen
        The options that it sets.
    factor
        What it multiplies the result's covariance by.
    confidence, k, unit
        The level that it is for, and its positions' number of axes and unit.
    groups, coverage, coverage_interval
        How many groups were scored, each by a choice that it had no part in; the share of them
        that held the truth; and a 95% interval for that share.
    worst_block, worst_coverage
        The block of groups that did worst when it was left out.
    coverage_before, area_before, area
        The coverage and the median area without it, and the median area of the same groups when
        each was left out, which goes with `coverage`.
    area_as_chosen
        The median area under this calibration itself. A file of an earlier release has none.
    claimed, before, after
        The real coverage at other claimed levels, which `plot` shows.
    inputs, sizes, longest
        What it has seen: the fewest and most inputs in a group, their least and greatest typical
        deviation, and the longest group in seconds.
    notes
        Its warnings.

    Examples
    --------
    >>> day = ec.example()
    >>> calibration = ec.calibrate(day, every="25min")
    >>> day[:50].combine(calibration=calibration).calibrated
    0.95
    """

    method: MethodName
    floor: float
    widen: bool
    factor: float
    confidence: float
    k: int
    unit: str | None
    groups: int
    coverage: float
    coverage_interval: tuple[float, float]
    worst_block: str
    worst_coverage: float
    coverage_before: float
    area_before: float
    area: float
    claimed: tuple[float, ...]
    before: tuple[float, ...]
    after: tuple[float, ...]
    inputs: tuple[int, int]
    sizes: tuple[float, float]
    longest: float | None
    notes: list[Note]
    area_as_chosen: float | None = None

    def __post_init__(self) -> None:
        rules = {
            "floor": 0 <= self.floor < 1e50,
            "factor": 1e-50 < self.factor < 1e50,
            "confidence": 0 < self.confidence < 1,
            "k": self.k in (1, 2, 3),
            "claimed": len(self.claimed) == len(self.before) == len(self.after),
            "groups": 0 < self.groups < _MOST_COUNTED,
            "inputs": 0 < self.inputs[0] <= self.inputs[1] < _MOST_COUNTED,
            "sizes": 0 < self.sizes[0] <= self.sizes[1],
        }
        for name in _SHARES.split():
            shares = np.ravel(getattr(self, name))
            rules[name] = rules.get(name, True) and bool(((shares >= 0) & (shares <= 1)).all())
        for name in ("area_before", "area", "area_as_chosen", "longest"):
            rules[name] = (getattr(self, name) or 0) >= 0
        for name in (name for name, holds in rules.items() if not holds):
            raise InputError(f"{name} cannot be {getattr(self, name)!r:.40}")

    def as_json(self) -> str:
        """The text that `save` writes: one field a line.

        Returns
        -------
        str
            One JSON object.

        Examples
        --------
        >>> calibration = ec.calibrate(ec.example(), every="25min")
        >>> '"factor"' in calibration.as_json()
        True
        """
        notes = [{"code": note.code, "text": str(note)} for note in self.notes]
        stored = {"format": FORMAT, "version": VERSION, **asdict(self), "notes": notes}
        lines = (f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in stored.items())
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as a small JSON file.

        Parameters
        ----------
        path : path
            The JSON file to write.

        Examples
        --------
        >>> ec.calibrate(ec.example(), every="25min").save("receiver.json")
        """
        write_whole(Path(path), self.as_json().encode())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Calibration":
        """Read a file that `save` or `ellcomb calibrate --output` wrote.

        Parameters
        ----------
        path : path
            A file that `save` or `ellcomb calibrate --output` wrote.

        Returns
        -------
        Calibration
            The choice and how well it held, to pass as `calibration`.

        Examples
        --------
        >>> ec.calibrate(ec.example(), every="25min").save("receiver.json")
        >>> ec.Calibration.load("receiver.json").confidence
        0.95
        """
        try:
            with open(path, "rb") as file:
                stored = json.loads(file.read(_MOST_BYTES))
            if not isinstance(stored, dict) or stored.get("format") != FORMAT:
                raise ValueError(f'its "format" is not "{FORMAT}"')
            if not 0 < (version := _field(stored, "version", int)) < _MOST_COUNTED:
                raise ValueError(f'"version" cannot be {version!r:.40}')
            if version <= VERSION:
                stored.setdefault("area_as_chosen", None)
                return cls(**{n: _field(stored, n, t) for n, t in get_type_hints(cls).items()})
        except OSError as error:
            raise InputError(
                f"{path} cannot be opened: {error.strerror}. Check the path."
            ) from None
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"{path} is damaged, or is no calibration: {error}. Calibrate again."
            ) from error
        raise InputError(
            f"{path} is a calibration of version {version}, and this ellcomb reads up to "
            f"{VERSION}. Upgrade ellcomb, or calibrate again."
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw claimed against real coverage, before and after.

        Parameters
        ----------
        ax : Axes
            Where to draw. A new figure is made if it is left out.

        Returns
        -------
        Axes
            The axes that were drawn on.

        Examples
        --------
        >>> ax = ec.calibrate(ec.example(), every="25min").plot()
        """
        from ..drawing.coverage import draw_calibration

        return draw_calibration(self, ax)

    def __repr__(self) -> str:
        from ..output.calibrations import show_calibration

        return show_calibration(self, html=False)

    def _repr_html_(self) -> str:
        from ..output.calibrations import show_calibration

        return show_calibration(self, html=True)


def _field(stored: Values, name: str, kind: type) -> Any:
    """The stored value of one field, which must be of its annotated kind."""
    if not isinstance(stored, dict) or name not in stored:
        raise ValueError(f'"{name}" is missing')
    value, parts = stored[name], get_args(kind)
    if (container := get_origin(kind)) is tuple or container is list:
        if isinstance(value, list) and (parts[-1] in (..., Note) or len(value) == len(parts)):
            return container(_field({name: each}, name, parts[0]) for each in value)
    elif kind is Note:
        return Note(_field(value, "code", str), _field(value, "text", str))
    elif float in (kinds := parts or (kind,)) and type(value) in (int, float):
        if abs(value) < 1e300:
            return float(value)
    elif type(value) in kinds or value in kinds:  # A literal's arguments are its values.
        return value
    raise ValueError(f'"{name}" cannot be {value!r:.40}')
