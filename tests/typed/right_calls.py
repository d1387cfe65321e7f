"""Calls as users write them. A type checker must pass every one. This file is never run."""

from datetime import timedelta
from pathlib import Path
from typing import assert_type

import numpy as np
import pandas as pd

import ellcomb as ec

y = [[0.0, 0.0], [3.0, 1.0]]
cov = ec.ellipse_to_cov([12, 9], [5, 6], [20, 80], confidence=0.95)

fix = ec.combine(y, cov, "max_entropy", robust=True, floor="scatter", labels=["a", "b"])
assert_type(fix, ec.Fix)
ec.combine(np.array(y), cov, method="ci", criterion="trace", floor=2, calibration=None)
ec.combine([1, 2], [1, 1], "components", shared_fraction=0.4, time=[0, 9], decay_time=30)
ec.combine([[1, 2], [3]], [np.eye(2), np.eye(1)], design=[np.eye(2), [[1, 0]]])
ec.combine_components([1, 2], 3, [ec.Shared(8)], widen=True)
assert_type(fix.notes[0].code, str)
print(fix.mean[0] + fix.cov.trace(), fix.weights.shape, float(fix.chi2), int(fix.n))
print(fix.ellipse("90%").semi_major, fix.coverage([0, 1]), fix.contributions().share)
if fix.consistent and fix.lat is not None:
    print(fix.lat + 1)

fixes = ec.read(Path("a.csv"), columns={"lat": "Breite"}, input_confidence="90%", where=["q == 1"])
assert_type(fixes[fixes.y[:, 0] > 0], ec.Fixes)
fixes[:5].combine("components", shared_fraction=0.5, decay_time=timedelta(minutes=3))
fixes.locate(ec.gls(fixes.y, np.eye(4)))

frame = pd.DataFrame({"x": [1]})
ec.from_frame(frame, dims=3, crs=3067).combine(labels=frame["x"])
print(ec.compare(y, cov, methods=["ci", "cu"]).method, ec.compare(fixes, every="6h").method)
table = ec.combine_groups(frame, by=["a", "b"], every="6h", confidence=0.9, error_unit="km")
print(table.iloc[0], ec.combine_groups(fixes, method="ci").iloc[0])
print(ec.score(fixes, truth=(60, 10), method="ci", output_crs="EPSG:3067").iloc[0])

calibration = ec.calibrate(frame, by="rest", holdout="day", dims=2)
assert_type(calibration.factor, float)
assert_type(ec.difference(fix, fixes.combine(calibration=calibration)), ec.Difference)
print(ec.difference(table, table).iloc[0])
ec.Combiner("ci").result(robust=True)
ec.drawing.draw_fix(fix)
