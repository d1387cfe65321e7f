"""A calibration, for people to read."""

from ..fusion.calibration import Calibration
from .display import Table, as_html, as_list
from .fields import rounded
from .messages import note_lines


def show_calibration(calibration: Calibration, html: bool) -> str:
    rows, lines = _calibration_rows(calibration), note_lines(calibration.notes)
    return as_html(rows, lines, header=False) if html else as_list(rows, lines)


def _calibration_rows(found: Calibration) -> Table:
    unit, (low, high) = f" {found.unit}" * bool(found.unit), found.coverage_interval
    size, power = (("length", ""), ("area", "²"), ("volume", "³"))[found.k - 1]
    areas = found.area, found.area_before, found.area_as_chosen or 0
    left_out, before, as_chosen = (f"{rounded(area)}{unit and unit + power}" for area in areas)
    rows = {
        "method": found.method,
        "floor": f"{found.floor:g}{unit}",
        "widen": "yes" if found.widen else "no",
        "factor": f"{found.factor:.3g} on the covariance, for {100 * found.confidence:g}%",
        size: f"{as_chosen}, the median under this calibration" * bool(found.area_as_chosen),
        "coverage": f"{found.coverage:.1%} of {found.groups} groups, each left out of the choice",
        "interval": f"{low:.1%} to {high:.1%}",
        "worst block": f"{found.worst_coverage:.1%}, in {found.worst_block}",
        "left out": f"{size} {left_out}, the median of those same groups",
        "before": f"coverage {found.coverage_before:.1%}, {size} {before}",
    }
    return [[name, text] for name, text in rows.items() if text]
