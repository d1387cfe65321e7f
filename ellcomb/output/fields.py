"""The fields of a result, in order. Tables, JSON and the displays are all made from this list."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations, combinations_with_replacement
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.text import axis_names
from ..fusion.methods import traits_of
from ..fusion.result import Fix
from ..geo.frames import ELLIPSOID, Frame, Place, Reference
from ..paper.model import cov_to_ellipse

if TYPE_CHECKING:
    import pandas as pd

METRES_PER_DEGREE = 111_000
GRID_COLUMNS = ("crs", "easting", "northing", "grid_semi_major", "grid_semi_minor", "grid_azimuth")
# Each value is one for a whole batch, or an array that starts with the batch's axes.
Values = dict[str, Any]
Result = Values  # This is the JSON object of one problem.
Cells = dict[str, str]
Show = Callable[[Result, Sequence[str]], Cells]  # The second argument names the axes.


class Finding(NamedTuple):
    """What the fields are read from. `facts` are what only a table knows, such as `skipped`."""

    fix: Fix
    confidence: float = 0.95
    facts: Values = {}  # noqa: RUF012


class Field(NamedTuple):
    """Its `values` are for JSON, and for tables unless it has `columns`. People see it `shown`."""

    title: str
    values: Callable[[Finding], Values]
    shown: Show | None = None
    columns: Callable[[Finding], Values] | None = None


class Rounded(str):
    """A number as text with so many decimal `places`. A table may give it those of its column."""

    value: float
    places: int

    def __new__(cls, value: float, places: int) -> "Rounded":
        text = f"{value:z.{places}f}" if places >= 0 else f"{round(value, places):z.0f}"
        number = super().__new__(cls, text)
        number.value, number.places = value, places
        return number

    def __reduce__(self) -> tuple[type["Rounded"], tuple[float, int]]:
        return Rounded, (self.value, self.places)


def rounded(value: float, uncertainty: float | None = None) -> str:
    """`value` to the third significant digit of its uncertainty, or else of itself."""
    places = 2 - math.floor(math.log10(uncertainty or abs(value) or 100))
    if abs(places) > 12:
        digits = math.floor(math.log10(max(abs(value), uncertainty or 0))) + places
        return f"{value:.{min(digits, 16)}e}"
    return Rounded(value, places)


def p_as_text(p_value: float) -> str:
    return "<0.0001" if p_value < 1e-4 else f"{p_value:.4f}"


def _of_fix(*names: str) -> Callable[[Finding], Values]:
    """Those of the result's attributes that it has."""
    return lambda finding: {n: v for n in names if (v := getattr(finding.fix, n)) is not None}


def _facts(*names: str) -> Callable[[Finding], Values]:
    return lambda finding: {name: finding.facts[name] for name in names if name in finding.facts}


def _unless(usual: int | None, name: str, spell: Callable[..., str] = str) -> Show:
    return lambda result, _: {} if result.get(name, usual) == usual else {name: spell(result[name])}


def _yes(answer: bool) -> str:
    return "yes" if answer else "no"


def _position(finding: Finding) -> Values:
    place = _of_fix("lat", "lon", "height", "depth", "ra", "dec")(finding)
    return place or {"mean": finding.fix.mean}


def _position_columns(finding: Finding) -> Values:
    values, mean = _position(finding), finding.fix.mean
    coordinates = zip(axis_names(mean.shape[-1]), np.moveaxis(mean, -1, 0), strict=True)
    return dict(coordinates) if "mean" in values else values


def _position_shown(result: Result, axes: Sequence[str]) -> Cells:
    std = result["std"]
    if "mean" in result:
        return dict(zip(axes, map(rounded, result["mean"], std), strict=True))
    if "ra" in result:
        return {name: rounded(result[name], min(10, min(std) / 3600)) for name in ("ra", "dec")}
    degrees = min(10, min(std[:2]) / METRES_PER_DEGREE)
    cells = {name: rounded(result[name], degrees) for name in ("lat", "lon")}
    return cells | {n: rounded(result[n], std[2]) for n in ("height", "depth") if n in result}


def _covariance_columns(finding: Finding) -> Values:
    cov, std = finding.fix.cov, finding.fix.std
    names = axis_names(std.shape[-1])
    if len(names) == 1:
        return {"sigma": std[..., 0], "variance": cov[..., 0, 0]}
    table = {f"sigma_{name}": std[..., i] for i, name in enumerate(names)}
    table["rho"] = cov[..., 0, 1] / (std[..., 0] * std[..., 1])
    table |= {f"var_{name}": cov[..., i, i] for i, name in enumerate(names)}
    pairs = combinations(range(len(names)), 2)
    return table | {f"cov_{names[i]}{names[j]}": cov[..., i, j] for i, j in pairs}


def _deviations_shown(result: Result, axes: Sequence[str]) -> Cells:
    names = [f"sigma_{axis}".removesuffix("_value") for axis in axes]
    return dict(zip(names, map(rounded, result["std"]), strict=True))


def has_ellipse(fix: Fix) -> bool:
    """Whether the result is in the plane, or on a map with a vertical axis as well."""
    k = fix.mean.shape[-1]
    return k == 2 or (k == 3 and fix.axes[:2] == ("east", "north"))


def _ellipse(finding: Finding) -> Values:
    if not has_ellipse(finding.fix):
        return {}
    shape = cov_to_ellipse(finding.fix.cov[..., :2, :2], confidence=finding.confidence)
    return {name: value for name, value in vars(shape).items() if name != "center"}


def _vertical(finding: Finding) -> Values:
    """The half-width of the height's interval, at the level of the ellipse."""
    if finding.fix.mean.shape[-1] != 3 or not has_ellipse(finding.fix):
        return {}
    from statistics import NormalDist  # It is slow to load, and most results do not need it.

    return {
        "vertical": NormalDist().inv_cdf((1 + finding.confidence) / 2) * finding.fix.std[..., 2]
    }


def _frame(finding: Finding) -> Values:
    """What `difference` must know of plain coordinates: their unit, and which are angles."""
    fix, names = finding.fix, axis_names(finding.fix.mean.shape[-1])
    stated = {"unit": fix.unit, "angles": " ".join(names[axis] for axis in fix.angles)}
    return {name: text for name, text in stated.items() if text and fix.origin is None}


def _reference(finding: Finding) -> Values:
    """What a result must not be mixed across, where that is not WGS 84 and its ellipsoid."""
    datum, error, _, heights, epoch = finding.fix.reference
    values: Values = {"source_datum": datum, "datum_error": error} if datum else {}
    values |= {"height_reference": heights} if heights not in (None, ELLIPSOID) else {}
    return values | ({"position_epoch": epoch} if epoch else {})


def _ellipse_shown(result: Result, axes: Sequence[str]) -> Cells:
    if not (ellipse := result.get("ellipse")):
        return {}
    cells = {name: rounded(ellipse[name]) for name in ("semi_major", "semi_minor")}
    cells["azimuth"] = f"{round(ellipse['azimuth'], 1) % 180:.1f}"
    return cells | ({"vertical": rounded(result["vertical"])} if "vertical" in result else {})


def _model(finding: Finding) -> Values:
    """The scatter under the method's own model, where that is what judged the result."""
    is_judge = traits_of(finding.fix.method).tests_own_scatter
    return _of_fix("model_chi2", "model_dof")(finding) if is_judge else {}


def _p_value(finding: Finding) -> Values:
    """JSON has no NaN, which is what one input alone gives."""
    return {"p_value": np.where(np.isnan(finding.fix.p_value), np.array(None), finding.fix.p_value)}


def _p_value_shown(result: Result, axes: Sequence[str]) -> Cells:
    return {} if result["p_value"] is None else {"p": p_as_text(result["p_value"])}


def _scatter(result: Result, prefix: str = "") -> Cells:
    chi2, dof = f"{prefix}chi2", f"{prefix}dof"
    return {chi2: f"{result[chi2]:.4g}", dof: str(result[dof])} if dof in result else {}


def _source_columns(finding: Finding) -> Values:
    return {f"sigma_{name}": sigma for name, sigma in finding.facts.get("breakdown", {}).items()}


def _notes(finding: Finding) -> Values:
    notes = finding.fix.notes_by_problem()
    codes = [[getattr(note, "code", "") for note in some] for some in notes]
    return {"notes": notes, "note_codes": codes}


def _notes_column(finding: Finding) -> Values:
    texts = np.full(finding.fix.mean[..., 0].size, "", object)
    for note in finding.fix.notes:
        where = ... if getattr(note, "problems", None) is None else note.problems
        sentence = str(getattr(note, "sentence", note))
        texts[where] = [f"{text} {sentence}" if text else sentence for text in texts[where]]
    return {"notes": texts.reshape(finding.fix.mean.shape[:-1])}


def _score(finding: Finding) -> Values:
    score = _facts("miss", "holds", "area")(finding)
    for name in score.keys() - {"area"}:  # These are blank where no row stated a truth.
        score[name] = np.where(np.isnan(finding.facts["miss"]), np.array(None), score[name])
    return score


def _truth(finding: Finding) -> Values:
    score = _score(finding)
    return score and score | {"truth": {"distance": score["miss"], "inside": score["holds"]}}


def _truth_shown(result: Result, axes: Sequence[str]) -> Cells:
    if (miss := result.get("miss")) is None:
        return {}
    distance = Rounded(miss, 2) if 0.1 <= miss < 100 else rounded(miss)
    return {"from truth": distance, "holds truth": _yes(result["holds"])}


def _grid_shown(result: Result, axes: Sequence[str]) -> Cells:
    if "crs" not in result:
        return {}
    cells = {name: rounded(result[name], result["grid_semi_minor"]) for name in GRID_COLUMNS[1:3]}
    cells |= {n: rounded(result[n], result["std"][-1]) for n in result.keys() & {"grid_height"}}
    return cells | {"grid_azimuth": f"{round(result['grid_azimuth'], 1) % 180:.1f}"}


def _shared_coverage_shown(result: Result, axes: Sequence[str]) -> Cells:
    held = result.get("shared_coverage")
    return {} if held is None else {"if shared": f"{held:.0%}"}


def _span(finding: Finding) -> Values:
    """Dates as ISO 8601 text, and times of day as seconds."""
    span = {}
    for name, time in _facts("start", "end")(finding).items():
        value = time / np.timedelta64(1, "s") if time.dtype.kind == "m" else time
        if time.dtype.kind == "M":
            value = np.strings.replace(np.datetime_as_string(time, "us", "UTC"), ".000000", "")
        span[name] = np.where(np.isnan(time), np.array(None), value)
    return span


FIELDS = [
    Field("method", _of_fix("method"), _unless(None, "method")),
    Field("inputs", _of_fix("n"), _unless(None, "n")),
    Field("position", _position, _position_shown, _position_columns),
    Field("deviations", _of_fix("cov", "std"), _deviations_shown, _covariance_columns),
    Field(
        "ellipse",
        lambda finding: {"ellipse": shape} if (shape := _ellipse(finding)) else {},
        _ellipse_shown,
        _ellipse,
    ),
    Field("vertical", _vertical),
    Field("scatter", _of_fix("chi2", "dof"), lambda r, _: {} if "model_dof" in r else _scatter(r)),
    Field("model", _model, lambda result, _: _scatter(result, "model_")),
    Field("p", _p_value, _p_value_shown, _of_fix("p_value")),
    Field("consistent", _of_fix("consistent"), _unless(None, "consistent", _yes)),
    Field("scale", _of_fix("scale"), _unless(1, "scale", rounded)),
    Field("vertical scale", _of_fix("vertical_scale"), _unless(1, "vertical_scale", rounded)),
    Field("floor", _of_fix("floor"), _unless(0, "floor", rounded)),
    Field("calibrated", _of_fix("calibrated")),
    Field("dropped", lambda r: {"dropped": r.fix.kept.shape[-1] - r.fix.n}, _unless(0, "dropped")),
    Field("skipped", _facts("skipped"), _unless(0, "skipped")),
    Field("time", _span, columns=_facts("start", "end")),
    Field("truth", _truth, _truth_shown, _score),
    Field("grid", _facts(*GRID_COLUMNS, "grid_height"), _grid_shown),
    Field("shared coverage", _facts("shared_coverage"), _shared_coverage_shown),
    Field("frame", _frame),
    Field("budget", _facts("breakdown", "weights", "worst_correlations"), columns=_source_columns),
    Field("error", lambda finding: {}, columns=_facts("error")),
    Field("notes", _notes, columns=_notes_column),
    Field("reference", _reference),
]


def as_columns(finding: Finding) -> Values:
    """Flat columns, with an entry for each problem of the flattened batch."""
    batch, table = finding.fix.mean.shape[:-1], {}
    for field in FIELDS:
        for name, value in (field.columns or field.values)(finding).items():
            cells = np.asarray(value, object if isinstance(value, str) else None)
            table[name] = np.broadcast_to(cells, batch).ravel()
    return table


def as_results(finding: Finding) -> list[Result]:
    """A JSON object for each problem of the flattened batch."""
    batch = finding.fix.mean.shape[:-1]
    count = math.prod(batch)

    def each(value: Any) -> list[Result]:
        if isinstance(value, dict):
            rows = zip(*map(each, value.values()), strict=True)
            return [dict(zip(value, row, strict=True)) for row in rows]
        if isinstance(value, list):
            return value
        own = np.shape(value)[len(batch) :]
        return list(np.broadcast_to(value, (*batch, *own)).reshape(count, *own).tolist())

    return each({name: value for field in FIELDS for name, value in field.values(finding).items()})


def reference_in(table: "pd.DataFrame") -> Reference:
    """What the results in a table are measured from, which `as_columns` put there."""

    def stated(name: str) -> Any:
        values = table[name].drop_duplicates().tolist() if name in table else []
        if len(values) > 1:
            raise InputError(f"A table's results differ in their {name}. Give those of one.")
        return values[0] if values and table[name].notna().all() else None

    error = table["datum_error"].to_numpy(float, na_value=0) if "datum_error" in table else 0.0
    heights = stated("height_reference") or (ELLIPSOID if "height" in table else None)
    return Reference(stated("source_datum"), error, False, heights, stated("position_epoch"))


def from_columns(table: "pd.DataFrame") -> tuple[Place, Array]:
    """The places and covariances in a table of results, which `as_columns` put there."""
    k = sum(str(name).startswith("var_") for name in table) or 1
    frame: Frame = "geographic" if "lat" in table else "sky" if "ra" in table else "plain"
    axes, wrapping = axis_names(k), " ".join(table["angles"].dropna()) if "angles" in table else ""
    angles = tuple(axis for axis, name in enumerate(axes) if name in wrapping.split())
    vertical = "depth" if "depth" in table else "height"
    names = {"geographic": ["lat", "lon", vertical][:k], "sky": ["dec", "ra"]}.get(frame, axes)
    cov = np.empty((len(table), k, k))
    try:
        for i, j in combinations_with_replacement(range(k), 2):
            name = f"cov_{axes[i]}{axes[j]}" if i < j else f"var_{axes[i]}" if k > 1 else "variance"
            cov[:, i, j] = cov[:, j, i] = table[name].to_numpy(float, na_value=np.nan)
        unit = next(iter(table["unit"].dropna()), None) if "unit" in table else None
        return Place(table[names].to_numpy(float, na_value=np.nan), frame, angles, unit), cov
    except KeyError as error:
        raise InputError(
            f"The table has no column {error}. Give the results of combine_groups, whole."
        ) from None
