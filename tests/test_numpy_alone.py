"""The main methods need nothing but NumPy, which is all that a browser has."""

import json
import subprocess
import sys

import numpy as np
from ellipses import random_covs
from numpy.testing import assert_allclose

import ellcomb as ec

METHODS = ("convolve", "conservative", "max_entropy", "ci")
PROGRAM = f"""
import json, sys
sys.modules.update(dict.fromkeys(["scipy", "pandas", "matplotlib", "numba", "tqdm", "pyproj"]))
import ellcomb as ec
problems = json.load(sys.stdin)
fixes = [ec.combine(y, cov, method) for y, cov in problems for method in {METHODS}]
json.dump([[*fix.mean, *fix.cov.ravel()] for fix in fixes], sys.stdout)
"""


def test_the_main_methods_give_the_same_answers_on_numpy_alone():
    rng = np.random.default_rng(0)
    problems = [
        (rng.normal(size=(n, k)).tolist(), random_covs(rng, n, k, ratio).tolist())
        for n, k, ratio in [(3, 2, 10), (30, 2, 10), (5, 1, 10), (12, 3, 10), (4, 2, 1e4)]
    ]
    output = subprocess.check_output(
        [sys.executable, "-c", PROGRAM], input=json.dumps(problems), text=True
    )
    fixes = [ec.combine(y, cov, method) for y, cov in problems for method in METHODS]
    for alone, fix in zip(json.loads(output), fixes, strict=True):
        assert_allclose(alone, [*fix.mean, *fix.cov.ravel()], rtol=1e-5, atol=1e-6)
