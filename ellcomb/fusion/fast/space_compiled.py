"""`space`, compiled by numba."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numba.extending import overload, register_jitable

from ...base.linalg import Array
from ...paper.pair import STEPS_TO_R_MAX, better_u
from . import space
from .compiling import OPTIONS, compiled, on_all_cores

_WIDTH = 256  # So many pairs run together, and their matrices stay in the processor's cache.

for _formula in (better_u, space.rotation):
    register_jitable(**OPTIONS)(_formula)
for _procedure in (space.orthogonalise, space.terms_of_pairs):
    register_jitable(error_model="numpy")(_procedure)


@overload(space.dot, jit_options=OPTIONS)
def _dot(a: Array, b: Array, out: Array) -> Callable[..., Array]:
    def loop(a: Array, b: Array, out: Array) -> Array:
        for p in range(len(out)):
            out[p] = a[0, p] * b[0, p]
        for row in range(1, len(b)):
            for p in range(len(out)):
                out[p] += a[row, p] * b[row, p]
        return out

    return loop


@overload(space.turn, jit_options=OPTIONS)
def _turn(first: Array, second: Array, a: Array, b: Array, both: Array) -> Callable[..., None]:
    def loop(first: Array, second: Array, a: Array, b: Array, both: Array) -> None:
        cos, sin = np.empty(len(a)), np.empty(len(a))
        for p in range(len(a)):
            cos[p], sin[p], passed = space.rotation(a[p], b[p], both[p])
            a[p], b[p] = a[p] - passed, b[p] + passed
        for row in range(len(first)):
            for p in range(len(a)):
                one, two = first[row, p], second[row, p]
                first[row, p] = cos[p] * one - sin[p] * two
                second[row, p] = cos[p] * two + sin[p] * one

    return loop


@overload(space.r_max_of, jit_options=OPTIONS)
def _r_max_of(nu: Array) -> Callable[..., Array]:
    def loop(nu: Array) -> Array:
        (k, count), nu = nu.shape, nu + 1e-60
        u = np.sqrt(np.minimum(space.dot(nu, np.ones(nu.shape), np.empty(count)) / k, 1.0))
        for _ in range(STEPS_TO_R_MAX):
            side, squares = np.zeros(count), np.zeros(count)
            for j in range(k):
                for p in range(count):
                    w = nu[j, p] / (u[p] + nu[j, p])
                    side[p], squares[p] = side[p] + w, squares[p] + w * w
            for p in range(count):
                u[p] = min(better_u(u[p], k, side[p], squares[p]), 1.0)
        return (1 - u) / (1 + u)

    return loop


@overload(space.add, jit_options=OPTIONS)
def _add(a: Array, times: Array, b: Array) -> Callable[..., None]:
    def loop(a: Array, times: Array, b: Array) -> None:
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
        for column, row in np.ndindex(k, k):
            for p in range(width):
                F1[column, row, p] = F[column, row, i[start + p]]
                F2[column, row, p] = F[column, row, j[start + p]]
        some = space.terms_of_pairs(F1, F2)
        for column, row in np.ndindex(k, k):
            for p in range(width):
                terms[column, row, start + p] = some[column, row, p]
    return terms


pair_sums = partial(space.pair_sums, terms=_terms, run=on_all_cores)
symmetric_roots = partial(space.symmetric_roots, rotate=compiled(space.orthogonalise))
summed_terms = partial(space.summed_terms, terms=_terms, run=on_all_cores)
