"""`space`, compiled by numba."""

from functools import partial
from typing import Any

import numpy as np
from numba.extending import overload, register_jitable

from ...core.linalg import Array
from ...paper.pair import better_u
from . import space
from .compiling import OPTIONS, compiled, on_all_cores

_WIDTH = 128  # pairs abreast, so that their matrices stay in the processor's cache

for _formula in (better_u, space.orthogonalise, space.terms_abreast):
    register_jitable(error_model="numpy")(_formula)


@overload(space.dot, jit_options=OPTIONS)
def _dot(a: Any, b: Any) -> Any:
    def loop(a: Any, b: Any) -> Any:
        sums = np.zeros(b.shape[1])
        for row in range(len(b)):
            for p in range(len(sums)):
                sums[p] += a[row, p] * b[row, p]
        return sums

    return loop


@overload(space.turn, jit_options=OPTIONS)
def _turn(a: Any, b: Any, cos: Any, sin: Any) -> Any:
    def loop(a: Any, b: Any, cos: Any, sin: Any) -> Any:
        for row in range(len(a)):
            for p in range(len(cos)):
                first, second = a[row, p], b[row, p]
                a[row, p] = cos[p] * first - sin[p] * second
                b[row, p] = cos[p] * second + sin[p] * first

    return loop


@overload(space.add, jit_options=OPTIONS)
def _add(a: Any, times: Any, b: Any) -> Any:
    def loop(a: Any, times: Any, b: Any) -> Any:
        for row in range(len(a)):
            for p in range(len(times)):
                a[row, p] += times[p] * b[row, p]

    return loop


@compiled
def _terms(F: Array, i: Array, j: Array) -> Array:
    k = len(F)
    terms = np.empty((k, k, len(i)))
    for start in range(0, len(i), _WIDTH):
        width = min(_WIDTH, len(i) - start)
        F1, F2 = np.empty((k, k, width)), np.empty((k, k, width))
        for column, row, p in np.ndindex(k, k, width):
            F1[column, row, p] = F[column, row, i[start + p]]
            F2[column, row, p] = F[column, row, j[start + p]]
        some = space.terms_abreast(F1, F2)
        for column, row, p in np.ndindex(k, k, width):
            terms[column, row, start + p] = some[column, row, p]
    return terms


pair_sums = partial(space.pair_sums, terms=_terms, run=on_all_cores)
summed_terms = partial(space.summed_terms, terms=_terms, run=on_all_cores)
