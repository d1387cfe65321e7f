"""A calibration: what it holds, and how it is stored."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args, get_origin, get_type_hints

from ..core.errors import InputError
from ..core.notes import Note
from ..output import display
from ..output.fields import rounded
from ..output.saving import write_whole
from .settings import MethodName

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT, VERSION = "ellcomb calibration", 1
_MOST_BYTES = 100_000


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
        The coverage without it, and the median area without and with it.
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

    def __post_init__(self) -> None:
        rules = {
            "method": self.method == "conservative",
            "floor": 0 <= self.floor < 1e50,
            "factor": 1e-50 < self.factor < 1e50,
            "confidence": 0 < self.confidence < 1,
            "k": self.k in (1, 2, 3),
            "claimed": len(self.claimed) == len(self.before) == len(self.after),
        }
        for name in (name for name, holds in rules.items() if not holds):
            raise InputError(f"{name} cannot be {getattr(self, name)!r}")

    def as_json(self) -> str:
        """The text that `save` writes: one field a line."""
        notes = [{"code": note.code, "text": str(note)} for note in self.notes]
        stored = {"format": FORMAT, "version": VERSION, **asdict(self), "notes": notes}
        lines = (f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in stored.items())
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as a small JSON file."""
        write_whole(Path(path), self.as_json().encode())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Calibration":
        """Read a file that `save` or `ellcomb calibrate --output` wrote."""
        try:
            with open(path, "rb") as file:
                stored = json.loads(file.read(_MOST_BYTES))
            if not isinstance(stored, dict) or stored.get("format") != FORMAT:
                raise ValueError(f'its "format" is not "{FORMAT}"')
            if (version := _field(stored, "version", int)) <= VERSION:
                return cls(**{n: _field(stored, n, t) for n, t in get_type_hints(cls).items()})
        except OSError as error:
            raise InputError(
                f"{path} cannot be opened: {error.strerror}. Check the path."
            ) from error
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"{path} is damaged, or is no calibration: {error}. Calibrate again."
            ) from error
        raise InputError(
            f"{path} is a calibration of version {version}, and this ellcomb reads up to "
            f"{VERSION}. Upgrade ellcomb, or calibrate again."
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw claimed against real coverage, before and after."""
        from ..drawing.coverage import draw_calibration

        return draw_calibration(self, ax)

    def _rows(self) -> list[list[str]]:
        unit, (low, high) = f" {self.unit}" * bool(self.unit), self.coverage_interval
        size, power = (("length", ""), ("area", "²"), ("volume", "³"))[self.k - 1]
        return [
            ["method", self.method],
            ["floor", f"{self.floor:g}{unit}"],
            ["widen", "yes" if self.widen else "no"],
            ["factor", f"{self.factor:.3g} on the covariance, for {100 * self.confidence:g}%"],
            [
                "coverage",
                f"{self.coverage:.1%} of {self.groups} groups, each left out of the choice",
            ],
            ["interval", f"{low:.1%} to {high:.1%}"],
            ["worst block", f"{self.worst_coverage:.1%}, in {self.worst_block}"],
            [size, f"{rounded(self.area)}{unit and unit + power}, the median"],
            ["before", f"coverage {self.coverage_before:.1%}, {size} {rounded(self.area_before)}"],
        ]

    def __repr__(self) -> str:
        return display.as_list(self._rows(), [f"note: {note}" for note in self.notes])

    def _repr_html_(self) -> str:
        return display.as_html(self._rows(), [f"note: {note}" for note in self.notes], header=False)


def _field(stored: Any, name: str, kind: Any) -> Any:
    if not isinstance(stored, dict) or name not in stored:
        raise ValueError(f'"{name}" is missing')
    value, parts = stored[name], get_args(kind)
    if get_origin(kind) in (tuple, list):
        if isinstance(value, list) and (parts[-1] in (..., Note) or len(value) == len(parts)):
            return get_origin(kind)(_field({name: each}, name, parts[0]) for each in value)
    elif kind is Note:
        return Note(_field(value, "code", str), _field(value, "text", str))
    elif float in (kinds := parts or (kind,)) and type(value) in (int, float):
        if abs(value) < 1e300:
            return float(value)
    elif type(value) in kinds or value in kinds:  # A literal's arguments are its values.
        return value
    raise ValueError(f'"{name}" cannot be {value!r:.40}')
